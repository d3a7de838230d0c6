"""The states of the dynamic program: the capacity committed in the system, and in one cut-set."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.case import Case
from tieline.model.case.thermal import Thermal
from tieline.model.methods.annual.bound.capacity_intervals import (
    OUT_OF_REACH_MW,
    CapacityIntervals,
    least_minimum_mw,
)
from tieline.model.methods.annual.bound.cut_sets import SYSTEM
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.transitions import Transitions
from tieline.model.tolerances import MARGIN_MW

FEW_INSTRUCTIONS = 16  # With more, the LP sees congestion as well as tracking does, and far sooner.

_TRACKED_INTERVALS = 24
_REST_INTERVALS = 1024
_FEWER_WHEN_TRACKING = 2
_WORTH_TRACKING = 0.001  # of available wind and PV


@dataclass(frozen=True)
class Online:
    """The thermal units online in a cut-set: at most this capacity, and at least this minimum."""

    capacity_mw: Floats
    minimum_mw: Floats

    @classmethod
    def by_region(cls, case: Case, units: Ints) -> Self:
        """Return those of a commitment, shaped (region, step)."""
        ratings_mw = case.thermal.unit_max_mw, case.thermal.unit_min_mw
        return cls(*(case.by_region(case.thermal.region, mw * units) for mw in ratings_mw))


@dataclass(frozen=True)
class Committed:
    """Arrays are shaped (step, tracked interval, system interval), or broadcast to that."""

    system: Online
    parts: dict[int, Online]  # by cut-set: the tracked one and the rest, if one is tracked

    @property
    def cut_sets(self) -> list[int]:
        return [SYSTEM, *self.parts]

    @cached_property
    def online(self) -> Online:
        """All of them in arrays that are shaped (cut-set, step, state). There may be one step."""
        every = (self.system, *self.parts.values())
        mw = np.array(np.broadcast_arrays(*(mw for on in every for mw in vars(on).values())))
        mw = mw.reshape(len(every), 2, mw.shape[1], -1)
        return Online(mw[:, 0].copy(), mw[:, 1].copy())


@dataclass(frozen=True)
class States:
    """Every pair of an interval of the system's capacity and one of the tracked cut-set's."""

    tracked: int  # SYSTEM if no cut-set is worth tracking
    rest: int  # the cut-set of all other regions
    in_system: CapacityIntervals
    in_tracked: CapacityIntervals
    in_rest: CapacityIntervals
    # By step: how far the capacity can fall and rise with no instruction, where it can at all.
    drifts: dict[int, tuple[float, float]]

    @classmethod
    def of(
        cls, relaxation: Relaxation, count: int, *, real: bool = False, tracks: bool = True
    ) -> Self:
        """Return the states, with at most `count` intervals of the system's capacity.

        With `real`, no cut-set is tracked and each state is one commitment, for the heuristics.
        """
        thermal, members = relaxation.case.thermal, relaxation.cut_sets.members
        tracks &= relaxation.case.instructions_per_month <= FEW_INSTRUCTIONS and not real
        tracked = most_congested(relaxation) if tracks and len(members) > 1 else SYSTEM
        # Above this, capacity is of no use even if every ledger stores all that it can.
        stored_mw = relaxation.block_mw[relaxation.is_stored].sum(0)
        useful_mw = np.array([relaxation.need_mw.min(1), (relaxation.need_mw + stored_mw).max(1)]).T
        inside = members[tracked, thermal.region] & (tracked != SYSTEM)
        rest = int((members != members[tracked]).all(axis=1).argmax())
        if tracked != SYSTEM:
            count //= _FEWER_WHEN_TRACKING
            useful_mw[SYSTEM, 1] = max(useful_mw[SYSTEM, 1], useful_mw[[tracked, rest], 1].sum())
        outside = ~inside & (tracked != SYSTEM)
        return cls(
            tracked,
            rest,
            CapacityIntervals.of(
                thermal, np.ones_like(inside), count, *useful_mw[SYSTEM], real=real
            ),
            CapacityIntervals.of(thermal, inside, _TRACKED_INTERVALS, *useful_mw[tracked]),
            CapacityIntervals.of(thermal, outside, _REST_INTERVALS, -np.inf, np.inf),
            drifts(thermal),
        )

    def __len__(self) -> int:
        return len(self.in_tracked) * len(self.in_system)

    @cached_property
    def transitions(self) -> Transitions:
        system, tracked = self.in_system, self.in_tracked
        return Transitions(
            system.bottom_mw - tracked.top_mw[:, None] - MARGIN_MW,
            system.top_mw - tracked.bottom_mw[:, None] + MARGIN_MW,
        )

    def drift(self, step: int, value: Floats) -> Floats:
        """Return each state's least value over those that lead to it with no instruction."""
        grid = value.reshape(-1, len(self.in_tracked), len(self.in_system))
        for axis, intervals in (1, self.in_tracked), (2, self.in_system):
            edges = np.column_stack(intervals.sources(*self.drifts[step])).ravel()
            padded = np.concatenate([grid, grid.take([-1], axis)], axis)
            grid = np.minimum.reduceat(padded, edges, axis).take(range(0, len(edges), 2), axis)
        return grid.reshape(value.shape)

    def drift_source(self, step: int, value: Floats, state: int) -> int:
        """Return the state of least value among those; this one, if no other is better."""
        axes = zip(
            (self.in_tracked, self.in_system), divmod(state, len(self.in_system)), strict=True
        )
        rows, columns = (
            np.arange(*np.array(intervals.sources(*self.drifts[step]))[:, index])
            for intervals, index in axes
        )
        sources = np.append(state, rows[:, None] * len(self.in_system) + columns)
        return int(sources[value[sources].argmin()])

    def every(self, step: int) -> Committed:
        """Return all states, as they are in this step and until the fleet changes."""
        row, column = np.ogrid[: len(self.in_tracked), : len(self.in_system)]
        return self._committed(np.array([[[step]]]), row, column)

    def along(self, trajectory: Ints, first_step: int) -> Committed:
        """Return one state for each step."""
        steps = first_step + np.arange(len(trajectory))[:, None, None]
        return self._committed(steps, *np.divmod(trajectory[:, None, None], len(self.in_system)))

    def _committed(self, step: Ints, row: Ints, column: Ints) -> Committed:
        system = Online(*self.in_system.at(step, column))
        if self.tracked == SYSTEM:
            return Committed(system, {})
        tracked = Online(*self.in_tracked.at(step, row))
        least_mw = self.in_system.bottom_mw[column] - tracked.capacity_mw - MARGIN_MW
        most_mw = system.capacity_mw - self.in_tracked.bottom_mw[row] + MARGIN_MW
        _, minimum_mw = self.in_rest.at(step, np.searchsorted(self.in_rest.top_mw, least_mw))
        in_service_mw = self.in_rest.capacity_mw.max(1)[self.in_rest.epoch[step]]
        rest = Online(np.where(least_mw < in_service_mw, most_mw, OUT_OF_REACH_MW), minimum_mw)
        return Committed(system, {self.tracked: tracked, self.rest: rest})


def drifts(thermal: Thermal) -> dict[int, tuple[float, float]]:
    """Return by step how far free starts and stops, or a new rating, can move the capacity."""
    (free_starts, free_stops), unit_max = thermal.free_changes(), thermal.unit_max_mw
    rerated_mw = np.diff(unit_max) * thermal.units[:, 1:]
    fall_mw = (free_stops[:, 1:] * unit_max[:, :-1] + np.maximum(-rerated_mw, 0)).sum(0)
    rise_mw = (free_starts[:, 1:] * unit_max[:, :-1] + np.maximum(rerated_mw, 0)).sum(0)
    moved = np.flatnonzero(fall_mw + rise_mw).tolist()
    return {step + 1: (float(fall_mw[step]), float(rise_mw[step])) for step in moved}


def most_congested(relaxation: Relaxation) -> int:
    """Return the cut-set where units kept online for the peak add most to a trapped surplus."""
    case, cut_sets, idle = relaxation.case, relaxation.cut_sets, relaxation.without_shifting()
    starts = case.horizon.month_starts
    lengths = np.diff(starts, append=len(case.horizon))
    peak_need_mw = np.repeat(np.maximum.reduceat(idle.need_mw, starts, axis=1), lengths, axis=1)
    cheaper_than_curtailment_mw = (idle.block_mw * (idle.base_cost < 1)[:, None]).sum(0)
    spare_mw = idle.spare_mw - cheaper_than_curtailment_mw - cut_sets.export_mw

    def surplus_mw(needs: Floats) -> Floats:
        pairs = zip(cut_sets.members[:, case.thermal.region], needs, strict=True)
        return np.asarray(spare_mw + [least_minimum_mw(case.thermal, *pair) for pair in pairs])

    seen_mw = np.maximum(surplus_mw(relaxation.need_mw).max(0), 0)
    at_peak_mw = surplus_mw(peak_need_mw)
    seen_mw = np.maximum(seen_mw, (at_peak_mw[SYSTEM] + seen_mw) / 2)
    unseen_mw = np.maximum(at_peak_mw - seen_mw, 0).sum(1)
    unseen_mw[SYSTEM] = _WORTH_TRACKING * case.wind_and_pv_mw.sum()
    return int(np.argmax(unseen_mw))
