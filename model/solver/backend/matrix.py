"""A Pyomo model as the arrays that HiGHS takes.

Pyomo's own compilers handle every kind of expression, and take longer than the solve does. Nearly
all rows here are flat sums, which can be read off directly.
"""

from collections.abc import Iterable
from itertools import accumulate, chain
from typing import Any

import highspy
import numpy as np
from pyomo.core import Constraint, Var, minimize
from pyomo.core.base.var import VarData
from pyomo.core.expr import LinearExpression, MonomialTermExpression, SumExpression
from pyomo.repn import generate_standard_repn

from tieline.model.formulation.algebra import Model


class Matrix:
    def __init__(self, model: Model) -> None:
        self._variables = list(model.pyomo.component_data_objects(Var))
        self._column = {id(variable): index for index, variable in enumerate(self._variables)}
        self.integer = np.flatnonzero([variable.is_integer() for variable in self._variables])
        if model.pyomo.objective.sense != minimize or any(each.fixed for each in self._variables):
            raise NotImplementedError("The objective must be minimised, and no variable fixed.")
        self.lp = highspy.HighsLp()
        self._set_columns(model.pyomo.objective.expr)
        self._set_rows(model.pyomo.component_data_objects(Constraint, active=True))

    def columns(self, terms: list[Any]) -> list[int]:
        """Each variable's column, and -1 for a number."""
        return [self._column.get(id(term), -1) for term in terms]

    def row(self, expression: Any) -> tuple[dict[int, float], float]:
        """An expression's coefficient in each column, and its constant."""
        row: dict[int, float] = {}
        constant, is_sum = 0.0, type(expression) in (LinearExpression, SumExpression)
        for term in expression.args if is_sum else (expression,):
            kind = type(term)
            if kind is VarData or kind is MonomialTermExpression:
                coefficient, variable = (1.0, term) if kind is VarData else term.args
                column = self._column[id(variable)]
                row[column] = row.get(column, 0.0) + coefficient
            elif kind is float or kind is int:
                constant += term
            else:
                form = generate_standard_repn(term, quadratic=False)
                if not form.is_linear():
                    raise NotImplementedError(f"{term} is not linear.")
                constant += form.constant
                for variable, coefficient in zip(form.linear_vars, form.linear_coefs, strict=True):
                    column = self._column[id(variable)]
                    row[column] = row.get(column, 0.0) + coefficient
        return row, constant

    def _set_columns(self, objective: Any) -> None:
        lp, (costs, offset) = self.lp, self.row(objective)
        lp.num_col_, lp.offset_ = len(self._variables), offset
        lp.col_cost_ = np.array([costs.get(column, 0.0) for column in range(lp.num_col_)])
        lp.col_lower_ = [variable.lower for variable in self._variables]
        lp.col_upper_ = [variable.upper for variable in self._variables]

    def _set_rows(self, constraints: Iterable[Any]) -> None:
        """Constraints on the same expression, as the two ramps are, share one row."""
        bounded: dict[int, tuple[Any, float, float]] = {}
        for constraint in constraints:
            low, body, high = constraint.to_bounded_expression()
            _, lower, upper = bounded.get(id(body), (body, -np.inf, np.inf))
            bounded[id(body)] = (
                body,
                lower if low is None else max(lower, low),
                upper if high is None else min(upper, high),
            )
        compiled = [self.row(body) for body, _, _ in bounded.values()]
        rows, constants = [row for row, _ in compiled], [constant for _, constant in compiled]
        lp, matrix = self.lp, self.lp.a_matrix_
        lp.num_row_ = len(rows)
        lp.row_lower_ = np.subtract([lower for _, lower, _ in bounded.values()], constants)
        lp.row_upper_ = np.subtract([upper for _, _, upper in bounded.values()], constants)
        matrix.format_ = highspy.MatrixFormat.kRowwise
        matrix.start_ = [0, *accumulate(map(len, rows))]
        matrix.index_ = list(chain.from_iterable(rows))
        matrix.value_ = list(chain.from_iterable(row.values() for row in rows))
