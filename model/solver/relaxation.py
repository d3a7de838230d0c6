"""A month as the bound sees it: steps that are tied together only by their level of commitment.

Ramps and minimum times are dropped. The water budget and the storage level are replaced by
prices (Lagrangian relaxation). No schedule's waste in a month is below the sum of these step
costs, whatever the prices.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tieline.model.case import Case, Floats, Ints
from tieline.model.solver.levels import Levels, least_minimum_mw
from tieline.model.solver.zones import WHOLE, Zones

_ZONE_LEVELS = 24
_WORTH_TRACKING = 0.001  # of available wind and PV


@dataclass(frozen=True)
class States:
    """The states of the search: each level of one congested zone, with each level of the whole."""

    zone: int  # WHOLE if no zone is worth tracking
    zone_levels: Levels
    levels: Levels

    @classmethod
    def of(cls, case: Case, zones: Zones, count: int) -> Self:
        thermal, zone = case.thermal, _most_congested(case, zones)
        # Above this, capacity is of no use even with every reservoir idle and every pump running.
        enough_mw = zones.need_mw(case, 0 * case.hydro.inflow_mw, -case.storage.pump_mw[:, None])
        enough_mw[WHOLE] += case.hydro.capacity_mw.sum(0)
        in_zone = zones.members[zone, thermal.region] & (zone != WHOLE)
        return cls(
            zone,
            Levels.of(thermal, in_zone, _ZONE_LEVELS, enough_mw[zone].max()),
            Levels.of(thermal, np.ones(len(thermal), dtype=bool), count, enough_mw[WHOLE].max()),
        )

    def __len__(self) -> int:
        return len(self.zone_levels) * len(self.levels)

    def every(self, steps: slice) -> "Fleet":
        """All states in each step, shaped (step, zone level, level)."""
        zone, whole = self.zone_levels, self.levels
        return Fleet(
            whole.capacity_mw[whole.epoch[steps], None, :],
            whole.minimum_mw[whole.epoch[steps], None, :],
            zone.capacity_mw[zone.epoch[steps], :, None],
            zone.minimum_mw[zone.epoch[steps], :, None],
        )

    def along(self, path: Ints, steps: slice) -> "Fleet":
        """One state in each step, shaped (step, 1, 1)."""
        zone, whole = self.zone_levels, self.levels
        zone_level, level = np.divmod(path, len(whole))
        return Fleet(
            whole.capacity_mw[whole.epoch[steps], level, None, None],
            whole.minimum_mw[whole.epoch[steps], level, None, None],
            zone.capacity_mw[zone.epoch[steps], zone_level, None, None],
            zone.minimum_mw[zone.epoch[steps], zone_level, None, None],
        )


@dataclass(frozen=True)
class Fleet:
    """The thermal units online, in the whole system and in the tracked zone."""

    capacity_mw: Floats
    minimum_mw: Floats
    zone_capacity_mw: Floats
    zone_minimum_mw: Floats


@dataclass(frozen=True)
class Prices:
    """In MWh of waste for each MWh."""

    water: Floats  # of leaving each reservoir's water unused; at most the objective's weight
    storage: Floats  # of energy in each store, by step; negative where it is wanted

    @classmethod
    def zero(cls, case: Case) -> Self:
        return cls(np.zeros(len(case.hydro)), np.zeros((len(case.storage), len(case.horizon))))


class Relaxation:
    """What a month's step costs are made from, whatever the prices.

    Start from thermal at its minimum and all else at its most. Each *relief* is a way to bring
    supply down or demand up: spot, curtailment, spill, holding water, not generating, pumping.
    """

    def __init__(self, case: Case, zones: Zones, tracked: int) -> None:
        self.case, self.zones, self.tracked = case, zones, tracked
        hydro, storage, thermal = case.hydro, case.storage, case.thermal
        members, every_step = zones.members, np.ones(len(case.horizon))
        spot_mw = zones.total(case.ties.region, case.ties.spot_limit_mw)

        def own(region: Ints, mw: Floats) -> Floats:
            return members[:, region].T[:, :, None] * mw[:, None, :]

        # Shaped (relief, zone, step), in the order of `costs`.
        self.relief_mw = np.concatenate(
            [
                [np.minimum(spot_mw, case.wind_and_pv_mw.sum(0))],
                [members @ case.wind_and_pv_mw],
                [members @ case.river_mw],
                own(hydro.region, hydro.capacity_mw - hydro.must_run_mw),
                own(storage.region, storage.generate_mw[:, None] * every_step),
                own(storage.region, storage.pump_mw[:, None] * every_step),
            ]
        )
        self.holding = slice(3, 3 + len(hydro))
        self.idling = slice(self.holding.stop, self.holding.stop + len(storage))
        self.pumping = slice(self.idling.stop, None)

        # Supply less demand before any relief, without thermal.
        self.spare_mw = (
            members @ (case.wind_and_pv_mw + case.river_mw - case.demand_mw)
            + zones.total(hydro.region, hydro.capacity_mw)
            + zones.total(storage.region, storage.generate_mw[:, None])
        )
        # A zone that is not tracked may change its commitment freely in every step.
        self.least_minimum_mw = np.array(
            [
                least_minimum_mw(thermal, regions[thermal.region], need_mw)
                for regions, need_mw in zip(members, zones.least_need_mw(case), strict=True)
            ]
        )
        self.most_capacity_mw = zones.total(thermal.region, thermal.capacity_mw)

    def costs(self, prices: Prices) -> Floats:
        """What each relief costs in each step."""
        weights = self.case.objective
        efficiency = self.case.storage.round_trip_efficiency[:, None]
        fixed = np.append([weights.spot, 1, weights.water], prices.water)
        return np.vstack(
            [
                np.repeat(fixed[:, None], len(self.case.horizon), axis=1),
                prices.storage,
                efficiency * prices.storage + (1 - efficiency) * weights.storage_loss,
            ]
        )

    def constant_mwh(self, prices: Prices) -> float:
        """The part of the month's cost that no level changes."""
        hydro, storage, stored = self.case.hydro, self.case.storage, prices.storage
        before_relief = prices.water @ (hydro.inflow_mw - hydro.capacity_mw).sum(1)
        before_relief -= storage.generate_mw @ stored.sum(1)
        paying_reliefs = (np.minimum(self.costs(prices), 0) * self.relief_mw[:, WHOLE]).sum()
        # The best that a store can do at these prices: be full whenever its energy gains value.
        levels = storage.month_end_mwh @ (stored[:, 0] - stored[:, -1])
        levels += storage.energy_mwh @ np.minimum(np.diff(stored), 0).sum(1)
        return float((before_relief + paying_reliefs) * self.case.horizon.step_hours + levels)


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
