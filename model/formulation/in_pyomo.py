"""A model's equations in Pyomo, and the coefficients that are read from them.

Pyomo's own compilers handle every kind of expression, and take longer than the solve does. The
rows here are sums and multiples of sums, which can be read off directly.
"""

from itertools import chain, count
from numbers import Real
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from pyomo.core import ConcreteModel, Constraint, Integers, Reals, Var
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    EqualityExpression,
    InequalityExpression,
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.core.expr.numvalue import NumericConstant

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.formulation.algebra import Model, columns_of, tags
from tieline.model.garbage import without_garbage_collection

_NUMBERS = (int, float)
_SUMS = (LinearExpression, SumExpression)


class PyomoModel(Model):
    """The same model on Pyomo's variables. A limit on a single variable needs no `Constraint`."""

    dtype: ClassVar[np.dtype[Any]] = np.dtype(object)

    def __init__(self, model: Model) -> None:
        super().__init__(model.write, model.omitted, lazy=model.is_lazy)
        self.pyomo = ConcreteModel()
        self.cells: dict[str, list[int]] = {}  # of its flattened array, for each constraint
        model.write(self)

    def _new_variables(self, name: str, count: int, integer: bool) -> Terms:
        block = Var(range(count), domain=Integers if integer else Reals)
        self.pyomo.add_component(name, block)
        return np.fromiter(block.values(), object, count)

    def _add_rows(self, name: str, left: ArrayLike, right: ArrayLike, *, is_equation: bool) -> None:
        sides = (each.ravel().tolist() for each in np.broadcast_arrays(_array(left), _array(right)))
        pairs = {
            cell: (one, other)
            for cell, (one, other) in enumerate(zip(*sides, strict=True))
            if not (isinstance(one, _NUMBERS) and isinstance(other, (VarData, *_NUMBERS)))
            and not (isinstance(one, VarData) and isinstance(other, _NUMBERS))
        }
        rows = [
            EqualityExpression(pair) if is_equation else InequalityExpression(pair, False)
            for pair in pairs.values()
        ]
        self.pyomo.add_component(name, Constraint(range(len(rows)), rule=lambda _, row: rows[row]))
        self.cells[name] = list(pairs)


@without_garbage_collection()
def coefficients(model: Model) -> tuple[Ints, Ints, Floats]:
    """Return the row, the column and the value of each entry of a model's matrix, in order."""
    stated, first = PyomoModel(model), 0
    variables = chain.from_iterable(each.terms.ravel().tolist() for each in stated.columns.values())
    column_of = dict(zip(map(id, variables), count()))
    rows: dict[int, dict[int, float]] = {}
    for name, each in model.rows.items():
        for cell, constraint in zip(
            stated.cells[name], stated.pyomo.component(name).values(), strict=True
        ):
            row = rows[first + cell] = {}
            for side, sign in zip(constraint.expr.args, (1.0, -1.0), strict=True):
                _add_to(row, side, sign, column_of)
        first += each.terms.size
    checksums = np.concatenate([each.terms.imag.ravel() for each in model.rows.values()])
    limits = np.setdiff1d(np.flatnonzero(checksums), list(rows), assume_unique=True)
    row_of = np.append(
        np.repeat(np.fromiter(rows, np.int64), list(map(len, rows.values()))), limits
    )
    columns = np.fromiter(chain.from_iterable(rows.values()), np.int64)
    columns = np.append(columns, columns_of(1j * np.abs(checksums[limits])))
    values = np.fromiter(chain.from_iterable(row.values() for row in rows.values()), float)
    values = np.append(values, np.sign(checksums[limits]))
    products = values * tags(columns)
    sums, sizes = (np.bincount(row_of, each, first) for each in (products, np.abs(products)))
    if (np.abs(sums - checksums) > 1e-9 * (sizes + np.abs(checksums).max(initial=0) * 1e-3)).any():
        raise AssertionError("The equations differ between Pyomo's variables and the tags.")
    order = np.lexsort((columns, row_of))
    order = order[values[order] != 0]
    return row_of[order], columns[order], values[order]


def _array(side: ArrayLike) -> Terms:
    return side if isinstance(side, np.ndarray) else np.array([side], dtype=object)


def _add_to(row: dict[int, float], side: Any, factor: float, column_of: dict[int, int]) -> None:
    """Add a multiple of an expression's coefficients to a row."""
    for term in side.args if type(side) in _SUMS else (side,):
        kind = type(term)
        if kind is VarData:
            column = column_of[id(term)]
            row[column] = row.get(column, 0.0) + factor
        elif kind is MonomialTermExpression:
            coefficient, variable = term.args
            column = column_of[id(variable)]
            row[column] = row.get(column, 0.0) + factor * coefficient
        elif not (kind is float or kind is int or isinstance(term, Real | NumericConstant)):
            _add_to(row, *_scaled(term, factor), column_of)


def _scaled(term: Any, factor: float) -> tuple[Any, float]:
    """What a term is a multiple of, and the factor times that multiple."""
    if type(term) in _SUMS:
        return term, factor
    if type(term) is NegationExpression:
        return term.args[0], -factor
    if type(term) is ProductExpression:
        for number, other in (term.args, term.args[::-1]):
            if isinstance(number, Real):
                return other, factor * float(number)
    raise NotImplementedError(f"{term} is not linear.")
