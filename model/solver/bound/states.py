"""The states of the search: each level of the whole, with each level of one congested zone."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tieline.model.case import Case, Floats, Ints
from tieline.model.solver.bound.capacity_intervals import OUT_OF_REACH_MW, Levels, least_minimum_mw
from tieline.model.solver.bound.cut_sets import WHOLE, Zones
from tieline.model.solver.bound.transitions import Moves

_ZONE_LEVELS = 24
_REST_LEVELS = 1024
_FEWER_WITH_A_ZONE = 2
_WORTH_TRACKING = 0.001  # of available wind and PV
_NOISE_MW = 1e-3


@dataclass(frozen=True)
class Online:
    """The thermal units online in a zone: at most this capacity, and at least this minimum."""

    capacity_mw: Floats
    minimum_mw: Floats


@dataclass(frozen=True)
class Fleet:
    """Arrays are shaped (step, zone level, level), or broadcast to that."""

    whole: Online
    zones: dict[int, Online]  # the tracked zone and the rest, if one is tracked


@dataclass(frozen=True)
class States:
    zone: int  # WHOLE if no zone is worth tracking
    rest: int  # the zone of all other regions
    levels: Levels
    zone_levels: Levels
    rest_levels: Levels

    @classmethod
    def of(cls, case: Case, zones: Zones, count: int) -> Self:
        thermal, zone = case.thermal, _most_congested(case, zones)
        # Above this, capacity is of no use even with every reservoir idle and every pump running.
        enough_mw = zones.need_mw(case, 0 * case.hydro.inflow_mw, -case.storage.pump_mw[:, None])
        enough_mw[WHOLE] += case.hydro.capacity_mw.sum(0)
        useful_mw = np.array([zones.least_need_mw(case).min(1), enough_mw.max(1)]).T
        inside = zones.members[zone, thermal.region] & (zone != WHOLE)
        rest = int((zones.members != zones.members[zone]).all(axis=1).argmax())
        if zone != WHOLE:
            count //= _FEWER_WITH_A_ZONE
            useful_mw[WHOLE, 1] = max(useful_mw[WHOLE, 1], useful_mw[[zone, rest], 1].sum())
        return cls(
            zone,
            rest,
            Levels.of(thermal, np.ones_like(inside), count, *useful_mw[WHOLE]),
            Levels.of(thermal, inside, _ZONE_LEVELS, *useful_mw[zone]),
            Levels.of(thermal, ~inside & (zone != WHOLE), _REST_LEVELS, -np.inf, np.inf),
        )

    def __len__(self) -> int:
        return len(self.zone_levels) * len(self.levels)

    @cached_property
    def moves(self) -> Moves:
        whole, zone = self.levels, self.zone_levels
        return Moves(
            whole.bottom_mw - zone.top_mw[:, None] - _NOISE_MW,
            whole.top_mw - zone.bottom_mw[:, None] + _NOISE_MW,
        )

    def every(self, step: int) -> Fleet:
        """All states, as they are in this step and until the fleet changes."""
        zone_level, level = np.ogrid[: len(self.zone_levels), : len(self.levels)]
        return self._fleet(np.array([[[step]]]), zone_level, level)

    def along(self, path: Ints, first_step: int) -> Fleet:
        """One state in each step."""
        steps = first_step + np.arange(len(path))[:, None, None]
        return self._fleet(steps, *np.divmod(path[:, None, None], len(self.levels)))

    def _fleet(self, step: Ints, zone_level: Ints, level: Ints) -> Fleet:
        whole = Online(*self.levels.at(step, level))
        if self.zone == WHOLE:
            return Fleet(whole, {})
        zone = Online(*self.zone_levels.at(step, zone_level))
        least_mw = self.levels.bottom_mw[level] - zone.capacity_mw - _NOISE_MW
        most_mw = whole.capacity_mw - self.zone_levels.bottom_mw[zone_level] + _NOISE_MW
        _, minimum_mw = self.rest_levels.at(
            step, np.searchsorted(self.rest_levels.top_mw, least_mw)
        )
        in_service_mw = self.rest_levels.capacity_mw.max(1)[self.rest_levels.epoch[step]]
        rest = Online(np.where(least_mw < in_service_mw, most_mw, OUT_OF_REACH_MW), minimum_mw)
        return Fleet(whole, {self.zone: zone, self.rest: rest})


def _most_congested(case: Case, zones: Zones) -> int:
    """The zone where the units that peak need keeps online add most to a trapped surplus."""
    thermal, need_mw = case.thermal, zones.least_need_mw(case)
    starts = [month.start for month in case.horizon.months()]
    lengths = np.diff(starts, append=len(case.horizon))
    peak_need_mw = zones.need_mw(case, case.hydro.capacity_mw, 0 * case.storage.pump_mw[:, None])
    peak_need_mw = np.repeat(np.maximum.reduceat(peak_need_mw, starts, axis=1), lengths, axis=1)
    spare_mw = (
        zones.members @ (case.wind_and_pv_mw + case.river_mw - case.demand_mw)
        - zones.total(case.ties.region, case.ties.spot_limit_mw)
        - zones.export_mw
    )

    def surplus_mw(needs: Floats) -> Floats:
        pairs = zip(zones.members[:, thermal.region], needs, strict=True)
        return np.asarray(spare_mw + [least_minimum_mw(thermal, *pair) for pair in pairs])

    seen_mw = np.maximum(surplus_mw(need_mw).max(0), 0)
    at_peak_mw = surplus_mw(peak_need_mw)
    seen_mw = np.maximum(seen_mw, (at_peak_mw[WHOLE] + seen_mw) / 2)
    unseen_mw = np.maximum(at_peak_mw - seen_mw, 0).sum(1)
    unseen_mw[WHOLE] = _WORTH_TRACKING * case.wind_and_pv_mw.sum()
    return int(np.argmax(unseen_mw))
