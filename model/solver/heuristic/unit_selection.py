"""Which units to run between instructions: a MILP with no dispatch, and so a tiny one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tieline.model.assets.thermal import Thermal
from tieline.model.case import Floats, Ints, Terms
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.commitment import BoundaryState, CommitmentBounds, add_commitment
from tieline.model.solver.backend.highs import Deadline, HighsModel, Outcome
from tieline.model.solver.backend.solver import QUICK_MIP
from tieline.model.solver.bound.cut_sets import SYSTEM
from tieline.model.solver.bound.relaxation import Relaxation
from tieline.model.solver.heuristic.outer_approximation import (
    OuterApproximation,
    RunningCost,
    SurplusCost,
)
from tieline.model.tolerances import NOISE_MW, ROUNDING

_GAP = 2e-4  # of available wind and PV
_CUT_ROUNDS = 30
_FEW_BLOCKS = 24  # with more, the first answer is too rough to be worth a dispatch
_BLOCKS_AT_ONCE = 4
_MISSED_COST = 30  # for each MW and step by which a requirement is missed, if it cannot be met
_ROUGH = 15  # times that gap, for an answer that is polished afterwards
_NODES_IF_NONE = 200
_NO_SUB_MIPS = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


@dataclass(frozen=True)
class Selection:
    """A unit selection problem. Requirements are shaped (cut-set, step)."""

    month: Relaxation
    block_costs: Floats  # (block, step), with which the waste of minimum output is estimated
    bounds: CommitmentBounds
    need_mw: Floats  # the capacity that each cut-set must have online
    room_mw: Floats  # the minimum output that each cut-set can place

    def commitments(self, before: BoundaryState | None, deadline: Deadline) -> Iterator[Ints]:
        """Yield ever better commitments, shaped (cluster, step).

        They keep the instructions and the minimum times, and meet the requirements if they can.
        """
        return _UnitMilp(self, before).solutions(deadline)

    def tightened(self, units: Ints, missed_mw: Floats) -> Self:
        """Return the problem that asks for more where the dispatch of these units failed.

        `missed_mw` has a row for each of the `Slacks` of `formulation/system.py`.
        """
        thermal, cut_sets, regions = (
            self.month.case.thermal,
            self.month.cut_sets,
            len(missed_mw) // 2 - 1,
        )
        short_mw, over_mw = (cut_sets.members @ mw for mw in np.split(missed_mw[:-2], [regions]))
        # Ask only of the system, and of the smallest cut-sets that hold a region.
        asked = (cut_sets.members.sum(1) == 1) | (np.arange(len(short_mw)) == SYSTEM)
        short_mw[SYSTEM] = np.maximum(short_mw[SYSTEM], missed_mw[-2])
        over_mw[SYSTEM] = np.maximum(over_mw[SYSTEM], missed_mw[-1])
        short_mw[:, :-1] = np.maximum(short_mw[:, :-1], short_mw[:, 1:])  # a ramp starts earlier
        capacity_mw = cut_sets.total(thermal.region, thermal.unit_max_mw * units)
        minimum_mw = cut_sets.total(thermal.region, thermal.unit_min_mw * units)
        more_mw = np.minimum(capacity_mw + short_mw, self.month.capacity_mw)
        less_mw = np.maximum(
            minimum_mw - over_mw, cut_sets.total(thermal.region, thermal.must_run_mw)
        )
        return replace(
            self,
            need_mw=np.where(
                asked[:, None] & (short_mw > NOISE_MW),
                np.maximum(more_mw, self.need_mw),
                self.need_mw,
            ),
            room_mw=np.where(
                asked[:, None] & (over_mw > NOISE_MW),
                np.minimum(less_mw, self.room_mw),
                self.room_mw,
            ),
        )


class _UnitMilp:
    """The units of each commitment block, in which neither they nor their ratings may change."""

    def __init__(self, problem: Selection, before: BoundaryState | None) -> None:
        month, block_costs, bounds, case = (
            problem.month,
            problem.block_costs,
            problem.bounds,
            problem.month.case,
        )
        self._problem, self._case = problem, case
        self._model, self._first = Model(), bounds.block_starts(case)
        self._lengths = np.diff(self._first, append=len(case.horizon))
        commitment = add_commitment(self._model, case, bounds, before)
        self._units, self._starts = (
            commitment.units[:, self._first],
            commitment.starts[:, self._first],
        )
        self._running = RunningCost(month, self._first)
        self._terms = SurplusCost(month, block_costs, self._first), self._running
        self._gap = _GAP * case.wind_and_pv_mw.sum()
        self._gap_per_block = self._gap / len(self._first)

    def solutions(self, deadline: Deadline) -> Iterator[Ints]:
        self._missed = self._require()
        waste = self._model.variables("waste", np.zeros(len(self._first)), np.inf)
        missed_cost = _MISSED_COST * self._lengths * self._missed
        self._model.minimise(
            waste,
            self._running.per_unit * self._units,
            self._running.per_start * self._starts,
            missed_cost,
        )
        highs = HighsModel(self._model, deadline)
        approximation = OuterApproximation(self._terms, highs, self._units, waste)
        highs.fix(self._missed, np.zeros(self._missed.shape))
        if (rough := self._round_once(highs, approximation, nodes=1)) is None:
            highs.release(self._missed)
            rough = self._round_once(highs, approximation, _NODES_IF_NONE)
        if rough is None:
            return
        if few := len(self._first) <= _FEW_BLOCKS:
            yield np.repeat(rough, self._lengths, axis=1)
        polished = self._polish(highs, approximation, rough)
        if not few or self._cost(polished) < self._cost(rough) - self._gap:
            yield np.repeat(polished, self._lengths, axis=1)

    def _require(self) -> Terms:
        """Add the requirements that can bind. Returns by how much each block misses them."""
        problem, thermal, first = self._problem, self._case.thermal, self._first
        cut_sets, model = problem.month.cut_sets, self._model
        unit_max, unit_min = thermal.unit_max_mw[:, first], thermal.unit_min_mw[:, first]
        self._need_mw = need_mw = np.maximum.reduceat(problem.need_mw, first, axis=1)
        self._room_mw = room_mw = np.minimum.reduceat(problem.room_mw, first, axis=1)
        short = need_mw > cut_sets.total(thermal.region, unit_max * problem.bounds.fewest[:, first])
        crowded = room_mw < cut_sets.total(thermal.region, unit_min * problem.bounds.most[:, first])
        capacity_mw, minimum_mw = unit_max * self._units, unit_min * self._units
        lack_mw, excess_mw = missed_mw = model.variables(
            "missed_mw", np.zeros((2, len(first))), np.inf
        )
        for cut, clusters in enumerate(cut_sets.members[:, thermal.region]):
            at, over = short[cut], crowded[cut]
            model.at_least(
                f"need_{cut}", capacity_mw[clusters][:, at].sum(0) + lack_mw[at], need_mw[cut, at]
            )
            model.at_most(
                f"room_{cut}",
                minimum_mw[clusters][:, over].sum(0) - excess_mw[over],
                room_mw[cut, over],
            )
        return missed_mw

    def _round_once(
        self, highs: HighsModel, approximation: OuterApproximation, nodes: int
    ) -> Ints | None:
        """Find the best fractions of units, and take integers near them with little branching."""
        for _ in range(_CUT_ROUNDS):
            if highs.solve_relaxed() is not Outcome.SOLVED:
                return None
            fractions = highs.value(self._units)
            if not approximation.add_cuts(fractions, self._gap_per_block):
                break
        for nudge in _nudges(self._case.thermal):
            approximation.add_cuts(fractions + nudge[:, None], self._gap_per_block)
        self._least = self._block_costs(fractions)
        if len(self._first) > _FEW_BLOCKS and nodes == 1:
            highs.limit(
                self._units,
                np.floor(fractions + ROUNDING),
                np.ceil(fractions - ROUNDING) + (fractions > 0),
            )
            solved = (
                highs.solve_integer(_ROUGH * self._gap, 1, **QUICK_MIP, **_NO_SUB_MIPS)
                is Outcome.SOLVED
            )
            highs.release(self._units)
            if solved:
                return highs.integer_value(self._units)
        if highs.solve_integer(self._gap, nodes, **QUICK_MIP) is not Outcome.SOLVED:
            return None
        return highs.integer_value(self._units)

    def _polish(self, highs: HighsModel, approximation: OuterApproximation, chosen: Ints) -> Ints:
        """Choose again for a few blocks at a time, where rounding has cost the most."""
        tried = np.zeros(len(self._first), dtype=bool)
        for _ in self._first:
            excess = self._block_costs(chosen) - self._least
            worst = int(np.where(tried, -np.inf, excess).argmax())
            if tried[worst] or excess[worst] <= 2 * self._gap_per_block:
                break
            blocks = slice(max(worst - 1, 0), worst + 2)
            tried[worst] = True
            approximation.add_cuts(chosen, self._gap_per_block)
            highs.fix(self._units, chosen)
            highs.release(self._units[:, blocks])
            highs.warm_start((self._units, chosen))
            if highs.solve_integer(2 * self._gap_per_block, 1, **QUICK_MIP) is Outcome.SOLVED:
                chosen = min(chosen, highs.integer_value(self._units), key=self._cost)
        return chosen

    def _cost(self, units: Ints) -> float:
        return float(self._block_costs(units).sum())

    def _block_costs(self, units: Floats | Ints) -> Floats:
        waste = sum(term.at(units)[0] for term in self._terms)
        started = np.maximum(np.diff(units, prepend=units[:, :1]), 0)
        running = self._running.per_unit * units + self._running.per_start * started
        thermal, total = self._case.thermal, self._problem.month.cut_sets.total
        lack_mw = self._need_mw - total(thermal.region, thermal.unit_max_mw[:, self._first] * units)
        excess_mw = (
            total(thermal.region, thermal.unit_min_mw[:, self._first] * units) - self._room_mw
        )
        missed_mw = np.maximum([lack_mw, excess_mw], 0).max(1).sum(0)
        return np.asarray(waste + running.sum(0) + _MISSED_COST * self._lengths * missed_mw)


def _nudges(thermal: Thermal) -> Iterator[Floats]:
    """One more, and one fewer, of each region's largest unit: as far as rounding tends to go."""
    for region in np.unique(thermal.region):
        largest = np.argmax(np.where(thermal.region == region, thermal.unit_min_mw.mean(1), -1))
        one = np.eye(len(thermal))[largest]
        yield from (one, -one)
