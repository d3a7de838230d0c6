"""Lazy constraints: rows that seldom bind, and are left out until a solution violates them."""

from collections.abc import Sequence

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.backend.matrix import Matrix
from tieline.model.formulation.algebra import Differences

_VIOLATED_MW = 1e-7  # HiGHS's own tolerance
_NEAR = 0.6  # of its limit: a row that is this close is likely to be violated next
_ROUNDS = 8  # after so many, they do bind often, and the rest are added at once


class LazyConstraints:
    """Each is `x[one] − x[other] ≤ limit`, where column -1 stands for no variable."""

    def __init__(self, parts: Sequence[Differences], matrix: Matrix) -> None:
        one, other, limit = np.hstack([np.zeros((3, 0)), *map(np.array, parts)])
        self._columns, numbers = matrix.split(np.array([one, other]))
        self._limit = limit.real - numbers[0] + numbers[1]
        self._near = _NEAR * np.abs(limit)
        self._left_out = np.ones(len(limit), dtype=bool)
        self._rounds = 0

    def to_add(self, x: Floats) -> tuple[Ints, Floats, Floats] | None:
        """Return the columns, coefficients and limits of more rows, or None if `x` keeps all."""
        one, other = np.append(x, 0)[self._columns]
        excess = np.where(self._left_out, one - other - self._limit, -np.inf)
        if excess.max(initial=0) <= _VIOLATED_MW:
            return None
        self._rounds += 1
        added = excess > (-self._near if self._rounds < _ROUNDS else -np.inf)
        self._left_out &= ~added
        return self._columns[:, added].T, np.array([1.0, -1.0]), self._limit[added]
