"""Minimises a smooth function of shares under one constraint, where some shares are 0 or 1."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

import numpy as np

from tieline.model.arrays import Flags, Floats

Function = Callable[[Floats], Floats]  # gives a value of about 1 for each row of shares

PENALTY = 300  # for each unit by which the constraint is missed
STEP, SLACK = 1e-5, 1e-5  # of a finite difference, and what counts as zero
MOST_NODES = 40  # After these, branch and bound no longer goes back.


class _Node(NamedTuple):
    value: float  # with the penalty
    shares: Floats
    lower: Floats
    upper: Floats


def cheapest(
    cost: Function, lack: Function, upper: Floats, whole: Flags, starts: Sequence[Floats]
) -> tuple[Floats, float]:
    """Return the shares of least cost whose lack is at most 0, and that cost or else inf."""

    def relaxed(lower: Floats, upper: Floats) -> _Node:
        found = (_local_minimum(cost, lack, lower, upper, start) for start in starts)
        return min(found, key=lambda node: node.value)

    nodes, count = [relaxed(0 * upper, upper)], 0
    while True:
        _, shares, lower, upper = nodes.pop(int(np.argmin([node.value for node in nodes])))
        fractions = whole * np.minimum(shares, 1 - shares)
        if fractions.max() < SLACK:
            shares = np.where(whole, shares.round(), shares)
            return shares, float(cost(shares[None])[0]) if lack(shares[None]) < 10 * SLACK else inf
        branch, count = np.arange(len(shares)) == fractions.argmax(), count + 1
        nodes = nodes if count < MOST_NODES else []
        nodes += [relaxed(lower, upper * ~branch), relaxed(np.maximum(lower, branch), upper)]


def _local_minimum(
    cost: Function, lack: Function, lower: Floats, upper: Floats, start: Floats
) -> _Node:
    """Solve by sequential quadratic programming. The last variable is by how much it misses."""
    from scipy.optimize import minimize  # slow to import, and most runs do without it

    def gradient(function: Function, x: Floats) -> Floats:
        values = function(x[:-1] + STEP * np.eye(len(x), len(start), -1))
        return np.asarray((values[1:] - values[0]) / STEP)

    start = np.clip(start, lower, upper)
    found = minimize(
        lambda x: cost(x[None, :-1])[0] + PENALTY * x[-1],
        np.append(start, max(lack(start[None])[0], 0)),
        jac=lambda x: np.append(gradient(cost, x), PENALTY),
        bounds=[*zip(lower, upper, strict=True), (0, None)],
        constraints={
            "type": "ineq",
            "fun": lambda x: x[-1] - lack(x[None, :-1]),
            "jac": lambda x: np.append(-gradient(lack, x), 1),
        },
        method="SLSQP",
        options={"maxiter": 30, "ftol": 1e-6},
    )
    shares = np.clip(found.x[None, :-1], lower, upper)
    return _Node(
        float(cost(shares)[0] + PENALTY * max(lack(shares)[0], 0)), shares[0], lower, upper
    )
