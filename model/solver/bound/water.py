"""The price of water at which given paths cost most. That cost is theirs with the budget kept."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tieline.model.case import Flags, Floats
from tieline.model.solver.bound.relaxation import Prices, Relaxation
from tieline.model.solver.bound.states import Fleet
from tieline.model.solver.bound.step_cost import StepCosts

_SCARCE_WATER = (-10.0, -3.0, -1.0, -0.3, -0.1)
_NOISE_MWH = 1e-6


def dearest_water(month: Relaxation, start: Prices, paths: Sequence[Fleet]) -> tuple[Prices, float]:
    """Climb along the prices at which water changes places with another relief.

    Gives the prices reached, and the cost there of the cheapest of the paths.
    """
    weights = month.case.objective
    rungs = np.unique([*_SCARCE_WATER, 0, weights.spot, 0.25, 0.5, 0.75, 1, weights.water])
    rungs = rungs[rungs <= weights.water]

    def cost_mwh(prices: Prices) -> float:
        costs = StepCosts(month, prices)
        return min(costs.total_mwh(path) for path in paths)

    best, best_mwh = start, cost_mwh(start)
    for group in _groups(start.water):
        now = best.water[group].mean()
        for way in (rungs[rungs > now], rungs[rungs < now][::-1]):
            for price in way:
                tried = replace(best, water=np.where(group, price, best.water))
                if (mwh := cost_mwh(tried)) <= best_mwh + _NOISE_MWH:
                    break
                best, best_mwh = tried, mwh
    return best, best_mwh


def _groups(water: Floats) -> Flags:
    """Reservoirs to reprice together. One alone gains nothing while a like one stands in for it."""
    alone, alike = np.eye(len(water), dtype=bool), water[:, None] == water
    groups = np.unique(np.vstack([alike, alike & ~alone, alone]), axis=0)
    groups = groups[groups.any(axis=1)]
    return groups[np.argsort(-groups.sum(1), kind="stable")]
