"""The least cost of a step for a given committed capacity, in closed form.

Sort the blocks of downward flexibility by cost. With the cheapest j used, the worst cut-set is left
with a surplus that dearer blocks must remove, or a deficit for which blocks of negative cost must
be given up. The cost is the sum over j of those, each times the step in cost from block j to j+1.
"""

from functools import reduce

import numpy as np

from tieline.model.case import Floats
from tieline.model.solver.bound.cut_sets import SYSTEM
from tieline.model.solver.bound.relaxation import Relaxation
from tieline.model.solver.bound.states import Committed
from tieline.model.tolerances import NOISE_MW

_ALL_STEPS = slice(None)


class MeritOrder:
    """The blocks of each step in order of rising cost, given costs shaped (block, step)."""

    def __init__(self, costs: Floats) -> None:
        self.rank = np.argsort(costs, axis=0, kind="stable")
        self.costs = np.take_along_axis(costs, self.rank, axis=0)
        self.surplus_price = np.diff(np.maximum(self.costs, 0), axis=0, prepend=0)
        self.deficit_price = np.diff(np.minimum(self.costs, 0), axis=0, append=0)

    def cumulative(self, values: Floats) -> Floats:
        """Sum values shaped (block, any, step) over the cheapest j blocks, for each j."""
        in_order = np.take_along_axis(values, self.rank[:, None, :], axis=0)
        return np.concatenate([np.zeros((1, *values.shape[1:])), in_order.cumsum(0)])


class StepCosts:
    """A month's merit order at given multipliers. Arrays start with an axis for j."""

    def __init__(self, relaxation: Relaxation, multipliers: Floats) -> None:
        self.relaxation = month = relaxation
        self.constant_mwh = month.constant_mwh(multipliers)
        cut_sets = month.cut_sets
        self._order = MeritOrder(month.costs(multipliers))
        spare_mw = month.spare_mw - self._order.cumulative(month.block_mw)
        self._surplus = spare_mw - cut_sets.export_mw  # (j, cut-set, step), without thermal plant
        self._deficit = -spare_mw - cut_sets.import_mw

        # A cut-set that is not tracked may change its commitment freely in every step.
        minimum_mw, capacity_mw = month.least_minimum_mw, month.capacity_mw
        self._untracked_surplus_mw = np.maximum((self._surplus + minimum_mw).max(1), 0)
        self._untracked_deficit_mw = np.maximum((self._deficit - capacity_mw).max(1), 0)
        self._held = self._held_for_reserve()

    def of(self, committed: Committed, steps: slice = _ALL_STEPS) -> Floats:
        """Return the cost in MWh of each step and state; inf where the step is infeasible."""
        month, last, at = self.relaxation, len(self._order.costs), (steps, None, None)
        held_mw = self._held_mw(last, committed, steps)
        missed_mw = _greatest(
            month.reserve_need_mw[at] - committed.system.capacity_mw,
            committed.system.minimum_mw + held_mw - month.reserve_room_mw[at],
            self._surplus_mw(last, committed, steps),
            self._deficit_mw(0, committed, steps),
        )
        cost: Floats = np.where(missed_mw > NOISE_MW, np.inf, 0.0)
        hours = month.case.horizon.step_hours
        for j in range(last):
            for price, amounts, used in (
                (self._order.surplus_price[j, steps], self._surplus_mw, j),
                (self._order.deficit_price[j, steps], self._deficit_mw, j + 1),
            ):
                if price.any():
                    cost += hours * price[:, None, None] * amounts(used, committed, steps)
        return cost

    def total_mwh(self, committed: Committed) -> float:
        """Return the Lagrangian of a trajectory, which has one state for each step."""
        return float(self.of(committed).sum()) + self.constant_mwh

    def used_mw(self, committed: Committed) -> Floats:
        """Return how much of each block a trajectory uses, shaped (block, step)."""
        every_j = range(len(self._order.costs) + 1)
        surplus_mw, deficit_mw = (
            np.array([amounts(j, committed, _ALL_STEPS).ravel() for j in every_j])
            for amounts in (self._surplus_mw, self._deficit_mw)
        )
        size_mw = np.take_along_axis(self.relaxation.block_mw[:, SYSTEM], self._order.rank, axis=0)
        in_order = np.where(
            self._order.costs >= 0,
            -np.diff(surplus_mw, axis=0),
            size_mw - np.diff(deficit_mw, axis=0),
        )
        return np.take_along_axis(in_order, np.argsort(self._order.rank, axis=0), axis=0)

    def _held_for_reserve(self) -> list[tuple[Floats, Floats]]:
        """Lower limits, linear in the thermal capacity, on what the up reserve keeps unused.

        If the cheapest j blocks would leave the reserve short by s, and block b holds r[b] MW for
        each MW of reserve, then for any r at least r·s − Σ (r − r[b])⁺·reserve[b] is held.
        Returns the intercept by j and step, and r by step, for the least and the greatest r[b].
        """
        month, lost_mw = self.relaxation, self.relaxation.reserve_mw
        if not lost_mw.any():
            return []
        ratios = month.held_mw / np.where(lost_mw > 0, lost_mw, np.inf)
        greatest = ratios.max(0)
        least = np.where(lost_mw > 0, ratios, greatest).min(0)
        limits = []
        for ratio in [least] if np.array_equal(least, greatest) else [least, greatest]:
            held_mw = self._order.cumulative((np.minimum(ratio, ratios) * lost_mw)[:, None])[:, 0]
            limits.append((ratio * month.reserve_need_mw + held_mw, ratio))
        return limits

    def _held_mw(self, j: int, committed: Committed, steps: slice) -> Floats | float:
        """How much of the cheapest j blocks must stay unused for the up reserve."""
        capacity_mw = committed.system.capacity_mw
        limits = (
            intercept[j, steps, None, None] - ratio[steps, None, None] * capacity_mw
            for intercept, ratio in self._held
        )
        return _greatest(0.0, *limits)

    def _surplus_mw(self, j: int, committed: Committed, steps: slice) -> Floats:
        """The surplus of the worst cut-set, once the cheapest j blocks are used."""
        surplus_mw = self._surplus[j, :, steps, None, None]
        return _greatest(
            self._untracked_surplus_mw[j, steps, None, None],
            surplus_mw[SYSTEM] + committed.system.minimum_mw + self._held_mw(j, committed, steps),
            *(surplus_mw[cut] + online.minimum_mw for cut, online in committed.parts.items()),
        )

    def _deficit_mw(self, j: int, committed: Committed, steps: slice) -> Floats:
        """The deficit of the worst cut-set, once the cheapest j blocks are used."""
        deficit_mw = self._deficit[j, :, steps, None, None]
        return _greatest(
            self._untracked_deficit_mw[j, steps, None, None],
            deficit_mw[SYSTEM] - committed.system.capacity_mw,
            self._held_mw(j, committed, steps),
            *(deficit_mw[cut] - online.capacity_mw for cut, online in committed.parts.items()),
        )


def _greatest(*amounts_mw: Floats | float) -> Floats:
    return np.asarray(reduce(np.maximum, amounts_mw))
