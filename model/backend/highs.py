"""A model in HiGHS, which takes and gives the model's own variables."""

from collections.abc import Sequence

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints, Terms
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.lazy import LazyConstraints
from tieline.model.backend.matrix import Matrix
from tieline.model.backend.solver import AT_BOUND, BASIC, Highs, Outcome
from tieline.model.formulation.algebra import Model, Weighted
from tieline.model.tolerances import ROUNDING

BUILD_S = 2.5e-5  # the work of writing and compiling one row or column

_Numbers = Floats | Ints | Flags
Basis = tuple[Terms, Terms]  # the status of each of a model's variables, and of each constraint


class HighsModel(Highs):
    """Variables may come in arrays of any shape, and may be mixed with numbers."""

    def __init__(self, model: Model, deadline: Deadline) -> None:
        self.matrix, self._arrays = Matrix(model), [each.terms for each in model.columns.values()]
        program = self.matrix.program
        deadline.spend(BUILD_S * (len(program.cost) + len(program.row_lower)))
        super().__init__(program, deadline)
        self._lazy = LazyConstraints(model.lazy, self.matrix)

    def columns(self, terms: Terms) -> Ints:
        """Return each variable's column, and -1 for a number."""
        return self.matrix.split(terms)[0]

    def steps_of_columns(self, steps: int, others: list[Terms]) -> Ints:
        """Return each column's step, or -1 if it has none. `others` are also shaped (any, step)."""
        step = np.full(len(self.program.cost), -1)
        by_step = [
            each for each in self._arrays if each.ndim > 1 and each.shape[-1] - steps in (0, 1)
        ]
        for terms in [*by_step, *others]:
            # A variable that lasts for several steps belongs to the first.
            columns = self.columns(terms)[..., ::-1]
            at = np.broadcast_to(np.arange(terms.shape[-1])[::-1], terms.shape)
            step[columns[columns >= 0]] = at[columns >= 0]
        return step

    def value(self, terms: Terms) -> Floats:
        """Return the solution's values of variables. Numbers stand for themselves."""
        columns, numbers = self.matrix.split(terms)
        values = np.append(self.x, 0)[columns] + numbers
        return np.where(np.abs(values) < ROUNDING, 0.0, values)

    def integer_value(self, terms: Terms) -> Ints:
        return np.rint(self.value(terms)).astype(np.int64)

    def costs(self, parts: Sequence[Weighted]) -> tuple[Floats, float]:
        """Return an objective's cost for each column, and its constant."""
        return self.matrix.dense(parts)

    def minimise_next(self, parts: Sequence[Weighted], gap: float) -> Outcome:
        """Solve the MILP for another objective, and hold later solves to the value that it has."""
        cost, _ = self.costs(parts)
        self.set_costs(cost)
        if len(self.x):
            self.start_from(np.arange(len(self.x)), self.x)
        if (outcome := self.solve_integer(gap)) is Outcome.SOLVED:
            self.add_rows(np.arange(len(cost))[None], cost, np.array([cost @ self.x + gap / 10]))
        return outcome

    def add_at_most(self, coefficients: Floats, terms: Terms, upper: Floats) -> None:
        """Add `Σ coefficients × terms ≤ upper` for each row of the two arrays."""
        columns, numbers = self.matrix.split(terms)
        self.add_rows(columns, coefficients, upper - (coefficients * numbers).sum(1))

    def fix(self, terms: Terms, values: _Numbers) -> None:
        """A value beyond a variable's own bounds, which may be a constraint's, is infeasible."""
        columns, fixed = self._pairs(terms, values)
        lower, upper = self._bounds_of(columns)
        self.set_bounds(columns, np.maximum(fixed, lower), np.minimum(fixed, upper))

    def limit(self, terms: Terms, lower: _Numbers, upper: _Numbers) -> None:
        """Narrow the variables' own bounds."""
        (columns, low), (_, high) = self._pairs(terms, lower), self._pairs(terms, upper)
        self.set_bounds(columns, *np.clip([low, high], *self._bounds_of(columns)))

    def release(self, terms: Terms) -> None:
        """Give fixed variables their own bounds back."""
        columns, _ = self._pairs(terms, np.zeros(terms.shape))
        self.set_bounds(columns, *self._bounds_of(columns))

    def warm_start(self, *parts: tuple[Terms, _Numbers]) -> None:
        """Give values of some variables for the MILP to complete and start from."""
        columns, values = map(np.concatenate, zip(*(self._pairs(*p) for p in parts), strict=True))
        self.start_from(columns, np.clip(values, *self._bounds_of(columns)))

    def basis(self) -> Basis:
        """Return the basis of an LP with no lazy constraints, for another model to start from."""
        has_column, has_row = self.matrix.has_column, self.matrix.has_row
        columns, rows = np.full(len(has_column), AT_BOUND), np.full(len(has_row), BASIC)
        columns[has_column], rows[has_row] = self.statuses()
        return columns, rows

    def start_from_basis(self, basis: Basis) -> None:
        """Start from the basis of another model, if that has the same shape."""
        (columns, rows), matrix = basis, self.matrix
        if (len(columns), len(rows)) == (len(matrix.has_column), len(matrix.has_row)):
            self.set_statuses(columns[matrix.has_column].tolist(), rows[matrix.has_row].tolist())

    def _bounds_of(self, columns: Ints) -> tuple[Floats, Floats]:
        return self.program.lower[columns], self.program.upper[columns]

    def _pairs(self, terms: Terms, values: _Numbers) -> tuple[Ints, Floats]:
        columns, first = np.unique(self.columns(terms), return_index=True)
        return columns[columns >= 0], values.ravel()[first][columns >= 0].astype(float)

    def _run(self, *, integer: bool) -> Outcome:
        if self.matrix.contradicted:
            return Outcome.INFEASIBLE
        while (outcome := super()._run(integer=integer)) is Outcome.SOLVED:
            if (rows := self._lazy.to_add(self.x)) is None:
                break
            self.add_rows(*rows)
        return outcome
