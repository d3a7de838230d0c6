"""A Pyomo model whose rules are written over whole arrays, so that each reads as its equation."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pyomo.core import ConcreteModel, Constraint, Integers, Objective, Reals, Var, quicksum
from pyomo.core.base.var import VarData

Terms = NDArray[Any]  # numbers, Pyomo variables and linear expressions of them

_NUMBERS = (int, float)
_TOLERANCE = 1e-7


class Model:
    """Named variables and constraints.

    A row between two numbers is checked at once, and a row between a variable and a number
    becomes a bound. So the same equations give a lean LP when the commitment is known.
    """

    def __init__(self) -> None:
        self.pyomo = ConcreteModel()
        self.contradicted = False

    def variables(
        self, name: str, lower: ArrayLike, upper: ArrayLike, *, whole: bool = False
    ) -> Terms:
        """A variable for each pair of bounds."""
        lower, upper = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        block = Var(range(lower.size), domain=Integers if whole else Reals)
        self.pyomo.add_component(name, block)
        for variable, low, high in zip(
            block.values(), lower.ravel().tolist(), upper.ravel().tolist(), strict=True
        ):
            variable.lower, variable.upper = low, high
        return np.fromiter(block.values(), object, lower.size).reshape(lower.shape)

    def at_most(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        rows = {}
        for index, (small, large) in enumerate(_pairs(left, right)):
            if isinstance(small, _NUMBERS) and isinstance(large, _NUMBERS):
                self.contradicted |= small > large + _TOLERANCE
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
        for index, (one, other) in enumerate(_pairs(left, right)):
            if isinstance(one, _NUMBERS) and isinstance(other, _NUMBERS):
                self.contradicted |= abs(one - other) > _TOLERANCE
            else:
                rows[index] = one == other
        self._add(name, rows)

    def minimise(self, *parts: ArrayLike) -> None:
        """Set the objective to the sum of all that is given."""
        terms = (term for part in parts for term in np.ravel(part).tolist())
        self.pyomo.objective = Objective(expr=quicksum(terms))

    def _add(self, name: str, rows: dict[int, Any]) -> None:
        self.pyomo.add_component(name, Constraint(list(rows), rule=rows))


def _pairs(left: ArrayLike, right: ArrayLike) -> "zip[tuple[Any, Any]]":
    sides = np.broadcast_arrays(_terms(left), _terms(right))
    return zip(sides[0].ravel().tolist(), sides[1].ravel().tolist(), strict=True)


def _terms(side: ArrayLike) -> Terms:
    return side if isinstance(side, np.ndarray) else np.array([side], dtype=object)
