"""The multipliers of monthly budgets, such as a reservoir's water, by line search."""

from collections.abc import Sequence

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.grid import Committed
from tieline.model.methods.annual.bound.step_cost import StepCosts
from tieline.model.tolerances import ROUNDING

_TRIAL_VALUES = (-10.0, -3.0, -1.0, -0.3, -0.1, 0, 0.25, 0.5, 0.75)
_DUAL_DECIMALS = 4


def price_budgets(
    month: Relaxation, start: Floats, trajectories: Sequence[Committed]
) -> tuple[Floats, float]:
    """Maximise the Lagrangian over the budgets' multipliers, for fixed commitment trajectories.

    Returns the multipliers, and the Lagrangian of the cheapest trajectory at them.
    """
    unpriced = month.base_cost[~month.is_stored, 0]
    highest = month.highest_multipliers[:, 0]
    blocks, accounts = np.nonzero(month.stored * month.is_budget)
    # At these values, a block that uses a budget changes places with one that does not.
    ties = (unpriced[:, None] - month.base_cost[blocks, 0]) / month.stored[blocks, accounts]
    values = np.unique([*_TRIAL_VALUES, *ties.ravel(), *highest[highest < np.inf]])

    def cost_mwh(multipliers: Floats) -> float:
        costs = StepCosts(month, multipliers)
        return min(costs.total_mwh(trajectory) for trajectory in trajectories)

    start = without_noise(month, start)
    best, best_mwh = start, cost_mwh(start)
    for group in _groups(start[:, 0], month.is_budget):
        now, allowed = best[group, 0].mean(), values[values <= highest[group].min()]
        for direction in (allowed[allowed > now], allowed[allowed < now][::-1]):
            for value in direction:
                tried = np.where(group[:, None], value, best)
                if (mwh := cost_mwh(tried)) <= best_mwh + ROUNDING:
                    break
                best, best_mwh = tried, mwh
    return best, best_mwh


def without_noise(month: Relaxation, multipliers: Floats) -> Floats:
    """Round the budgets' multipliers, so that those which an inexact LP means to be equal are."""
    rounded = np.minimum(multipliers.round(_DUAL_DECIMALS), month.highest_multipliers)
    return np.where(month.is_budget[:, None], rounded, multipliers)


def _groups(multipliers: Floats, budgets: Flags) -> Flags:
    """Return the sets of budgets whose multipliers move together, shaped (set, account).

    Raising one reservoir's multiplier gains nothing while another at the same value can replace it.
    """
    alone, alike = np.eye(len(budgets), dtype=bool), multipliers[:, None] == multipliers
    groups = np.vstack([alike, alike & ~alone, alone])[np.tile(budgets, 3)] & budgets
    groups = np.unique(groups[groups.any(axis=1)], axis=0)
    return groups[np.argsort(-groups.sum(1), kind="stable")]
