"""Local search over state trajectories, each judged by an LP that keeps every ledger.

The cheapest trajectory at the multipliers draws on storage and water as if they never ran out. So
the trajectories come from the dynamic program that keeps the stores' levels, or else from trust
regions around a known use of the accounts. Their best days are put together.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count, islice

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.backend.deadline import Deadline
from tieline.model.case import Case
from tieline.model.methods.annual.bound.dynamic_program import Path, Start
from tieline.model.methods.annual.bound.linear import LinearRelaxation, LinearSolution
from tieline.model.methods.annual.bound.multipliers import DualTrial, ascend, trial_seconds
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.grid import States, drifts
from tieline.model.methods.annual.bound.stores import has_store_program
from tieline.model.methods.annual.bound.stores.candidates import Duals
from tieline.model.methods.annual.bound.stores.program import (
    FEW_STATES,
    InstructionPrice,
    StoreProgram,
)
from tieline.model.methods.annual.full_milp import allowed_gap_mwh
from tieline.model.methods.annual.heuristic.patience import Patience
from tieline.model.methods.annual.heuristic.recombination import Judged, recombined
from tieline.model.state import Boundary, memory_steps
from tieline.model.tolerances import MARGIN_MW

_PATIENCE = 1 / 90  # of the time limit
_STEPS_PER_ROUND = 4  # a short span has few rounds
_RECOMBINE_S = 2e-5  # the work of one step
_STATES, _STATE_SHARE = (96, 384), 0.015  # the fewest and the most; their step, of mean wind and PV
_FIRST_REGIONS = (0, 0.1, 0.3, 1)  # each a share of a block's size
_REGIONS = (0.04, 0.12, 0.35)
_ASCENT_PER_ROUND, _ASCENT_ROUNDS = 3, 24
_STORE_ROUNDS, _PRICES_PER_ROUND = 4, 2


def search_trajectory(
    month: Relaxation,
    multipliers: Floats,
    boundary: Boundary,
    enough_mwh: float,
    deadline: Deadline,
) -> Judged | None:
    """Return the best trajectory found for one month, stopping at `enough_mwh` of waste.

    If any waste is enough, the search has fewer states.
    """
    search = _Search(month, multipliers, boundary, deadline, is_rough=enough_mwh == np.inf)
    patience, best = Patience.for_waste(month.case, deadline, _PATIENCE), None
    for best in islice(search.rounds(), 1 + len(month.case.horizon) // _STEPS_PER_ROUND):
        if best.solution.cost_mwh <= enough_mwh or patience.has_run_out(best.solution.cost_mwh):
            break
    return best


class _Search:
    def __init__(
        self,
        month: Relaxation,
        multipliers: Floats,
        boundary: Boundary,
        deadline: Deadline,
        *,
        is_rough: bool,
    ) -> None:
        self._month, self._multipliers, self._deadline = month, multipliers, deadline
        step_mw = max(_STATE_SHARE * month.case.wind_and_pv_mw.sum(0).mean(), MARGIN_MW)
        count = np.clip(month.case.thermal.capacity_mw.sum(0).max() / step_mw, *_STATES)
        self._states = States.of(month, FEW_STATES if is_rough else int(count), real=True)
        self._boundary, self._start = boundary, _between(month.case, boundary, self._states)
        self._lp = LinearRelaxation(month, deadline)

    def rounds(self) -> Iterator[Judged]:
        """Yield the best trajectory after each round."""
        if self._lp.is_large:
            return
        best = None
        for best in self._with_stores() if has_store_program(self._month.case) else ():
            yield best
        if best is None:
            yield from self._in_trust_regions()

    def _with_stores(self) -> Iterator[Judged]:
        """Each round learns from the last. It ends when the LP agrees with the dynamic program."""
        month, lp, start, deadline = self._month, self._lp, self._start, self._deadline
        duals, price = Duals(month, self._multipliers), InstructionPrice(month.case)
        few = States.of(month, FEW_STATES, real=True)
        rough_start = _between(month.case, self._boundary, few)
        paths = price.search(StoreProgram(duals.candidates(), few, rough_start, deadline))
        if paths and (solution := lp.solve(few.along(paths[-1].states, 0).system)):
            duals.learn(lp, solution)
        pool: list[Judged] = []
        for _ in range(_STORE_ROUNDS):
            program = StoreProgram(duals.candidates(), self._states, start, deadline)
            if not (new := self._judged(price.search(program, _PRICES_PER_ROUND))):
                return
            duals.learn(lp, new[-1].solution)
            if len(pool := pool + new) > 1:
                pool += self._judged([recombined(month, self._multipliers, start, pool)])
            kept = [j for j in pool if np.count_nonzero(j.path.directions) <= start.instructions]
            if kept:
                yield (best := min(kept, key=_cost_mwh))
                if _cost_mwh(best) <= new[-1].path.cost_mwh + allowed_gap_mwh(month.case) / 2:
                    return

    def _in_trust_regions(self) -> Iterator[Judged]:
        month, free = self._month, self._lp.solve()
        if free is None:
            return
        pool = self._judged(
            [self._near(free, share, self._multipliers) for share in _FIRST_REGIONS]
        )
        ascent = ascend(month, self._states, self._start, self._multipliers, free, _ASCENT_ROUNDS)
        random = np.random.default_rng(0)
        for round_ in count() if pool else ():
            self._deadline.spend(_RECOMBINE_S * len(month.case.horizon))
            pool += self._judged([recombined(month, self._multipliers, self._start, pool)])
            yield (best := min(pool, key=_cost_mwh))
            blend = random.uniform(0, 0.6) * (round_ % 2)
            duals = np.clip(best.solution.multipliers, -1, 1)
            multipliers = self._multipliers + blend * (duals - self._multipliers)
            shares = np.multiply(_REGIONS, random.uniform(0.6, 1.5))
            paths = [self._near(best.solution, share, multipliers) for share in shares]
            paths += map(self._path_of, islice(ascent, _ASCENT_PER_ROUND))
            pool = [best, *self._judged(paths, known=best.path)]

    def _near(self, solution: LinearSolution, share: float, multipliers: Floats) -> Path:
        month = self._month
        blocks = month.is_shifting if month.is_shifting.any() else month.is_stored
        region = month.near(solution.used_mw, share, blocks | (share == 0) & month.is_stored)
        return self._path_of(DualTrial.at(region, self._states, multipliers, self._start))

    def _path_of(self, trial: DualTrial) -> Path:
        self._deadline.spend(trial_seconds(self._month, self._states))
        return trial.path

    def _judged(self, paths: Sequence[Path], known: Path | None = None) -> list[Judged]:
        new = {path.states.tobytes(): path for path in paths if path.cost_mwh < np.inf}
        new.pop(b"" if known is None else known.states.tobytes(), None)
        solved = ((p, self._lp.solve(self._states.along(p.states, 0).system)) for p in new.values())
        return [Judged(path, solution) for path, solution in solved if solution is not None]


def _cost_mwh(judged: Judged) -> float:
    return judged.solution.cost_mwh


def _between(case: Case, boundary: Boundary, states: States) -> Start:
    """Enter with the capacity that is handed over, and leave with that which is handed on."""
    tops_mw = states.in_system.top_mw
    carried, fixed = np.zeros(len(tops_mw)), np.full(len(case.horizon), -1)
    if before := boundary.before:
        last = before.fleet.window(slice(-1, None))
        capacity_mw = float(last.unit_max_mw[:, 0] @ before.units[:, -1])
        moves = drifts(last.followed_by(case.thermal.window(slice(0, 1))))
        fall_mw, rise_mw = moves.get(1, (0, 0))
        low, high = np.searchsorted(
            tops_mw, [capacity_mw - fall_mw - MARGIN_MW, capacity_mw + rise_mw - MARGIN_MW]
        )
        carried[:low] = carried[high + 1 :] = np.inf
    if after := boundary.after:
        # Each cluster is fixed as far back as its own minimum times reach. The trajectory must
        # follow where one of those changes, and in the last step.
        steps = min(after.units.shape[1], len(fixed))
        capacities_mw = (after.fleet.unit_max_mw * after.units).sum(0)[-steps:]
        kept = np.arange(steps, 0, -1)[1:] < memory_steps(case)[:, None]
        changes = ((np.diff(after.units[:, -steps:]) != 0) & kept).any(0)
        follow = np.append(changes, True) | np.append(False, changes)
        follow[-min(memory_steps(case).min(initial=steps), steps) :] = True
        fixed[-steps:] = np.where(follow, np.searchsorted(tops_mw, capacities_mw - MARGIN_MW), -1)
    return replace(Start.for_plan(case, carried), fixed=fixed)
