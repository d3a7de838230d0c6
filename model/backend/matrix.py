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
    one variable becomes its bound.
    """

    def __init__(self, model: Model) -> None:
        (lower, upper), (low, high) = _limits(model.columns), _limits(model.rows)
        self.has_column = lower != upper  # for each variable
        # The last element of each stands for a number.
        self._column = np.append(np.where(self.has_column, self.has_column.cumsum() - 1, -1), -1)
        self._number = np.append(np.where(self.has_column, 0, lower), 0)
        lower, upper = lower[self.has_column], upper[self.has_column]

        rows, variables, values = _coefficients(model)
        known = np.bincount(rows, values * self._number[variables], len(low))
        low, high = low - known, high - known
        kept = self.has_column[variables]
        rows, columns, values = rows[kept], self._column[variables[kept]], values[kept]
        entries = np.bincount(rows, minlength=len(low))
        broken = np.flatnonzero((entries == 0) & (np.maximum(low, -high) > ROUNDING))
        names = np.repeat(np.arange(len(model.rows)), _sizes(model.rows))[broken]
        self.contradicted = {list(model.rows)[each] for each in set(names)}  # by the data alone

        is_bound = (entries == 1)[rows] & (np.abs(values) == 1)
        ends = values[is_bound] * low[rows[is_bound]], values[is_bound] * high[rows[is_bound]]
        np.maximum.at(lower, columns[is_bound], np.minimum(*ends))
        np.minimum.at(upper, columns[is_bound], np.maximum(*ends))
        kept = ~is_bound
        if model.is_lazy:  # nor does it need the rows that no values within the bounds can break
            ends = values * lower[columns], values * upper[columns]
            least, most = (np.bincount(rows, f(*ends), len(low)) for f in (np.minimum, np.maximum))
            kept &= ((least < low) | (most > high))[rows]
        rows, columns, values = rows[kept], columns[kept], values[kept]
        self.has_row = np.bincount(rows, minlength=len(low)) > 0  # for each constraint

        integer = np.repeat(
            [each.integer for each in model.columns.values()], _sizes(model.columns)
        )
        cost, offset = self.dense(model.objective)
        self.program = LinearProgram(
            *(cost, lower, upper, integer[self.has_column]),
            *(low[self.has_row], high[self.has_row], (self.has_row.cumsum() - 1)[rows]),
            *(columns, values, offset),
        )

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
    from tieline.model.formulation.in_pyomo import coefficients  # only a solver needs Pyomo

    return coefficients(model)


def _limits(arrays: Mapping[str, Bounded]) -> Floats:
    return np.hstack([[each.lower.ravel(), each.upper.ravel()] for each in arrays.values()])


def _sizes(arrays: Mapping[str, Bounded]) -> list[int]:
    return [each.terms.size for each in arrays.values()]
