"""Which units to run between instructions: a MILP with no dispatch, and so a tiny one."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from tieline.model.case import Case, Floats, Ints, Thermal
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.commitment import Freedom, add_commitment
from tieline.model.solver.backend.highs import Clock, Outcome, Program
from tieline.model.solver.bound.cut_sets import Zones
from tieline.model.solver.heuristic.outer_approximation import Surplus, Tangents

IDLE_PRICE = 0.002  # of minimum output in a step without surplus, so that none is kept for nothing
_GAP = 2e-4  # of available wind and PV
_TANGENT_ROUNDS = 30
_FEW_STRETCHES = 24  # with more, the first answer is too rough to be worth a dispatch
_STRETCHES_AT_ONCE = 4
_ROOT_ONLY = {
    "mip_max_nodes": 1,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
}


@dataclass(frozen=True)
class Demands:
    """What the dispatch asks of the commitment in each step."""

    need_mw: Floats  # the capacity that each zone must have online
    room_mw: Floats  # the minimum output that each zone can place

    @classmethod
    def beside(cls, case: Case, zones: Zones, storage_mw: Floats) -> Self:
        """What is asked if storage runs so, and hydro helps all that it can."""
        need_mw = zones.need_mw(case, case.hydro.capacity_mw, storage_mw)
        return cls(need_mw, zones.room_mw(case, storage_mw))


class UnitChoice:
    """The units of each stretch in which neither the commitment nor the ratings may change."""

    def __init__(
        self, case: Case, zones: Zones, relief_costs: Floats, freedom: Freedom, history: Ints | None
    ) -> None:
        self._case, self._zones, self._freedom = case, zones, freedom
        self._model, self._first = Model(), freedom.stretch_starts(case)
        self._lengths = np.diff(self._first, append=len(case.horizon))
        self._units = add_commitment(self._model, case, freedom, history).units[:, self._first]
        self._surplus = Surplus(case, zones, relief_costs, self._first)
        self._idle = IDLE_PRICE * self._lengths * case.thermal.unit_min_mw[:, self._first]
        self._gap = _GAP * case.wind_and_pv_mw.sum()
        self._gap_per_stretch = self._gap / len(self._first)

    def meeting(self, demands: Demands, clock: Clock) -> Iterator[Ints]:
        """Ever better commitments that meet the demands and waste the least by their minimum."""
        self._require(demands)
        waste = self._model.variables("waste", np.zeros(len(self._first)), np.inf)
        self._model.minimise(waste, self._idle * self._units)
        program = Program(self._model, clock)
        tangents = Tangents(self._surplus, program, self._units, waste)
        rough = self._round_once(program, tangents)
        if rough is None:
            return
        if few := len(self._first) <= _FEW_STRETCHES:
            yield np.repeat(rough, self._lengths, axis=1)
        polished = self._polish(program, tangents, rough)
        if not few or self._cost(polished) < self._cost(rough) - self._gap:
            yield np.repeat(polished, self._lengths, axis=1)

    def _require(self, demands: Demands) -> None:
        zones, thermal, first = self._zones, self._case.thermal, self._first
        unit_max, unit_min = thermal.unit_max_mw[:, first], thermal.unit_min_mw[:, first]
        need_mw = np.maximum.reduceat(demands.need_mw, first, axis=1)
        room_mw = np.minimum.reduceat(demands.room_mw, first, axis=1)
        short = need_mw > zones.total(thermal.region, unit_max * self._freedom.fewest[:, first])
        crowded = room_mw < zones.total(thermal.region, unit_min * self._freedom.most[:, first])
        capacity_mw, minimum_mw = unit_max * self._units, unit_min * self._units
        for zone, clusters in enumerate(zones.members[:, thermal.region]):
            at, over, model = short[zone], crowded[zone], self._model
            model.at_least(f"need_{zone}", capacity_mw[clusters][:, at].sum(0), need_mw[zone, at])
            model.at_most(f"room_{zone}", minimum_mw[clusters][:, over].sum(0), room_mw[zone, over])

    def _round_once(self, program: Program, tangents: Tangents) -> Ints | None:
        """Find the best fractions of units, and take whole units near them without branching."""
        for _ in range(_TANGENT_ROUNDS):
            if program.solve_relaxed() is not Outcome.SOLVED:
                return None
            fractions = program.value(self._units)
            if not tangents.touch(fractions, self._gap_per_stretch):
                break
        for nudge in _nudges(self._case.thermal):
            tangents.touch(fractions + nudge[:, None], self._gap_per_stretch)
        if program.solve_whole(self._gap, **_ROOT_ONLY) is not Outcome.SOLVED:
            return None
        return program.whole_value(self._units)

    def _polish(self, program: Program, tangents: Tangents, chosen: Ints) -> Ints:
        """Choose again for a few stretches at a time, while the rest stay as they are."""
        for start in range(0, len(self._first), _STRETCHES_AT_ONCE // 2):
            tangents.touch(chosen, self._gap_per_stretch)
            program.fix(self._units, chosen)
            program.release(self._units[:, start : start + _STRETCHES_AT_ONCE])
            program.suggest((self._units, chosen))
            if program.solve_whole(self._gap_per_stretch) is Outcome.SOLVED:
                chosen = min(chosen, program.whole_value(self._units), key=self._cost)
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
