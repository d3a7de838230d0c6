"""A model compiled once and handed to HiGHS, to be solved and solved again."""

import time
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from tieline.model.case import Floats, Ints
from tieline.model.formulation.algebra import Model, Terms

_STATUS = highspy.HighsModelStatus
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)


class Outcome(Enum):
    SOLVED = auto()  # there is a solution, though a limit may have cut the search short
    INFEASIBLE = auto()  # proven
    UNKNOWN = auto()


@dataclass
class Clock:
    """The time that is left for a piece of work, and whether it ran out."""

    deadline: float = np.inf
    ran_out: bool = False

    @classmethod
    def start(cls, seconds: float) -> "Clock":
        return cls(time.monotonic() + seconds)

    def seconds_left(self) -> float:
        seconds = max(self.deadline - time.monotonic(), 0)
        self.ran_out |= seconds == 0
        return seconds


class Program:
    def __init__(self, model: Model, clock: Clock) -> None:
        self._clock = clock
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._options(output_flag=False, threads=1)
        self._column: dict[int, int] = {}
        self._values = np.zeros(0)
        self._contradicted = model.contradicted
        self.bound = -np.inf
        try:
            form = LinearStandardFormCompiler().write(
                model.pyomo, format=StandardFormFormat.MIXED_STANDARD_FORM
            )
        except InfeasibleConstraintException:
            self._contradicted = True
        else:
            self._load(form)

    def solve_relaxed(self) -> Outcome:
        """Solve as an LP, starting from the last solution if there is one."""
        return self._run(whole=False)

    def solve_whole(self, gap: float, **options: float | bool) -> Outcome:
        """Solve as a MILP, until the objective is proven within `gap` of the least."""
        self._options(mip_abs_gap=gap, **{"mip_rel_gap": 0.0, **options})
        return self._run(whole=True)

    def value(self, terms: Terms) -> Floats:
        """The solution's values of variables. Numbers stand for themselves."""
        values, column = self._values.tolist(), self._column
        flat = [
            values[column[id(term)]] if id(term) in column else _unconstrained(term)
            for term in terms.ravel().tolist()
        ]
        return np.array(flat, dtype=float).reshape(terms.shape)

    def whole_value(self, terms: Terms) -> Ints:
        return np.rint(self.value(terms)).astype(np.int64)

    def duals(self, constraint: Any) -> Floats:
        """How much the objective rises with the right-hand side of each row of an equation."""
        rows = [
            i for i, row in enumerate(self._rows) if row.constraint.parent_component() is constraint
        ]
        return np.array(self._highs.getSolution().row_dual)[rows]

    def fix(self, terms: Terms, values: Floats | Ints) -> None:
        columns, fixed = self._pairs(terms, values)
        self._highs.changeColsBounds(len(columns), columns, fixed, fixed)

    def suggest(self, *parts: tuple[Terms, Floats | Ints]) -> None:
        """Give values of some variables for the MILP to complete and start from."""
        columns, values = map(np.concatenate, zip(*(self._pairs(*p) for p in parts), strict=True))
        columns, first = np.unique(columns, return_index=True)
        self._suggestion = columns, values[first]

    def _pairs(self, terms: Terms, values: Floats | Ints) -> tuple[Any, Floats]:
        columns = np.array([self._column.get(id(term), -1) for term in terms.ravel()], np.int32)
        return columns[columns >= 0], values.ravel()[columns >= 0].astype(float)

    def _options(self, **options: float | bool) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _load(self, form: Any) -> None:
        self._column = {id(variable): index for index, variable in enumerate(form.columns)}
        self._whole = np.flatnonzero([variable.is_integer() for variable in form.columns])
        self._rows = form.rows
        self._suggestion: tuple[Any, Floats] | None = None
        sense = np.array([row.bound_type for row in form.rows], dtype=int)
        right = np.asarray(form.rhs, dtype=float)
        lp = highspy.HighsLp()
        lp.num_row_, lp.num_col_ = form.A.shape
        lp.col_cost_, lp.offset_ = form.c.toarray()[0], float(form.c_offset[0])
        lp.col_lower_ = np.array([variable.lower for variable in form.columns], dtype=float)
        lp.col_upper_ = np.array([variable.upper for variable in form.columns], dtype=float)
        lp.row_lower_ = np.where(sense <= 0, right, -np.inf)
        lp.row_upper_ = np.where(sense >= 0, right, np.inf)
        lp.a_matrix_.start_, lp.a_matrix_.index_ = form.A.indptr, form.A.indices
        lp.a_matrix_.value_ = form.A.data
        self._highs.passModel(lp)

    def _run(self, *, whole: bool) -> Outcome:
        if self._contradicted:
            return Outcome.INFEASIBLE
        highs, seconds = self._highs, self._clock.seconds_left()
        if seconds == 0:
            return Outcome.UNKNOWN
        whole = whole and len(self._whole) > 0
        if whole:
            highs.changeColsIntegrality(len(self._whole), self._whole, np.ones_like(self._whole))
            if self._suggestion is not None:
                highs.setSolution(len(self._suggestion[0]), *self._suggestion)
        # An LP's limit counts the time of earlier solves too.
        self._options(time_limit=seconds + (0 if whole else highs.getRunTime()))
        highs.run()

        status, info = highs.getModelStatus(), highs.getInfo()
        self._clock.ran_out |= status == _STATUS.kTimeLimit
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return Outcome.INFEASIBLE
        optimal = status in (_STATUS.kOptimal, _STATUS.kModelEmpty)
        if whole and (optimal or status in (_STATUS.kTimeLimit, _STATUS.kSolutionLimit)):
            self.bound = info.mip_dual_bound
        elif optimal:
            self.bound = info.objective_function_value
        if not (optimal or (whole and info.primal_solution_status == _FEASIBLE)):
            return Outcome.UNKNOWN
        self._values = np.array(highs.getSolution().col_value)
        return Outcome.SOLVED


def _unconstrained(term: Any) -> float:
    """The value of a number, or of a variable that no row or cost mentions."""
    return float(getattr(term, "lower", term))
