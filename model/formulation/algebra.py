"""A Pyomo model whose constraints are written on arrays, so that each reads as its equation."""

from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import ConcreteModel, Constraint, Integers, Objective, Reals, Var, quicksum
from pyomo.core.base.var import VarData

from tieline.model.case import Terms
from tieline.model.tolerances import ROUNDING

_NUMBERS = (int, float)


class Model:
    """Named variables and constraints.

    A row between two numbers is checked at once, and a row between a variable and a number
    becomes a bound. So the same equations give a lean LP when the commitment is known.
    """

    def __init__(self, omitted: Collection[str] = ()) -> None:
        self._omitted = omitted  # names of constraints that are left out
        self.pyomo = ConcreteModel()
        self.contradicted = False
        self.named: dict[str, Terms] = {}  # the variables, in the shapes in which they were made

    def variables(
        self, name: str, lower: ArrayLike, upper: ArrayLike, *, integer: bool = False
    ) -> Terms:
        """A variable for each pair of bounds."""
        lower, upper = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        block = Var(range(lower.size), domain=Integers if integer else Reals)
        self.pyomo.add_component(name, block)
        for variable, low, high in zip(
            block.values(), lower.ravel().tolist(), upper.ravel().tolist(), strict=True
        ):
            variable.lower, variable.upper = low, high
        self.named[name] = np.fromiter(block.values(), object, lower.size).reshape(lower.shape)
        return self.named[name]

    def at_most(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        rows = {}
        for index, (small, large) in enumerate(self._pairs(name, left, right)):
            if isinstance(small, _NUMBERS) and isinstance(large, _NUMBERS):
                self.contradicted |= small > large + ROUNDING
            elif isinstance(small, VarData) and isinstance(large, _NUMBERS):
                small.upper = min(small.upper, large)
            elif isinstance(large, VarData) and isinstance(small, _NUMBERS):
                large.lower = max(large.lower, small)
            else:
                rows[index] = small <= large
        self._add(name, rows)

    def at_least(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        self.at_most(name, right, left)

    def equal(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        rows = {}
        for index, (one, other) in enumerate(self._pairs(name, left, right)):
            if isinstance(one, _NUMBERS) and isinstance(other, _NUMBERS):
                self.contradicted |= abs(one - other) > ROUNDING
            else:
                rows[index] = one == other
        self._add(name, rows)

    def minimise(self, *parts: ArrayLike) -> None:
        """Set the objective to the sum of all that is given."""
        self.pyomo.objective = Objective(expr=total(parts))

    def sum_at_most(self, name: str, parts: Iterable[ArrayLike], limit: float) -> None:
        self.at_most(name, total(parts), limit)

    def _add(self, name: str, rows: dict[int, Any]) -> None:
        self.pyomo.add_component(name, Constraint(list(rows), rule=rows))

    def _pairs(self, name: str, left: ArrayLike, right: ArrayLike) -> Iterator[tuple[Any, Any]]:
        if name not in self._omitted:
            sides = np.broadcast_arrays(_terms(left), _terms(right))
            yield from zip(sides[0].ravel().tolist(), sides[1].ravel().tolist(), strict=True)


def total(parts: Iterable[ArrayLike]) -> Any:
    """Return the sum of all terms of all the parts."""
    return quicksum(term for part in parts for term in np.ravel(part).tolist())


def _terms(side: ArrayLike) -> Terms:
    return side if isinstance(side, np.ndarray) else np.array([side], dtype=object)
