"""The search for Lagrange multipliers. Any give a valid bound, and these give a high one."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.assets import has_relaxation
from tieline.model.backend.deadline import Deadline
from tieline.model.case import Case
from tieline.model.formulation.flexibility import Ledger
from tieline.model.infeasibility.violation import Explanation
from tieline.model.methods.annual.bound.areas import AreaProgram, areas_of
from tieline.model.methods.annual.bound.budgets import price_budgets, without_noise
from tieline.model.methods.annual.bound.cut_sets import SYSTEM, CutSets
from tieline.model.methods.annual.bound.dynamic_program import DynamicProgram, Path, Start
from tieline.model.methods.annual.bound.linear import LinearRelaxation, LinearSolution
from tieline.model.methods.annual.bound.precheck import violation_of_lp
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.grid import Committed, States, most_congested
from tieline.model.methods.annual.bound.step_cost import StepCosts
from tieline.model.tolerances import MARGIN_MW, ROUNDING

_COARSE_INTERVALS = 128
_REAL_STATES = 64
_OFTEN = 0.05
_SCARCE = -1  # a budget's multiplier below this may mean that it cannot be kept
_BUDGET_ROUNDS = 5
_MOST_ASCENT_ROUNDS, _ASCENT_SHARE = 12, 1 / 60  # of `time_limit_s`
_PROJECTION_ROUNDS = 30
_FIRST_STRIDE, _LEAST_STRIDE = 0.08, 0.01
_AFTER_A_GAIN, _AFTER_NONE = 1.4, 0.6  # what the stride is multiplied by


@dataclass(frozen=True)
class MonthDual:
    """What the search found for a month on its own."""

    multipliers: Floats  # (account, step)
    bound_mwh: float = 0  # from the LP and from the areas, which the horizon's program lacks
    area_directions: Ints | None = None  # the instructions that suit its areas, if it has several
    explanation: Explanation | None = None  # proof that the month has no schedule


@dataclass(frozen=True)
class DualTrial:
    """The cheapest trajectory through a month, at some multipliers."""

    multipliers: Floats
    costs: StepCosts
    path: Path
    committed: Committed
    bound_mwh: float

    @classmethod
    def at(
        cls, month: Relaxation, states: States, multipliers: Floats, start: Start | None = None
    ) -> "DualTrial":
        costs, free = StepCosts(month, multipliers), np.zeros(len(states))
        path = DynamicProgram(costs, states).trajectory(start or Start.for_plan(month.case, free))
        committed = states.along(path.states, 0)
        return cls(multipliers, costs, path, committed, path.cost_mwh + costs.constant_mwh)


def search_multipliers(case: Case) -> MonthDual:
    """Return multipliers for a month on its own, and any bound that the search has proven."""
    month = Relaxation(case, CutSets.of(case))
    if not has_relaxation(case):
        return MonthDual(month.zero_multipliers())
    states, only_budgets = States.of(month, _COARSE_INTERVALS), month.is_budget.all()
    without_lp = cache(lambda: _price_budgets(month, states, month.zero_multipliers()))
    if only_budgets and not _may_be_congested(month) and without_lp().min(initial=0) > _SCARCE:
        return MonthDual(without_lp())

    lp = LinearRelaxation(month, Deadline.start(case.solver.time_limit_s))
    if (solution := lp.solve()) is None:  # it is too large for the time limit
        return MonthDual(without_lp() if only_budgets else month.zero_multipliers())
    if solution.missed_mw.max() > MARGIN_MW and (violation := violation_of_lp(month, lp)):
        return MonthDual(month.zero_multipliers(), explanation=violation.explain(case))
    bound_mwh, multipliers, directions = solution.cost_mwh, solution.multipliers, None
    if len(areas := areas_of(case, solution)) > 1:
        program = AreaProgram(month, areas, solution)
        bound_mwh, directions = max(bound_mwh, program.bound_mwh), program.directions()
    if only_budgets:
        return MonthDual(_price_budgets(month, states, multipliers), bound_mwh, directions)
    if states.tracked != SYSTEM:  # There the ascent is slow, and gains nothing.
        return MonthDual(multipliers, bound_mwh, directions)
    states = States.of(month, _REAL_STATES, real=True)
    trials = ascend(month, states, None, multipliers, solution, ascent_rounds(month, states))
    multipliers = max(trials, key=_bound).multipliers
    return MonthDual(multipliers, bound_mwh, directions)


def _may_be_congested(month: Relaxation) -> bool:
    """Return whether a cut-set often has more surplus than its lines can carry."""
    if len(month.case.regions) == 1 or most_congested(month) != SYSTEM:
        return len(month.case.regions) > 1
    idle_mw = month.spare_mw - month.block_mw[month.is_stored].sum(0)
    surplus_mw = idle_mw + month.least_minimum_mw - month.cut_sets.export_mw
    trapped_mw = surplus_mw.max(0) - np.maximum(surplus_mw[SYSTEM], 0)
    return bool((trapped_mw > 0).mean() > _OFTEN)


def ascent_rounds(month: Relaxation, states: States) -> int:
    """Return how many rounds of ascent a month's time limit pays for. A short span needs few."""
    affordable = _ASCENT_SHARE * month.case.solver.time_limit_s / trial_seconds(month, states)
    most = _MOST_ASCENT_ROUNDS * max(month.case.solver.time_limit_s / 60, 1) ** 0.5
    return int(np.clip(affordable, 2, min(most, 4 + len(month.case.horizon) // 4)))


def trial_seconds(month: Relaxation, states: States) -> float:
    """Return the work of one trial, as `Deadline` counts it."""
    rows = Start.for_plan(month.case, np.zeros(0)).instructions + 6 * len(month.block_mw)
    cut_sets = len(month.block_mw) * len(month.spare_mw)
    return len(month.case.horizon) * (1e-5 + 3e-9 * len(states) * rows + 5e-8 * cut_sets)


def ascend(
    month: Relaxation,
    states: States,
    start: Start | None,
    multipliers: Floats,
    solution: LinearSolution,
    rounds: int,
) -> Iterator[DualTrial]:
    """Proximal subgradient ascent: energy gets dearer where a trajectory overdraws an account.

    Each step follows a running mean of the blocks' use, which begins as in the LP's `solution`.
    """
    hours, levels_mwh = month.case.horizon.step_hours, list(solution.levels_mwh)
    size_mw = (np.abs(month.stored)[:, :, None] * month.block_mw[:, None, SYSTEM]).max(0, initial=0)
    used_mw, stride, best_mwh = solution.used_mw, _FIRST_STRIDE, -np.inf
    for _ in range(rounds):
        yield (trial := DualTrial.at(month, states, multipliers, start))
        if trial.bound_mwh == np.inf:
            return
        stride *= _AFTER_A_GAIN if trial.bound_mwh > best_mwh else _AFTER_NONE
        stride, best_mwh = max(stride, _LEAST_STRIDE), max(best_mwh, trial.bound_mwh)
        used_mw = (used_mw + trial.costs.used_mw(trial.committed)) / 2
        gain_mw = month.gain_mw + month.stored.T @ used_mw
        moved = np.empty_like(gain_mw)
        for index, each in enumerate(month.accounts):
            size_mwh = hours * each.by_period(size_mw[each.rows]).max(1, keepdims=True)
            rate = stride / np.maximum(size_mwh, ROUNDING)
            wanted_mwh = hours * each.by_period(gain_mw[each.rows])
            wanted_mwh += multipliers[each.rows, each.ledger.starts] / rate
            levels_mwh[index] = _nearest_levels(each.ledger, wanted_mwh, levels_mwh[index])
            moved[each.rows] = each.by_step((wanted_mwh - np.diff(levels_mwh[index])) * rate)
        multipliers = np.minimum(moved, month.highest_multipliers)


def _price_budgets(month: Relaxation, states: States, start: Floats) -> Floats:
    """Return the budgets' multipliers, by a cutting-plane method.

    Each round takes the best multipliers for the trajectories found so far, and adds the cheapest
    trajectory at those.
    """
    if not month.accounts:
        return start
    trials = [DualTrial.at(month, states, without_noise(month, start))]
    for _ in range(_BUDGET_ROUNDS if trials[0].bound_mwh < np.inf else 0):
        known = [trial.committed for trial in trials]
        multipliers, _ = price_budgets(month, max(trials, key=_bound).multipliers, known)
        if any(np.array_equal(multipliers, trial.multipliers) for trial in trials):
            break
        trials.append(DualTrial.at(month, states, multipliers))
    return max(trials, key=_bound).multipliers


def _nearest_levels(ledger: Ledger, wanted_mwh: Floats, level_mwh: Floats) -> Floats:
    """Levels within their range whose changes are nearest those wanted (accelerated descent)."""
    ahead = level_mwh
    for done in range(min(_PROJECTION_ROUNDS, len(ledger.starts) - 1)):
        moved = ahead.copy()
        moved[:, 1:-1] += np.diff(np.diff(ahead) - wanted_mwh) / 4
        np.clip(moved, ledger.lowest_mwh, ledger.highest_mwh, out=moved)
        ahead, level_mwh = moved + done / (done + 3) * (moved - level_mwh), moved
    return level_mwh


def _bound(trial: DualTrial) -> float:
    return trial.bound_mwh
