"""A Pyomo model whose constraints are written on arrays, so that each reads as its equation."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import ConcreteModel, Constraint, Integers, Objective, Reals, Var, quicksum
from pyomo.core.base.var import VarData

from tieline.model.case import Terms
from tieline.model.tolerances import ROUNDING

_NUMBERS = (int, float)


class Differences(NamedTuple):
    """Constraints `one − other ≤ limit`."""

    one: Terms  # variables or numbers
    other: Terms
    limit: Terms  # numbers


class Model:
    """Named variables and constraints.

    A row between two numbers is checked at once, and a row between a variable and a number
    becomes a bound. So the same equations give a lean LP when the commitment is known.
    """

    def __init__(self, omitted: Collection[str] = (), *, lazy: bool = False) -> None:
        self._omitted = omitted  # names of constraints that are left out
        self._is_lazy = lazy
        self.lazy: list[Differences] = []  # for the solver to add where they are violated
        self.pyomo = ConcreteModel()
        self.contradicted = False
        self.named: dict[str, Terms] = {}  # the variables, in the shapes in which they were made

    def variables(
        self, name: str, lower: ArrayLike, upper: ArrayLike, *, integer: bool = False
    ) -> Terms:
        """A variable for each pair of bounds. Where the two are equal, that number instead."""
        lower, upper = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        terms, free = lower.astype(object), lower != upper
        block = Var(range(free.sum()), domain=Integers if integer else Reals)
        self.pyomo.add_component(name, block)
        variables = np.fromiter(block.values(), object, len(block))
        for each, low, high in zip(
            variables, lower[free].tolist(), upper[free].tolist(), strict=True
        ):
            each.lower, each.upper = low, high
        terms[free] = variables
        self.named[name] = terms
        return terms

    def at_most(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        rows = []
        for small, large in self._pairs(name, left, right):
            if isinstance(small, _NUMBERS) and isinstance(large, _NUMBERS):
                self.contradicted |= small > large + ROUNDING
            elif isinstance(small, VarData) and isinstance(large, _NUMBERS):
                small.upper = min(small.upper, large)
            elif isinstance(large, VarData) and isinstance(small, _NUMBERS):
                large.lower = max(large.lower, small)
            else:
                rows.append(small <= large)
        self._add(name, rows)

    def at_least(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        self.at_most(name, right, left)

    def difference_at_most(self, name: str, one: Terms, other: Terms, limit: Terms) -> None:
        """Add `one − other ≤ limit`, which seldom binds. A lazy model needs numbers as limits."""
        if self._is_lazy and name not in self._omitted:
            self.lazy.append(Differences(one, other, limit))
        else:
            self.at_most(name, one - other, limit)

    def equal(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        rows = []
        for one, other in self._pairs(name, left, right):
            if isinstance(one, _NUMBERS) and isinstance(other, _NUMBERS):
                self.contradicted |= abs(one - other) > ROUNDING
            else:
                rows.append(one == other)
        self._add(name, rows)

    def minimise(self, *parts: ArrayLike) -> None:
        """Set the objective to the sum of all that is given."""
        self.pyomo.objective = Objective(expr=total(parts))

    def sum_at_most(self, name: str, parts: Iterable[ArrayLike], limit: float) -> None:
        self.at_most(name, total(parts), limit)

    def _add(self, name: str, rows: list[Any]) -> None:
        self.pyomo.add_component(name, Constraint(range(len(rows)), rule=lambda _, row: rows[row]))

    def _pairs(self, name: str, left: ArrayLike, right: ArrayLike) -> Iterator[tuple[Any, Any]]:
        if name not in self._omitted:
            sides = np.broadcast_arrays(_terms(left), _terms(right))
            yield from zip(sides[0].ravel().tolist(), sides[1].ravel().tolist(), strict=True)


def total(parts: Iterable[ArrayLike]) -> Any:
    """Return the sum of all terms of all the parts."""
    return quicksum(term for part in parts for term in np.ravel(part).tolist())


def _terms(side: ArrayLike) -> Terms:
    return side if isinstance(side, np.ndarray) else np.array([side], dtype=object)
