"""Which units to run between instructions: a MILP with no dispatch, and so a tiny one."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter
from typing import Self

import numpy as np

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import HighsModel
from tieline.model.backend.solver import NO_SUB_MIPS, QUICK_MIP, Outcome
from tieline.model.case import Case
from tieline.model.case.thermal import Thermal
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.commitment import CommitmentBounds, add_commitment
from tieline.model.methods.annual.bound.cut_sets import SYSTEM
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.heuristic.outer_approximation import (
    OuterApproximation,
    RunningCost,
    SurplusCost,
)
from tieline.model.methods.annual.heuristic.period_costs import PeriodCosts
from tieline.model.methods.annual.heuristic.unit_exchange import UnitExchange
from tieline.model.state import State
from tieline.model.tolerances import FEASIBILITY_MW, ROUNDING

_GAP = 2e-4  # of available wind and PV
_CUT_ROUNDS, _IMPROVEMENTS = 30, 3
_EXCHANGES, _EXCHANGE_S = 12, 3e-4  # the most rounds, and the work of one for each period
_MISSED_COST = 30  # for each MW and step by which a requirement is missed, if it cannot be met
_ROUGH, _CLOSE = 15, 10  # times that gap: for the first rounding, and for a final answer

_NODES, _FEW_PERIODS = 200, 24


@dataclass(frozen=True)
class Selection:
    """A unit selection problem. Requirements are shaped (cut-set, step)."""

    month: Relaxation
    block_costs: Floats  # (block, step), with which the waste of minimum output is estimated
    bounds: CommitmentBounds
    need_mw: Floats  # the capacity that each cut-set must have online
    room_mw: Floats  # the minimum output that each cut-set can place
    # If given, these improve on the answer until its waste is low enough.
    period_costs: Callable[[Ints], PeriodCosts] | None = None

    def commitment(
        self, before: State | None, deadline: Deadline, enough_mwh: float = 0
    ) -> Ints | None:
        """Return the units online, shaped (cluster, step), or None if none are found.

        They keep the instructions and the minimum times, and meet the requirements if they can.
        """
        milp = _UnitMilp(self, before, deadline)
        if (units := milp.best()) is None:
            return None
        if self.period_costs:
            units = milp.improved(units, self.period_costs(milp.first), enough_mwh)
        return np.repeat(units, milp.lengths, axis=1)

    def tightened(self, units: Ints, missed_mw: Floats) -> Self:
        """Return the problem that asks for more where the dispatch of these units failed.

        `missed_mw` has a row for each of the `Slacks` of `system.py`.
        """
        thermal, cut_sets = self.month.case.thermal, self.month.cut_sets
        short_mw, over_mw = (cut_sets.members @ mw for mw in np.split(missed_mw[:-2], 2))
        short_mw[SYSTEM] += missed_mw[-2]
        over_mw[SYSTEM] += missed_mw[-1]
        short_mw[:, :-1] = np.maximum(short_mw[:, :-1], short_mw[:, 1:])  # a ramp starts earlier
        asked = cut_sets.members.sum(1, keepdims=True) == 1  # each region, and the system
        asked[SYSTEM] = True

        capacity_mw, minimum_mw, must_run_mw = (
            cut_sets.total(thermal.region, mw)
            for mw in (
                thermal.unit_max_mw * units,
                thermal.unit_min_mw * units,
                thermal.must_run_mw,
            )
        )
        more_mw = np.minimum(capacity_mw + short_mw, self.month.capacity_mw).clip(self.need_mw)
        less_mw = np.maximum(minimum_mw - over_mw, must_run_mw).clip(max=self.room_mw)
        need_mw = np.where(asked & (short_mw > FEASIBILITY_MW), more_mw, self.need_mw)
        room_mw = np.where(asked & (over_mw > FEASIBILITY_MW), less_mw, self.room_mw)
        return replace(self, need_mw=need_mw, room_mw=room_mw, period_costs=None)


class _UnitMilp:
    """The units of each commitment period, in which neither they nor their ratings may change.

    Arrays are shaped (cluster, period) or (cut-set, period).
    """

    def __init__(self, problem: Selection, before: State | None, deadline: Deadline) -> None:
        month, case = problem.month, problem.month.case
        self._thermal, first = case.thermal, problem.bounds.period_starts(case)
        self.first, self.lengths = first, np.diff(first, append=len(case.horizon))
        self._members = month.cut_sets.members[:, case.thermal.region]
        self._unit_max = case.thermal.unit_max_mw[:, first]
        self._unit_min = case.thermal.unit_min_mw[:, first]
        self._need_mw = np.maximum.reduceat(problem.need_mw, first, axis=1)
        self._room_mw = np.minimum.reduceat(problem.room_mw, first, axis=1)
        self._gap = _GAP * case.wind_and_pv_mw.sum()
        self._gap_per_period = self._gap / len(first)
        # A requirement that the LP meets is worth more than any waste, however little it lacks.
        self._can_be_met = np.ones(len(first), dtype=bool)
        self._needless_cost = case.wind_and_pv_mw.sum() + case.load_mw.sum()

        write = partial(self._write, case, problem.bounds, before, first)
        self._units, starts, self._missed, waste = write(model := Model(write))
        self._running = running = RunningCost(month, first)
        self._terms = SurplusCost(month, problem.block_costs, first), running
        linear = (running.per_unit, self._units), (running.per_start, starts)
        model.minimise([(1, waste), *linear, (_MISSED_COST * self.lengths, self._missed)])
        self._exchange = UnitExchange(case, problem.bounds, before)
        self._highs = HighsModel(model, deadline)
        self._cuts = OuterApproximation(self._terms, self._highs, self._units, waste)

    def best(self) -> Ints | None:
        """Search in ever costlier ways, until the cost is close to the LP's."""
        if (fractions := self._relaxed()) is None:
            return None
        self._can_be_met = self._missed_mw(fractions.T[:, None])[:, 0] <= FEASIBILITY_MW
        least, close = self._cost(fractions), _CLOSE * self._gap
        # With many periods, only a missed requirement is worth the time of branch and bound.
        worth_branching = close if len(self.lengths) <= _FEW_PERIODS else self._needless_cost / 2
        best, cost = self._exchanged(None, fractions)
        if cost > least + close and (units := self._rounded(fractions)) is not None:
            best, cost = min((best, cost), self._exchanged(units, fractions), key=itemgetter(1))
        if cost > least + worth_branching and (units := self._branched(best)) is not None:
            best, cost = min((best, cost), self._exchanged(units, fractions), key=itemgetter(1))
        return best

    def improved(self, best: Ints, costs: PeriodCosts, enough_mwh: float) -> Ints:
        """Exchange units by other costs, in place of the requirements and the waste."""

        def estimates(near: Floats) -> Floats:
            return costs.estimates(near) + self._online_costs(near)

        least_mwh, tried = costs.waste_mwh(best), [best]
        while enough_mwh < least_mwh < np.inf and len(tried) <= _IMPROVEMENTS:
            units = self._exchange.proposal(best, best, estimates, self._running.per_start)
            if any(np.array_equal(units, each) for each in tried) or not self._is_feasible(units):
                break
            tried.append(units)
            if (waste_mwh := costs.waste_mwh(units)) < least_mwh - self._gap:
                best, least_mwh = units, waste_mwh
        return best

    def _write(
        self, case: Case, bounds: CommitmentBounds, before: State | None, first: Ints, model: Model
    ) -> tuple[Terms, Terms, Terms, Terms]:
        """Add the requirements that can bind.

        Return each period's units and starts, the MW by which it misses them, and its waste.
        """
        commitment = add_commitment(model, case, bounds, before)
        units, fewest, most = (
            each[:, first] for each in (commitment.units, bounds.fewest, bounds.most)
        )
        missed_mw = model.variables("missed_mw", np.zeros((2, len(first))), np.inf)
        may_lack = self._need_mw > self._members @ (self._unit_max * fewest)
        may_exceed = self._room_mw < self._members @ (self._unit_min * most)
        capacity_mw, minimum_mw = self._unit_max * units, self._unit_min * units
        for cut, clusters in enumerate(self._members):
            at = may_lack[cut]
            covered_mw = capacity_mw[clusters][:, at].sum(0) + missed_mw[0, at]
            model.at_least(f"need_{cut}", covered_mw, self._need_mw[cut, at])
            at = may_exceed[cut]
            placed_mw = minimum_mw[clusters][:, at].sum(0) - missed_mw[1, at]
            model.at_most(f"room_{cut}", placed_mw, self._room_mw[cut, at])
        waste = model.variables("waste", np.zeros(len(first)), np.inf)
        return units, commitment.starts[:, first], missed_mw, waste

    def _relaxed(self) -> Floats | None:
        """Return the best fractions of units, and leave cuts around them."""
        for _ in range(_CUT_ROUNDS):
            if self._highs.solve_relaxed() is not Outcome.SOLVED:
                return None
            fractions = self._highs.value(self._units)
            if not self._cuts.add_cuts(fractions, self._gap_per_period):
                break
        for nudge in _nudges(self._thermal):
            self._cuts.add_cuts(fractions + nudge[:, None], self._gap_per_period)
        return fractions

    def _rounded(self, fractions: Floats) -> Ints | None:
        most = np.ceil(fractions - ROUNDING) + (fractions > 0)
        self._highs.limit(self._units, np.floor(fractions + ROUNDING), most)
        units = self._integers(_ROUGH * self._gap, 1, NO_SUB_MIPS)
        self._highs.release(self._units)
        return units

    def _branched(self, start: Ints | None) -> Ints | None:
        if start is not None:
            self._highs.warm_start((self._units, start))
        return self._integers(self._gap, _NODES, {})

    def _integers(self, gap: float, nodes_if_none: int, options: dict[str, bool]) -> Ints | None:
        """Solve the MILP's root with the requirements that can be met. If that fails, with none."""
        highs, missed = self._highs, self._missed[:, self._can_be_met]
        highs.fix(missed, np.zeros(missed.shape))
        outcome = highs.solve_integer(gap, 1, **QUICK_MIP, **options)
        highs.release(missed)
        if outcome is not Outcome.SOLVED:
            outcome = highs.solve_integer(gap, nodes_if_none, **QUICK_MIP, **options)
        return highs.integer_value(self._units) if outcome is Outcome.SOLVED else None

    def _exchanged(self, found: Ints | None, fractions: Floats) -> tuple[Ints | None, float]:
        """Exchange units for as long as that gains enough, and keeps the MILP's constraints.

        Return the best units and their cost. With none `found` yet, start from the LP's, rounded.
        """

        def estimates(near: Floats) -> Floats:
            return self._cuts.estimates(near) + self._linear_costs(near)

        nearest = np.rint(fractions).astype(np.int64)
        units, cost = (nearest, np.inf) if found is None else (found, self._cost(found))
        self._cuts.add_cuts(units, self._gap_per_period / 10)
        for round_ in range(_EXCHANGES):
            centre = units if round_ else nearest
            proposed = self._exchange.proposal(units, centre, estimates, self._running.per_start)
            self._highs.deadline.spend(_EXCHANGE_S * len(self.lengths))
            was_wrong = self._cuts.add_cuts(proposed, self._gap_per_period / 10)
            gain = cost - (lower := self._cost(proposed))
            if gain > 0 and self._is_feasible(proposed):
                found = units = proposed
                cost = lower
                if gain > self._gap / 10:
                    continue
            if round_ and not was_wrong:
                break
        return found, cost

    def _is_feasible(self, units: Ints) -> bool:
        self._highs.fix(self._units, units)
        outcome = self._highs.solve_integer(np.inf, 1, **QUICK_MIP, **NO_SUB_MIPS)
        is_kept = (
            outcome is Outcome.SOLVED and (self._highs.integer_value(self._units) == units).all()
        )
        self._highs.release(self._units)
        return bool(is_kept)

    def _cost(self, units: Floats | Ints) -> float:
        """The objective, with no approximation."""
        started = np.maximum(np.diff(units, prepend=units[:, :1]), 0)
        convex = sum(term.at(units)[0].sum() for term in self._terms)
        linear = self._linear_costs(units.T[:, None]).sum()
        return float(convex + linear + (self._running.per_start * started).sum())

    def _linear_costs(self, near: Floats | Ints) -> Floats:
        """Those of units online and of missed requirements. See `UnitExchange` for the shapes."""
        missed_mw = self._missed_mw(near)
        needless = (missed_mw > FEASIBILITY_MW) & self._can_be_met[:, None]
        missed = _MISSED_COST * self.lengths[:, None] * missed_mw + self._needless_cost * needless
        return np.asarray(self._online_costs(near) + missed)

    def _online_costs(self, near: Floats | Ints) -> Floats:
        return np.asarray((near @ self._running.per_unit.T[..., None])[..., 0])

    def _missed_mw(self, near: Floats | Ints) -> Floats:
        capacity_mw, minimum_mw = (
            (mw.T[:, None] * self._members) @ near.mT for mw in (self._unit_max, self._unit_min)
        )
        lack_mw = (self._need_mw.T[..., None] - capacity_mw).max(1, initial=0)
        return np.asarray(lack_mw + (minimum_mw - self._room_mw.T[..., None]).max(1, initial=0))


def _nudges(thermal: Thermal) -> Iterator[Floats]:
    """One more, and one fewer, of each region's largest unit: as far as rounding tends to go."""
    for region in np.unique(thermal.region):
        largest = np.argmax(np.where(thermal.region == region, thermal.unit_min_mw.mean(1), -1))
        one = np.eye(len(thermal))[largest]
        yield from (one, -one)
