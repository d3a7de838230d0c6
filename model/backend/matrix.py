"""A Pyomo model as the arrays that HiGHS takes.

Pyomo's own compilers handle every kind of expression, and take longer than the solve does. The
rows here are sums and multiples of sums, which can be read off directly.
"""

from collections.abc import Iterable
from itertools import chain, count, repeat
from numbers import Real
from typing import Any

import numpy as np
from pyomo.core import Constraint, Var
from pyomo.core.base.var import VarData
from pyomo.core.expr import (
    LinearExpression,
    MonomialTermExpression,
    NegationExpression,
    ProductExpression,
    SumExpression,
)
from pyomo.core.expr.numvalue import NumericConstant

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.backend.program import LinearProgram
from tieline.model.formulation.algebra import Model, Weighted

_SUMS = (LinearExpression, SumExpression)


class Matrix:
    def __init__(self, model: Model) -> None:
        blocks = [each.members for each in model.components]
        variables = [block for block in blocks if isinstance(block, Var)]
        self.variables = [each for block in variables for each in block.values()]
        self.constraints: list[Any] = []  # the first that each row stands for
        self._column = dict(zip(map(id, self.variables), count()))
        if any(each.fixed for each in self.variables):
            raise NotImplementedError("No variable may be fixed.")
        cost, offset = self.dense(model.objective)
        is_integer = [len(block) > 0 and block[0].is_integer() for block in variables]
        self.program = LinearProgram(
            cost,
            np.array([variable._lb for variable in self.variables], float),
            np.array([variable._ub for variable in self.variables], float),
            np.repeat(np.array(is_integer, bool), np.fromiter(map(len, variables), np.int64)),
            *self._rows(row for b in blocks if isinstance(b, Constraint) for row in b.values()),
            offset,
        )

    def columns(self, terms: Terms) -> Ints:
        """Return each variable's column, and -1 for anything else."""
        found = map(self._column.get, map(id, terms.ravel().tolist()), repeat(-1))
        return np.fromiter(found, np.int64, terms.size).reshape(terms.shape)

    def row(self, expression: Any) -> tuple[dict[int, float], float]:
        """Return an expression's coefficient in each column, and its constant."""
        row: dict[int, float] = {}
        return row, self._add_to(row, expression, 1.0)

    def dense(self, parts: Iterable[Weighted]) -> tuple[Floats, float]:
        """Return the same for a weighted sum, with a coefficient for every column."""
        coefficients, constant, row = np.zeros(len(self.variables)), 0.0, dict[int, float]()
        for part in parts:
            weights, terms = np.broadcast_arrays(*map(np.asarray, part))
            is_variable = (columns := self.columns(terms)) >= 0
            np.add.at(coefficients, columns[is_variable], weights[is_variable])
            others = terms[~is_variable].tolist(), weights[~is_variable].tolist()
            constant += sum(self._add_to(row, *each) for each in zip(*others, strict=True))
        coefficients[list(row)] += list(row.values())
        return coefficients, constant

    def _add_to(self, row: dict[int, float], expression: Any, factor: float) -> float:
        """Add a multiple of an expression's coefficients to a row, and return its constant."""
        constant, column_of = 0.0, self._column
        for term in expression.args if type(expression) in _SUMS else (expression,):
            kind = type(term)
            if kind is VarData:
                column = column_of[id(term)]
                row[column] = row.get(column, 0.0) + factor
            elif kind is MonomialTermExpression:
                coefficient, variable = term.args
                column = column_of[id(variable)]
                row[column] = row.get(column, 0.0) + factor * coefficient
            elif kind is float or kind is int or isinstance(term, Real | NumericConstant):
                constant += factor * float(term)
            else:
                constant += self._add_to(row, *_scaled(term, factor))
        return constant

    def _rows(self, constraints: Iterable[Any]) -> tuple[Floats, Floats, Ints, Ints, Floats]:
        """Constraints on the same expression, as the two ramps are, share one row."""
        bounded: dict[int, tuple[Any, float, float]] = {}
        for constraint in constraints:
            low, body, high = constraint.to_bounded_expression()
            if id(body) not in bounded:
                self.constraints.append(constraint)
            _, lower, upper = bounded.get(id(body), (body, -np.inf, np.inf))
            bounded[id(body)] = (
                body,
                lower if low is None else max(lower, low),
                upper if high is None else min(upper, high),
            )
        compiled = [self.row(body) for body, _, _ in bounded.values()]
        rows, constants = [row for row, _ in compiled], [constant for _, constant in compiled]
        return (
            np.subtract([lower for _, lower, _ in bounded.values()], constants),
            np.subtract([upper for _, _, upper in bounded.values()], constants),
            np.repeat(np.arange(len(rows)), np.fromiter(map(len, rows), np.int64)),
            np.fromiter(chain.from_iterable(rows), np.int64),
            np.fromiter(chain.from_iterable(row.values() for row in rows), float),
        )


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
