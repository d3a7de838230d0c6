"""Which units to run between instructions: a MILP with no dispatch, and so a tiny one."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tieline.model.assets.thermal import Thermal
from tieline.model.case import Floats, Ints
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.commitment import BoundaryState, CommitmentBounds, add_commitment
from tieline.model.solver.backend.highs import Deadline, HighsModel, Outcome
from tieline.model.solver.bound.relaxation import Relaxation
from tieline.model.solver.heuristic.outer_approximation import OuterApproximation, SurplusCost

IDLE_COST = 0.002  # of minimum output in a step without surplus, so that none is kept for nothing
_GAP = 2e-4  # of available wind and PV
_CUT_ROUNDS = 30
_FEW_BLOCKS = 24  # with more, the first answer is too rough to be worth a dispatch
_BLOCKS_AT_ONCE = 4
_ROOT_ONLY = {
    "mip_max_nodes": 1,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Requirements:
    """What the dispatch requires of the commitment, shaped (cut-set, step)."""

    need_mw: Floats  # the capacity that each cut-set must have online
    room_mw: Floats  # the minimum output that each cut-set can place


class UnitSelection:
    """The units of each commitment block, in which neither they nor their ratings may change."""

    def __init__(
        self,
        month: Relaxation,
        block_costs: Floats,
        bounds: CommitmentBounds,
        before: BoundaryState | None,
    ) -> None:
        case = month.case
        self._case, self._cut_sets, self._bounds = case, month.cut_sets, bounds
        self._model, self._first = Model(), bounds.block_starts(case)
        self._lengths = np.diff(self._first, append=len(case.horizon))
        self._units = add_commitment(self._model, case, bounds, before).units[:, self._first]
        self._surplus = SurplusCost(month, block_costs, self._first)
        self._idle = IDLE_COST * self._lengths * case.thermal.unit_min_mw[:, self._first]
        self._gap = _GAP * case.wind_and_pv_mw.sum()
        self._gap_per_block = self._gap / len(self._first)

    def meeting(self, required: Requirements, deadline: Deadline) -> Iterator[Ints]:
        """Yield ever better commitments that meet the requirements, shaped (cluster, step)."""
        self._require(required)
        waste = self._model.variables("waste", np.zeros(len(self._first)), np.inf)
        self._model.minimise(waste, self._idle * self._units)
        highs = HighsModel(self._model, deadline)
        approximation = OuterApproximation(self._surplus, highs, self._units, waste)
        rough = self._round_once(highs, approximation)
        if rough is None:
            return
        if few := len(self._first) <= _FEW_BLOCKS:
            yield np.repeat(rough, self._lengths, axis=1)
        polished = self._polish(highs, approximation, rough)
        if not few or self._cost(polished) < self._cost(rough) - self._gap:
            yield np.repeat(polished, self._lengths, axis=1)

    def _require(self, required: Requirements) -> None:
        cut_sets, thermal, first = self._cut_sets, self._case.thermal, self._first
        unit_max, unit_min = thermal.unit_max_mw[:, first], thermal.unit_min_mw[:, first]
        need_mw = np.maximum.reduceat(required.need_mw, first, axis=1)
        room_mw = np.minimum.reduceat(required.room_mw, first, axis=1)
        short = need_mw > cut_sets.total(thermal.region, unit_max * self._bounds.fewest[:, first])
        crowded = room_mw < cut_sets.total(thermal.region, unit_min * self._bounds.most[:, first])
        capacity_mw, minimum_mw = unit_max * self._units, unit_min * self._units
        for cut, clusters in enumerate(cut_sets.members[:, thermal.region]):
            at, over, model = short[cut], crowded[cut], self._model
            model.at_least(f"need_{cut}", capacity_mw[clusters][:, at].sum(0), need_mw[cut, at])
            model.at_most(f"room_{cut}", minimum_mw[clusters][:, over].sum(0), room_mw[cut, over])

    def _round_once(self, highs: HighsModel, approximation: OuterApproximation) -> Ints | None:
        """Find the best fractions of units, and take integers near them without branching."""
        for _ in range(_CUT_ROUNDS):
            if highs.solve_relaxed() is not Outcome.SOLVED:
                return None
            fractions = highs.value(self._units)
            if not approximation.add_cuts(fractions, self._gap_per_block):
                break
        for nudge in _nudges(self._case.thermal):
            approximation.add_cuts(fractions + nudge[:, None], self._gap_per_block)
        if highs.solve_integer(self._gap, **_ROOT_ONLY) is not Outcome.SOLVED:
            return None
        return highs.integer_value(self._units)

    def _polish(self, highs: HighsModel, approximation: OuterApproximation, chosen: Ints) -> Ints:
        """Choose again for a few blocks at a time, while the rest stay as they are."""
        for start in range(0, len(self._first), _BLOCKS_AT_ONCE // 2):
            approximation.add_cuts(chosen, self._gap_per_block)
            highs.fix(self._units, chosen)
            highs.release(self._units[:, start : start + _BLOCKS_AT_ONCE])
            highs.warm_start((self._units, chosen))
            if highs.solve_integer(self._gap_per_block) is Outcome.SOLVED:
                chosen = min(chosen, highs.integer_value(self._units), key=self._cost)
        return chosen

    def _cost(self, units: Ints) -> float:
        waste, _ = self._surplus.at(units)
        return float(waste.sum() + (self._idle * units).sum())


def _nudges(thermal: Thermal) -> Iterator[Floats]:
    """One more, and one fewer, of each region's largest unit: as far as rounding tends to go."""
    for region in np.unique(thermal.region):
        largest = np.argmax(np.where(thermal.region == region, thermal.unit_min_mw.mean(1), -1))
        one = np.eye(len(thermal))[largest]
        yield from (one, -one)
