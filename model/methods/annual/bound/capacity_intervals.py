"""The thermal commitment reduced to one number, its capacity, and that divided into intervals.

An interval stands for every commitment whose capacity lies in it. It is given the capacity of its
top and the least minimum output of any commitment above its bottom, so it is never worse than a
commitment that it stands for. That keeps the bound valid however few intervals there are.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.case.thermal import Thermal
from tieline.model.tolerances import ROUNDING

OUT_OF_REACH_MW = -1e12

_LONGEST_FRONT = 4096


@dataclass(frozen=True)
class CapacityIntervals:
    """The intervals of some clusters. An epoch is the fleet as `periods.csv` has it for a time."""

    bottom_mw: Floats  # by interval; no commitment in it has less capacity
    top_mw: Floats  # by interval; the last is infinite
    epoch: Ints  # by step
    capacity_mw: Floats  # by epoch and interval; far below 0 if the interval is out of reach
    minimum_mw: Floats

    @classmethod
    def of(
        cls,
        thermal: Thermal,
        clusters: Flags,
        count: int,
        low_mw: float,
        high_mw: float,
        *,
        real: bool = False,
    ) -> Self:
        """Return at most `count`. Those below `low_mw` are one, as are those above `high_mw`.

        With `real`, each has the figures of one commitment in it, which gives no bound.
        """
        fleets, epoch = _epochs(thermal, clusters)
        fronts = [_front(*fleet) for fleet in fleets]
        tops = _tops(np.concatenate([capacity for capacity, _ in fronts]), count)
        useful = (np.append(tops[1:], np.inf) >= low_mw - ROUNDING) & (tops < high_mw)
        tops = np.append(tops[useful], np.inf)
        bottoms = np.append(-np.inf, tops[:-1])

        capacity_mw, minimum_mw = np.zeros((2, len(fronts), len(tops)))
        for row, (capacity, minimum) in enumerate(fronts):
            above = np.searchsorted(capacity, bottoms + ROUNDING)
            in_reach = (above < len(capacity)) & (
                tops + ROUNDING >= fleets[row, 0] @ fleets[row, 2]
            )
            capacity_mw[row] = np.where(in_reach, np.minimum(tops, capacity[-1]), OUT_OF_REACH_MW)
            minimum_mw[row] = minimum[np.minimum(above, len(capacity) - 1)]
            if real:
                top = np.searchsorted(capacity, tops + ROUNDING).clip(1) - 1
                top[-1] = np.searchsorted(capacity, high_mw).clip(above[-1]).clip(max=top[-1])
                capacity_mw[row] = np.where(in_reach, capacity[top], OUT_OF_REACH_MW)
                minimum_mw[row] = minimum[top]
        least_mw = np.min([_least_above(bottoms, *fleet[:3]) for fleet in fleets], axis=0)
        return cls(least_mw, tops, epoch, capacity_mw, minimum_mw)

    def __len__(self) -> int:
        return len(self.top_mw)

    def sources(self, fall_mw: float, rise_mw: float) -> tuple[Ints, Ints]:
        """Return for each interval the range of those from which such a change can reach it."""
        own = np.arange(len(self))
        first = np.searchsorted(self.top_mw, self.bottom_mw - rise_mw - ROUNDING)
        stop = np.searchsorted(self.bottom_mw, self.top_mw + fall_mw + ROUNDING)
        return np.minimum(first, own), np.maximum(stop, own + 1)

    def at(self, step: Ints, interval: Ints) -> tuple[Floats, Floats]:
        """Return the capacity and the minimum output."""
        return self.capacity_mw[self.epoch[step], interval], self.minimum_mw[
            self.epoch[step], interval
        ]


def _fields(thermal: Thermal) -> tuple[Ints, Ints, Floats, Floats]:
    return thermal.must_run_units, thermal.units, thermal.unit_max_mw, thermal.unit_min_mw


def _epochs(thermal: Thermal, clusters: Flags) -> tuple[Floats, Ints]:
    """The different fleets, shaped (epoch, field, cluster), and each step's epoch."""
    changes = thermal.changes
    if not clusters.any():
        return np.zeros((1, 4, 0)), np.zeros(len(changes), dtype=np.int64)
    in_turn = np.array([field[:, changes][clusters] for field in _fields(thermal)], float)
    fleets, epoch = np.unique(in_turn.transpose(2, 0, 1), axis=0, return_inverse=True)
    return fleets, epoch.ravel()[changes.cumsum() - 1]


def _front(
    fewest: Floats, most: Floats, unit_max: Floats, unit_min: Floats
) -> tuple[Floats, Floats]:
    """Capacity and minimum output of the commitments that no other beats in both, ascending."""
    capacity, minimum = np.zeros(1), np.zeros(1)
    for cluster in range(len(most)):
        units = np.arange(fewest[cluster], most[cluster] + 1)[:, None]
        capacity = (capacity + units * unit_max[cluster]).ravel()
        minimum = (minimum + units * unit_min[cluster]).ravel()
        order = np.lexsort((minimum, -capacity))
        capacity, minimum = capacity[order], minimum[order]
        unbeaten = np.append(True, minimum[1:] < np.minimum.accumulate(minimum)[:-1])
        capacity, minimum = capacity[unbeaten], minimum[unbeaten]
        if len(capacity) > _LONGEST_FRONT:
            # Neighbours merge into a point that has the better half of each.
            merged = np.arange(0, len(capacity), len(capacity) // _LONGEST_FRONT + 1)
            capacity, minimum = capacity[merged], np.minimum.reduceat(minimum, merged)
    return capacity[::-1], minimum[::-1]


def _least_above(limits_mw: Floats, fewest: Floats, most: Floats, unit_max: Floats) -> Floats:
    """The least capacity above each limit that units add up to; the limit, if sums are too many."""
    sums = np.zeros(1)
    for cluster in range(len(most)):
        units = np.arange(fewest[cluster], most[cluster] + 1)[:, None]
        sums = np.unique(sums + units * unit_max[cluster])
        if len(sums) > _LONGEST_FRONT:
            return limits_mw
    return np.append(sums, np.inf)[np.searchsorted(sums, limits_mw + ROUNDING)]


def _tops(capacities: Floats, count: int) -> Floats:
    """Split the capacities into even intervals. Each but the last ends at the highest in it."""
    capacities = np.unique(capacities)
    index = np.ceil((capacities - capacities[0]) / max(np.ptp(capacities), 1) * (count - 1))
    return np.asarray(capacities[:-1][np.diff(index) > 0])


def least_minimum_mw(thermal: Thermal, clusters: Flags, need_mw: Floats) -> Floats:
    """Return the least minimum output that covers each step's need, with units in fractions."""
    unit_max, unit_min = thermal.unit_max_mw[clusters], thermal.unit_min_mw[clusters]
    ratio = np.divide(unit_min, unit_max, out=np.zeros_like(unit_min), where=unit_max > 0)
    must_run = thermal.must_run_units[clusters]
    order = np.argsort(ratio, axis=0, kind="stable")
    spare_mw = np.take_along_axis(unit_max * (thermal.units[clusters] - must_run), order, axis=0)
    left_mw = need_mw - (unit_max * must_run).sum(0) - (spare_mw.cumsum(0) - spare_mw)
    added_mw = np.take_along_axis(ratio, order, axis=0) * np.clip(left_mw, 0, spare_mw)
    return np.asarray((unit_min * must_run).sum(0) + added_mw.sum(0))
