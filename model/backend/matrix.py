"""A model as the arrays that HiGHS takes."""

from collections.abc import Iterable, Mapping
from threading import Lock

import numpy as np
from cachetools import LRUCache, cached

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.backend.program import LinearProgram
from tieline.model.formulation.algebra import Bounded, Model, Weighted, columns_of
from tieline.model.tolerances import ROUNDING

_KEPT_ENTRIES = 3_000_000  # of all the matrices that a process keeps: about 70 MB
_ENTRIES_OF_A_SMALL_ONE = 1_000


class Matrix:
    """The program leaves out what HiGHS does not need, so a known commitment gives a lean LP.

    A variable with equal bounds is a number. A row of numbers is checked at once, and a limit on
    one variable becomes its bound. A lazy model also leaves out the rows that cannot bind.
    """

    def __init__(self, model: Model) -> None:
        (lower, upper), variables = _limits(model.columns), list(model.columns.values())
        self.has_column = free = lower != upper  # for each variable
        # The last element of each stands for a number.
        self._column = np.append(np.where(free, free.cumsum() - 1, -1), -1)
        self._number = np.append(np.where(free, 0, lower), 0)
        integer = np.repeat([each.integer for each in variables], _sizes(model.columns))

        rows, columns, values = _coefficients(model)
        rows, (low, high) = model.rows_with_variables()[rows], _limits(model.rows)
        known = np.bincount(rows, values * self._number[columns], len(low))
        cost, offset = self.dense(model.objective)
        kept = free[columns]
        whole = LinearProgram(
            *(cost, lower[free], upper[free], integer[free], low - known, high - known),
            *(rows[kept], self._column[columns[kept]], values[kept], offset),
        )
        entries = np.bincount(whole.rows, minlength=len(low))
        is_broken = (entries == 0) & (np.maximum(whole.row_lower, -whole.row_upper) > ROUNDING)
        names, parts = model.rows, np.split(is_broken, np.cumsum(_sizes(model.rows))[:-1])
        self.contradicted = {name for name, part in zip(names, parts, strict=True) if part.any()}

        is_bound = (entries == 1) & (np.bincount(whole.rows, np.abs(whole.values), len(low)) == 1)
        whole = whole.bounded_by(is_bound)
        self.has_row = (entries > 0) & ~is_bound & (whole.may_bind() if model.is_lazy else True)
        self.program = whole.with_rows(self.has_row)

    def split(self, terms: Terms) -> tuple[Ints, Floats]:
        """Return each term's column, or else -1 and its number."""
        variables = columns_of(terms)
        return self._column[variables], terms.real + self._number[variables]

    def dense(self, parts: Iterable[Weighted]) -> tuple[Floats, float]:
        """Return a weighted sum's coefficient in each column, and its constant."""
        coefficients, constant = np.zeros(self.has_column.sum() + 1), 0.0
        for weights, terms in parts:
            weights, columns, numbers = np.broadcast_arrays(weights, *self.split(np.asarray(terms)))
            np.add.at(coefficients, columns, weights)
            constant += float((weights * numbers).sum())
        return coefficients[:-1], constant


@cached(
    LRUCache(_KEPT_ENTRIES, lambda matrix: len(matrix[0]) + _ENTRIES_OF_A_SMALL_ONE),
    key=Model.checksum,
    lock=Lock(),
)
def _coefficients(model: Model) -> tuple[Ints, Ints, Floats]:
    """Return the matrix's entries. Only the rows that have variables are counted."""
    from tieline.model.formulation.in_pyomo import coefficients  # only a solver needs Pyomo

    rows, columns, values = coefficients(model)
    counted = model.rows_with_variables()
    kept = np.isin(rows, counted)  # Any other entry is an error of rounding.
    return np.searchsorted(counted, rows[kept]), columns[kept], values[kept]


def _limits(arrays: Mapping[str, Bounded]) -> Floats:
    return np.hstack([[each.lower.ravel(), each.upper.ravel()] for each in arrays.values()])


def _sizes(arrays: Mapping[str, Bounded]) -> list[int]:
    return [each.terms.size for each in arrays.values()]
