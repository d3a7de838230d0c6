"""The least waste of one step for a given committed thermal capacity, in closed form.

In the relaxed model, all plant starts at its greatest injection and thermal plant at its minimum.
The surplus is then removed by blocks of downward flexibility (spot export, pumping, curtailment),
the cheapest first. That is a merit order.

Let j count the cheapest blocks that are fully used. The surplus that is left in the worst cut-set
must be removed by dearer blocks, so each MW of it costs the rise in cost from block j to block j+1.
A block with a negative cost is used in full if it can be; each MW of deficit that this would cause
is charged in the same way. A step's cost is the sum of these terms over j.
"""

from functools import reduce

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.methods.annual.bound.capacity_intervals import OUT_OF_REACH_MW
from tieline.model.methods.annual.bound.cut_sets import SYSTEM
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.grid import Committed
from tieline.model.methods.annual.bound.states.piecewise import Greatest, Piece
from tieline.model.tolerances import FEASIBILITY_MW, ROUNDING

_ALL_STEPS = slice(None)


class MeritOrder:
    """The blocks of each step in order of rising cost, given costs shaped (block, step).

    `surplus_price[j]` is the charge for each MW of surplus that the j cheapest blocks leave, and
    `deficit_price[j]` that for each MW of deficit that the j + 1 cheapest cause.
    """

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
    """The cost of each step of a month in each state of commitment, at given multipliers.

    The plain merit order misses one trade: a reservoir may keep units online for the up reserve, at
    a low output, so that a store can pump. So a second merit order puts a price on that reserve.
    Both give lower limits on the cost, and the higher one is taken.
    """

    def __init__(self, relaxation: Relaxation, multipliers: Floats) -> None:
        self.relaxation, self.constant_mwh = relaxation, relaxation.constant_mwh(multipliers)
        costs = relaxation.costs(multipliers)
        self._orders = [_Costs(relaxation, costs), *_with_reserve_price(relaxation, costs)]

    def of(self, committed: Committed, steps: slice = _ALL_STEPS) -> Floats:
        """Return the cost in MWh, shaped (step, state); inf where the step is infeasible."""
        cost = reduce(np.maximum, (order.cost(committed, steps) for order in self._orders))
        missed_mw = self._orders[0].missed_mw(committed, steps)
        penalty = self.relaxation.penalty * np.maximum(missed_mw, FEASIBILITY_MW)
        np.add(cost, penalty, out=cost, where=missed_mw > FEASIBILITY_MW)
        return np.asarray(cost * self.relaxation.case.horizon.step_hours)

    def total_mwh(self, committed: Committed) -> float:
        """Return the Lagrangian of a trajectory, which has one state for each step."""
        return float(self.of(committed).sum()) + self.constant_mwh

    def used_mw(self, committed: Committed) -> Floats:
        """Return how much of each block a trajectory uses, shaped (block, step)."""
        plain, *others = self._orders
        used_mw = plain.used_mw(committed)
        for priced in others:
            higher = (priced.cost(committed) > plain.cost(committed) + ROUNDING).ravel()
            both_parts_mw = priced.used_mw(committed).reshape(2, *used_mw.shape).sum(0)
            used_mw = np.where(higher, both_parts_mw, used_mw)
        return used_mw


class _Costs:
    """The step costs of one merit order. Arrays have j as their first axis, and the step last."""

    def __init__(
        self, month: Relaxation, costs: Floats, reserve_price: Floats | None = None
    ) -> None:
        self._month, self._order, self._reserve_price = month, MeritOrder(costs), reserve_price
        self._paying = (np.minimum(costs, 0) * month.block_mw[:, SYSTEM]).sum(0)
        spare_mw = month.spare_mw - self._order.cumulative(month.block_mw)
        self._surplus = spare_mw - month.cut_sets.export_mw  # (j, cut-set, step), without thermal
        self._deficit = -spare_mw - month.cut_sets.import_mw
        # A cut-set that is not tracked may change its commitment freely in every step.
        self._untracked_surplus_mw = np.maximum((self._surplus + month.least_minimum_mw).max(1), 0)
        self._untracked_deficit_mw = np.maximum((self._deficit - month.capacity_mw).max(1), 0)
        self._held = self._held_for_reserve()

    def cost(self, committed: Committed, steps: slice = _ALL_STEPS) -> Floats:
        """Return the cost per hour, shaped (step, state)."""
        month, order, online = self._month, self._order, committed.online
        need_mw, paying = month.need_mw[committed.cut_sets, steps], self._paying[steps, None]
        cost: Floats = paying + np.zeros(online.capacity_mw.shape[2])
        if self._reserve_price is not None:
            short_mw = month.reserve_need_mw[steps, None] - online.capacity_mw[SYSTEM]
            cost += self._reserve_price[steps, None] * short_mw
        self._surplus_mw(committed, np.s_[:-1], steps).add_to(
            cost, order.surplus_price[:, steps], need_mw
        )
        self._deficit_mw(committed, np.s_[1:], steps).add_to(
            cost, order.deficit_price[:, steps], need_mw
        )
        return cost

    def missed_mw(self, committed: Committed, steps: slice) -> Floats:
        """Return the MW by which the balance or a reserve must be missed, shaped like `cost`."""
        month, every = self._month, np.s_[-1:]
        room_mw = month.reserve_room_mw[steps]
        missed = Greatest(
            committed.online,
            [
                *self._surplus_mw(committed, every, steps).pieces,
                *self._deficit_mw(committed, np.s_[:1], steps).pieces,
                Piece(month.need_mw[SYSTEM, None, steps], capacity=1),
                *(Piece(mw[:, SYSTEM] - room_mw, r, 1) for mw, r in self._held_mw(every, steps)),
            ],
        )
        missed_mw = np.zeros((len(room_mw), committed.online.capacity_mw.shape[2]))
        missed.add_to(missed_mw, np.ones((1, len(room_mw))), OUT_OF_REACH_MW)
        return missed_mw

    def used_mw(self, committed: Committed) -> Floats:
        """Return the MW that one state in each step uses of each block, shaped (block, step)."""
        surplus_mw, deficit_mw = (
            np.diff(amounts(committed, np.s_[:], _ALL_STEPS).along(), axis=0)
            for amounts in (self._surplus_mw, self._deficit_mw)
        )
        size_mw = np.take_along_axis(self._month.block_mw[:, SYSTEM], self._order.rank, axis=0)
        in_order = np.where(self._order.costs >= 0, -surplus_mw, size_mw - deficit_mw)
        return np.take_along_axis(in_order, np.argsort(self._order.rank, axis=0), axis=0)

    def _held_for_reserve(self) -> list[tuple[Floats, Floats]]:
        """Lower limits, linear in the thermal capacity, on what the up reserve keeps unused.

        If the cheapest j blocks would leave the reserve short by s, and block b holds r[b] MW for
        each MW of reserve, then for any r at least r·s − Σ (r − r[b])⁺·reserve[b] is held.
        A cut-set's own blocks hold that much of what the blocks outside it cannot make up. Returns
        the intercept by j, cut-set and step, and r by step, for the least and the greatest r[b].
        """
        month, lost_mw = self._month, self._month.reserve_mw
        if not month.held_mw.any():
            return []
        ratios = _ratios(month)
        greatest = ratios.max(0)
        least = np.where(ratios > 0, ratios, greatest).min(0)
        limits, inside = [], month.block_mw / np.maximum(month.block_mw[:, SYSTEM, None], ROUNDING)
        inside[:, SYSTEM] = 1
        for ratio in [least] if np.allclose(least, greatest) else [least, greatest]:
            held_mw = self._order.cumulative(
                (np.minimum(ratio, ratios) * lost_mw)[:, None] * inside
            )
            limits.append((ratio * month.reserve_need_mw + held_mw, ratio))
        return limits

    def _held_mw(self, j: slice, steps: slice) -> list[tuple[Floats, Floats | float]]:
        """The same limits for some j and steps, after the limit of 0."""
        none = np.broadcast_to(0.0, self._surplus[j, :, steps].shape)
        return [(none, 0), *((mw[j, :, steps], ratio[steps]) for mw, ratio in self._held)]

    def _surplus_mw(self, committed: Committed, j: slice, steps: slice) -> Greatest:
        """The surplus of the worst cut-set, once the cheapest j blocks are used."""
        surplus_mw, held = self._surplus[j, :, steps], self._held_mw(j, steps)
        pieces = [Piece(self._untracked_surplus_mw[j, steps])] + [
            Piece(surplus_mw[:, cut] + mw[:, cut], ratio, 1, (SYSTEM, part))
            for part, cut in enumerate(committed.cut_sets)
            for mw, ratio in held
        ]
        if surplus_mw.shape[1] > len(committed.cut_sets):
            untracked_mw = surplus_mw + self._month.least_minimum_mw[:, steps]
            pieces += [Piece((untracked_mw + mw).max(1), ratio) for mw, ratio in held[1:]]
        return Greatest(committed.online, pieces)

    def _deficit_mw(self, committed: Committed, j: slice, steps: slice) -> Greatest:
        """The deficit of the worst cut-set, once the cheapest j blocks are used."""
        cut_sets = enumerate(committed.cut_sets)
        pieces = [
            Piece(self._untracked_deficit_mw[j, steps]),
            *(Piece(mw[:, SYSTEM], ratio) for mw, ratio in self._held_mw(j, steps)[1:]),
            *(Piece(self._deficit[j, cut, steps], 1, 0, (part, part)) for part, cut in cut_sets),
        ]
        return Greatest(committed.online, pieces)


def _with_reserve_price(month: Relaxation, costs: Floats) -> list[_Costs]:
    """Return the merit order with a price on the up reserve, or none if that cannot matter.

    At that price, holding the cheapest kind of reserve costs as much as curtailment does.
    """
    ratios, size_mw = _ratios(month), month.block_mw[:, SYSTEM]
    cheap = (ratios > 0) & (ratios < ratios.max(0, initial=0) - ROUNDING) & month.is_shifting.any()
    price = (cheap * ratios * (1 - costs)).max(0, initial=0)
    if not price.any():
        return []
    held = month.block_mw * (month.held_mw / np.maximum(size_mw, ROUNDING))[:, None]
    none, holds = np.zeros_like(costs), ratios > 0
    split = month.changed(
        block_mw=np.concatenate([month.block_mw - held, held]),
        reserve_mw=np.vstack([none, month.reserve_mw * holds]),
        held_mw=np.vstack([none, month.held_mw]),
        need_mw=month.need_mw,
        least_minimum_mw=month.least_minimum_mw,
        capacity_mw=month.capacity_mw,
    )
    dearer = costs + price / np.where(holds, ratios, np.inf)
    # A part of no size takes the other's cost, so that it adds no step to the merit order.
    both = np.vstack([np.where(month.held_mw < size_mw, costs, dearer), dearer])
    return [_Costs(split, both, price)]


def _ratios(month: Relaxation) -> Floats:
    """The MW that each block holds for each MW of up reserve; 0 if it holds none."""
    return np.asarray(month.held_mw / np.where(month.reserve_mw > 0, month.reserve_mw, np.inf))
