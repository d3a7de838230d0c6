"""A Pyomo model whose constraints are written on arrays, so that each reads as its equation."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import copy
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import ConcreteModel, Constraint, Integers, Reals, Var, quicksum
from pyomo.core.base.var import VarData

from tieline.model.arrays import Flags, Ints, Terms
from tieline.model.tolerances import ROUNDING

_NUMBERS = (int, float)


class Differences(NamedTuple):
    """Constraints `one − other ≤ limit`."""

    one: Terms  # variables or numbers
    other: Terms
    limit: Terms  # numbers


Weighted = tuple[ArrayLike, Terms]  # coefficients, and the variables that they multiply


class Axes(NamedTuple):
    """What an array's rows and columns stand for. Only an exported model's names need this."""

    rows: Sequence[str] = ()
    steps: Ints | None = None  # the first step of each column, unless the columns are the steps
    cells: Flags | None = None  # the mask, if the array holds only some cells of a larger one


class Component(NamedTuple):
    """Pyomo's variables or constraints of one name, and the cell of an array that each is for."""

    members: Any
    axes: Axes
    shape: tuple[int, ...]
    cells: ArrayLike  # indices into the flattened array


class Model:
    """Named variables and constraints.

    A row between two numbers is checked at once, and a row between a variable and a number
    becomes a bound. So the same equations give a lean LP when the commitment is known.
    Bounds are written to Pyomo's own slots, as its checks of them would take a tenth of a solve.
    """

    def __init__(self, omitted: Collection[str] = (), *, lazy: bool = False) -> None:
        self._omitted = omitted  # names of constraints that are left out
        self._is_lazy, self._axes = lazy, Axes()
        self.lazy: list[Differences] = []  # for the solver to add where they are violated
        self.pyomo = ConcreteModel()
        self.objective: list[Weighted] = []  # kept as arrays, since it has nearly every variable
        self.contradicted: set[str] = set()  # constraints that the data alone break
        self.named: dict[str, Terms] = {}  # the variables, in the shapes in which they were made
        self.components: list[Component] = []

    def over(self, **axes: Any) -> Self:
        """Return a view of the same model, for arrays that have other `Axes`."""
        view = copy(self)
        view._axes = self._axes._replace(**axes)
        return view

    def variables(
        self, name: str, lower: ArrayLike, upper: ArrayLike, *, integer: bool = False
    ) -> Terms:
        """Return a variable for each pair of bounds, or that number where the two are equal."""
        lower, upper = np.broadcast_arrays(np.asarray(lower, float), np.asarray(upper, float))
        terms, free = lower.astype(object), lower != upper
        block = Var(range(free.sum()), domain=Integers if integer else Reals)
        self._add(name, block, free.shape, np.flatnonzero(free))
        variables = np.fromiter(block.values(), object, len(block))
        for each, low, high in zip(
            variables, lower[free].tolist(), upper[free].tolist(), strict=True
        ):
            each._lb, each._ub = low, high
        terms[free] = variables
        self.named[name] = terms
        return terms

    def at_most(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        rows = {}
        for cell, (small, large) in enumerate(self._pairs(name, left, right)):
            if isinstance(small, _NUMBERS) and isinstance(large, _NUMBERS):
                if small > large + ROUNDING:
                    self.contradicted.add(name)
            elif isinstance(small, VarData) and isinstance(large, _NUMBERS):
                small._ub = min(small._ub, large)
            elif isinstance(large, VarData) and isinstance(small, _NUMBERS):
                large._lb = max(large._lb, small)
            else:
                rows[cell] = small <= large
        self._add_rows(name, rows, left, right)

    def at_least(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        self.at_most(name, right, left)

    def difference_at_most(self, name: str, one: Terms, other: Terms, limit: Terms) -> None:
        """Add `one − other ≤ limit`, which seldom binds. A lazy model needs numbers as limits."""
        if self._is_lazy and name not in self._omitted:
            self.lazy.append(Differences(one, other, limit))
        else:
            self.at_most(name, one - other, limit)

    def equal(self, name: str, left: ArrayLike, right: ArrayLike) -> None:
        rows = {}
        for cell, (one, other) in enumerate(self._pairs(name, left, right)):
            if not (isinstance(one, _NUMBERS) and isinstance(other, _NUMBERS)):
                rows[cell] = one == other
            elif abs(one - other) > ROUNDING:
                self.contradicted.add(name)
        self._add_rows(name, rows, left, right)

    def minimise(self, parts: Iterable[Weighted]) -> None:
        self.objective[:] = parts

    def _add_rows(self, name: str, rows: dict[int, Any], *sides: ArrayLike) -> None:
        listed, shape = list(rows.values()), np.broadcast(*map(_terms, sides)).shape
        constraints = Constraint(range(len(rows)), rule=lambda _, row: listed[row])
        self._add(name, constraints, shape, list(rows))

    def _add(self, name: str, members: Any, shape: tuple[int, ...], cells: ArrayLike) -> None:
        self.pyomo.add_component(name, members)
        self.components.append(Component(members, self._axes, shape, cells))

    def _pairs(self, name: str, left: ArrayLike, right: ArrayLike) -> Iterator[tuple[Any, Any]]:
        if name not in self._omitted:
            sides = np.broadcast_arrays(_terms(left), _terms(right))
            yield from zip(sides[0].ravel().tolist(), sides[1].ravel().tolist(), strict=True)


def total(parts: Iterable[Weighted]) -> Any:
    """Return the sum of all the variables, each times its coefficient."""
    products = (np.ravel(np.multiply(*part)).tolist() for part in parts)
    return quicksum(term for terms in products for term in terms)


def _terms(side: ArrayLike) -> Terms:
    return side if isinstance(side, np.ndarray) else np.array([side], dtype=object)
