"""The search for Lagrange multipliers. Any give a valid bound, and these give a high one."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tieline.model.assets.flexibility import Ledger
from tieline.model.case import Case, Floats
from tieline.model.solver.bound.budgets import price_budgets
from tieline.model.solver.bound.cut_sets import SYSTEM, CutSets
from tieline.model.solver.bound.dynamic_program import DynamicProgram, Start
from tieline.model.solver.bound.relaxation import Relaxation
from tieline.model.solver.bound.states import Committed, States
from tieline.model.solver.bound.step_cost import StepCosts
from tieline.model.tolerances import ROUNDING

_COARSE_INTERVALS = 128
_BUDGET_ROUNDS = 5
_SUBGRADIENT_ROUNDS = 108
_ROUNDS_PER_SEARCH = 9
_PROJECTION_ROUNDS = 40
_FIRST_STRIDE, _DECAY = 0.5, 0.015


@dataclass(frozen=True)
class Trial:
    """The cheapest trajectory known through a month with free ends, at some multipliers."""

    multipliers: Floats
    costs: StepCosts
    committed: Committed
    bound_mwh: float

    @classmethod
    def of(cls, multipliers: Floats, costs: StepCosts, committed: Committed) -> Self:
        return cls(multipliers, costs, committed, costs.total_mwh(committed))


def search_multipliers(month: Case) -> Floats:
    """Return multipliers for a month on its own, shaped (account, step)."""
    return _Search(month).best().multipliers


class _Search:
    def __init__(self, month: Case) -> None:
        self._month = Relaxation(month, CutSets.of(month))
        self._states = States.of(self._month, _COARSE_INTERVALS)

    def best(self) -> Trial:
        trial, budgets = self._try(self._month.zero_multipliers()), self._month.is_budget
        if trial.bound_mwh < np.inf and budgets.any():
            trial = self._price_budgets(trial)
        if trial.bound_mwh < np.inf and not budgets.all():
            trial = self._ascend(trial)
            trial = self._price_budgets(trial) if budgets.any() else trial
        return trial

    def _try(self, multipliers: Floats) -> Trial:
        costs = StepCosts(self._month, multipliers)
        start = Start.for_plan(self._month.case, np.zeros(len(self._states)))
        path, *_ = DynamicProgram(costs, self._states).trajectory(start)
        return Trial.of(multipliers, costs, self._states.along(path, 0))

    def _price_budgets(self, first: Trial) -> Trial:
        """Go to the best multipliers for the trajectories found so far, until they stay put."""
        trials = [first]
        for _ in range(_BUDGET_ROUNDS):
            known = [trial.committed for trial in trials]
            multipliers, _ = price_budgets(self._month, max(trials, key=_bound).multipliers, known)
            if any(np.array_equal(multipliers, trial.multipliers) for trial in trials):
                break
            trials.append(self._try(multipliers))
        return max(trials, key=_bound)

    def _ascend(self, first: Trial) -> Trial:
        """Proximal subgradient ascent: energy gets dearer where an account is overdrawn.

        Most rounds take the cheapest trajectory found so far, and do not search for a new one.
        """
        month, hours = self._month, self._month.case.horizon.step_hours
        size_mw = (np.abs(month.stored)[:, :, None] * month.block_mw[:, None, SYSTEM]).max(0)
        levels = [(each.ledger.lowest_mwh + each.ledger.highest_mwh) / 2 for each in month.accounts]
        searched, trial = [first], first
        for done in range(_SUBGRADIENT_ROUNDS):
            gain_mw = month.gain_mw + month.stored.T @ trial.costs.used_mw(trial.committed)
            stride = _FIRST_STRIDE * _DECAY ** (done / _SUBGRADIENT_ROUNDS)
            multipliers = np.empty_like(gain_mw)
            for index, each in enumerate(month.accounts):
                size_mwh = hours * each.by_period(size_mw[each.rows]).max(1, keepdims=True)
                rate = stride / np.maximum(size_mwh, ROUNDING)
                wanted_mwh = hours * each.by_period(gain_mw[each.rows])
                wanted_mwh += trial.multipliers[each.rows, each.ledger.starts] / rate
                levels[index] = _nearest_levels(each.ledger, wanted_mwh, levels[index])
                multipliers[each.rows] = each.by_step((wanted_mwh - np.diff(levels[index])) * rate)
            multipliers = np.minimum(multipliers, month.highest_multipliers)
            if (done + 1) % _ROUNDS_PER_SEARCH:
                costs = StepCosts(month, multipliers)
                trial = min(
                    (Trial.of(multipliers, costs, t.committed) for t in searched), key=_bound
                )
            else:
                searched.append(trial := self._try(multipliers))
        return max(searched, key=_bound)


def _nearest_levels(ledger: Ledger, wanted_mwh: Floats, level_mwh: Floats) -> Floats:
    """Levels within their range whose changes are nearest those wanted (accelerated descent)."""
    ahead = level_mwh
    for done in range(_PROJECTION_ROUNDS if len(ledger.starts) > 1 else 0):
        moved = ahead.copy()
        moved[:, 1:-1] += np.diff(np.diff(ahead) - wanted_mwh) / 4
        np.clip(moved, ledger.lowest_mwh, ledger.highest_mwh, out=moved)
        ahead, level_mwh = moved + done / (done + 3) * (moved - level_mwh), moved
    return level_mwh


def _bound(trial: Trial) -> float:
    return trial.bound_mwh
