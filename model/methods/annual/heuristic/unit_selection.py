"""Which units to run between instructions: a MILP with no dispatch, and so a tiny one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import HighsModel
from tieline.model.backend.solver import NO_SUB_MIPS, QUICK_MIP, Outcome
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
from tieline.model.state import State
from tieline.model.tolerances import FEASIBILITY_MW, ROUNDING

_GAP = 2e-4  # of available wind and PV
_CUT_ROUNDS = 30
_FEW_PERIODS = 24  # with more, the first answer is too rough to be worth a dispatch
_MISSED_COST = 30  # for each MW and step by which a requirement is missed, if it cannot be met
_ROUGH = 15  # times that gap, for an answer that is polished afterwards
_NODES_IF_NONE = 200


@dataclass(frozen=True)
class Selection:
    """A unit selection problem. Requirements are shaped (cut-set, step)."""

    month: Relaxation
    block_costs: Floats  # (block, step), with which the waste of minimum output is estimated
    bounds: CommitmentBounds
    need_mw: Floats  # the capacity that each cut-set must have online
    room_mw: Floats  # the minimum output that each cut-set can place

    def commitments(self, before: State | None, deadline: Deadline) -> Iterator[Ints]:
        """Yield ever better commitments, shaped (cluster, step).

        They keep the instructions and the minimum times, and meet the requirements if they can.
        """
        return _UnitMilp(self, before, deadline).solutions()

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
        return replace(self, need_mw=need_mw, room_mw=room_mw)


class _UnitMilp:
    """The units of each commitment period, in which neither they nor their ratings may change.

    Arrays are shaped (cluster, period) or (cut-set, period).
    """

    def __init__(self, problem: Selection, before: State | None, deadline: Deadline) -> None:
        month, case, model = problem.month, problem.month.case, Model()
        self._thermal, first = case.thermal, problem.bounds.period_starts(case)
        self._lengths = np.diff(first, append=len(case.horizon))
        self._members = month.cut_sets.members[:, case.thermal.region]
        self._unit_max = case.thermal.unit_max_mw[:, first]
        self._unit_min = case.thermal.unit_min_mw[:, first]
        self._need_mw = np.maximum.reduceat(problem.need_mw, first, axis=1)
        self._room_mw = np.minimum.reduceat(problem.room_mw, first, axis=1)
        self._gap = _GAP * case.wind_and_pv_mw.sum()
        self._gap_per_period = self._gap / len(first)

        commitment = add_commitment(model, case, problem.bounds, before)
        self._units = commitment.units[:, first]
        self._missed = self._require(
            model, problem.bounds.fewest[:, first], problem.bounds.most[:, first]
        )
        self._running = running = RunningCost(month, first)
        self._terms = SurplusCost(month, problem.block_costs, first), running
        waste = model.variables("waste", np.zeros(len(first)), np.inf)
        linear = (running.per_unit, self._units), (running.per_start, commitment.starts[:, first])
        model.minimise([(1, waste), *linear, (_MISSED_COST * self._lengths, self._missed)])
        self._highs = HighsModel(model, deadline)
        self._cuts = OuterApproximation(self._terms, self._highs, self._units, waste)

    def solutions(self) -> Iterator[Ints]:
        self._highs.fix(self._missed, np.zeros(self._missed.shape))
        if (found := self._rounded(nodes=1)) is None:
            self._highs.release(self._missed)
            found = self._rounded(_NODES_IF_NONE)
        if found is None:
            return
        fractions, rough = found
        if few := len(self._lengths) <= _FEW_PERIODS:
            yield np.repeat(rough, self._lengths, axis=1)
        polished = self._polished(rough, self._costs(fractions))
        if not few or self._costs(polished).sum() < self._costs(rough).sum() - self._gap:
            yield np.repeat(polished, self._lengths, axis=1)

    def _require(self, model: Model, fewest: Ints, most: Ints) -> Terms:
        """Add the requirements that can bind. Returns the MW by which each period misses them."""
        missed_mw = model.variables("missed_mw", np.zeros((2, len(self._lengths))), np.inf)
        may_lack = self._need_mw > self._members @ (self._unit_max * fewest)
        may_exceed = self._room_mw < self._members @ (self._unit_min * most)
        capacity_mw, minimum_mw = self._unit_max * self._units, self._unit_min * self._units
        for cut, clusters in enumerate(self._members):
            at = may_lack[cut]
            covered_mw = capacity_mw[clusters][:, at].sum(0) + missed_mw[0, at]
            model.at_least(f"need_{cut}", covered_mw, self._need_mw[cut, at])
            at = may_exceed[cut]
            placed_mw = minimum_mw[clusters][:, at].sum(0) - missed_mw[1, at]
            model.at_most(f"room_{cut}", placed_mw, self._room_mw[cut, at])
        return missed_mw

    def _rounded(self, nodes: int) -> tuple[Floats, Ints] | None:
        """Return the best fractions of units, and integers near them."""
        highs, units = self._highs, self._units
        for _ in range(_CUT_ROUNDS):
            if highs.solve_relaxed() is not Outcome.SOLVED:
                return None
            fractions = highs.value(units)
            if not self._cuts.add_cuts(fractions, self._gap_per_period):
                break
        for nudge in _nudges(self._thermal):
            self._cuts.add_cuts(fractions + nudge[:, None], self._gap_per_period)
        outcome = Outcome.UNKNOWN
        if len(self._lengths) > _FEW_PERIODS and nodes == 1:
            most = np.ceil(fractions - ROUNDING) + (fractions > 0)
            highs.limit(units, np.floor(fractions + ROUNDING), most)
            outcome = highs.solve_integer(_ROUGH * self._gap, 1, **QUICK_MIP, **NO_SUB_MIPS)
            highs.release(units)
        if outcome is not Outcome.SOLVED:
            outcome = highs.solve_integer(self._gap, nodes, **QUICK_MIP)
        return (fractions, highs.integer_value(units)) if outcome is Outcome.SOLVED else None

    def _polished(self, chosen: Ints, least: Floats) -> Ints:
        """Choose again around each period where rounding has cost much, the worst first."""
        highs, units, tolerance = self._highs, self._units, 2 * self._gap_per_period
        untried = np.ones(len(least), dtype=bool)
        while (excess := (self._costs(chosen) - least) * untried).max() > tolerance:
            untried[worst := int(excess.argmax())] = False
            self._cuts.add_cuts(chosen, self._gap_per_period)
            highs.fix(units, chosen)
            highs.release(units[:, max(worst - 1, 0) : worst + 2])
            highs.warm_start((units, chosen))
            if highs.solve_integer(tolerance, 1, **QUICK_MIP) is Outcome.SOLVED:
                chosen = min(chosen, highs.integer_value(units), key=lambda u: self._costs(u).sum())
        return chosen

    def _costs(self, units: Floats | Ints) -> Floats:
        """Each period's objective, with no approximation."""
        started = np.maximum(np.diff(units, prepend=units[:, :1]), 0)
        linear = self._running.per_unit * units + self._running.per_start * started
        lack_mw = self._need_mw - self._members @ (self._unit_max * units)
        excess_mw = self._members @ (self._unit_min * units) - self._room_mw
        missed_mw = np.maximum([lack_mw, excess_mw], 0).max(1).sum(0)
        convex = sum(term.at(units)[0] for term in self._terms)
        return np.asarray(convex + linear.sum(0) + _MISSED_COST * self._lengths * missed_mw)


def _nudges(thermal: Thermal) -> Iterator[Floats]:
    """One more, and one fewer, of each region's largest unit: as far as rounding tends to go."""
    for region in np.unique(thermal.region):
        largest = np.argmax(np.where(thermal.region == region, thermal.unit_min_mw.mean(1), -1))
        one = np.eye(len(thermal))[largest]
        yield from (one, -one)
