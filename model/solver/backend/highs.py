"""A model compiled once and handed to HiGHS, to be solved and solved again."""

import time
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from tieline.model.case import Flags, Floats, Ints, Terms
from tieline.model.formulation.algebra import Model
from tieline.model.solver.backend.matrix import Matrix
from tieline.model.tolerances import ROUNDING

Values = Floats | Ints | Flags

_STATUS = highspy.HighsModelStatus
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_DEVEX = 1


class Outcome(Enum):
    SOLVED = auto()  # there is a solution, though a limit may have cut the search short
    INFEASIBLE = auto()  # proven
    UNKNOWN = auto()


@dataclass
class Deadline:
    """The time that is left for a piece of work, and whether it ran out."""

    deadline: float = np.inf
    ran_out: bool = False

    @classmethod
    def start(cls, seconds: float) -> "Deadline":
        return cls(time.monotonic() + seconds)

    def seconds_left(self) -> float:
        seconds = max(self.deadline - time.monotonic(), 0)
        self.ran_out |= seconds == 0
        return seconds


class HighsModel:
    def __init__(self, model: Model, deadline: Deadline) -> None:
        self.bound = -np.inf
        self._deadline, self._matrix, self._contradicted = (
            deadline,
            Matrix(model),
            model.contradicted,
        )
        self._values = np.zeros(0)
        self._start: tuple[Any, Floats] | None = None
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._options(output_flag=False, threads=1)
        self._highs.passModel(self._matrix.lp)

    def solve_relaxed(self, **options: float) -> Outcome:
        """Solve as an LP, starting from the last solution if there is one."""
        self._options(presolve="off", simplex_dual_edge_weight_strategy=_DEVEX, **options)
        return self._run(integer=False)

    def solve_interior(self) -> Outcome:
        """Solve as an LP by interior point, for when simplex would stall on long columns."""
        self._options(solver="ipm", run_crossover="off")
        return self._run(integer=False)

    def solve_integer(self, gap: float, **options: float) -> Outcome:
        """Solve as a MILP, until the objective is proven within `gap` of the least."""
        integer = self._matrix.integer
        self._options(presolve="choose", mip_abs_gap=gap, mip_rel_gap=0.0, **options)
        self._highs.changeColsIntegrality(len(integer), integer, np.ones_like(integer))
        if self._start is not None:
            self._highs.setSolution(len(self._start[0]), *self._start)
        return self._run(integer=len(integer) > 0)

    @property
    def objective(self) -> float:
        return float(self._highs.getInfo().objective_function_value)

    def value(self, terms: Terms) -> Floats:
        """Return the solution's values of variables. Numbers stand for themselves."""
        columns = self._columns(terms)
        values = np.where(columns >= 0, self._values[columns], terms).astype(float)
        return np.where(np.abs(values) < ROUNDING, 0.0, values)

    def evaluate(self, terms: Terms | float) -> Floats:
        """Return the solution's values of linear expressions."""
        rows = map(self._matrix.row, np.ravel(terms).tolist())
        values = [self._values[list(row)] @ list(row.values()) + constant for row, constant in rows]
        return np.reshape(values, np.shape(terms))

    def integer_value(self, terms: Terms) -> Ints:
        return np.rint(self.value(terms)).astype(np.int64)

    def add_at_least(self, terms: Terms, lower: Floats) -> None:
        for term, low in zip(terms, lower, strict=True):
            row, constant = self._matrix.row(term)
            self._highs.addRow(low - constant, np.inf, len(row), list(row), list(row.values()))

    def fix(self, terms: Terms, values: Values) -> None:
        columns, fixed = self._pairs(terms, values)
        self._highs.changeColsBounds(len(columns), columns, fixed, fixed)

    def release(self, terms: Terms) -> None:
        """Give fixed variables their own bounds back."""
        columns, lp = self._pairs(terms, np.zeros(terms.shape))[0], self._matrix.lp
        lower, upper = np.take(lp.col_lower_, columns), np.take(lp.col_upper_, columns)
        self._highs.changeColsBounds(len(columns), columns, lower, upper)

    def warm_start(self, *parts: tuple[Terms, Values]) -> None:
        """Give values of some variables for the MILP to complete and start from."""
        columns, values = map(np.concatenate, zip(*(self._pairs(*p) for p in parts), strict=True))
        self._start = columns, values

    def _columns(self, terms: Terms) -> Any:
        columns = self._matrix.columns(terms.ravel().tolist())
        return np.array(columns, np.int32).reshape(terms.shape)

    def _pairs(self, terms: Terms, values: Values) -> tuple[Any, Floats]:
        columns = self._columns(terms)
        columns, first = np.unique(columns, return_index=True)
        return columns[columns >= 0], values.ravel()[first][columns >= 0].astype(float)

    def _options(self, **options: float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def _run(self, *, integer: bool) -> Outcome:
        if self._contradicted:
            return Outcome.INFEASIBLE
        highs, seconds = self._highs, self._deadline.seconds_left()
        if seconds == 0:
            return Outcome.UNKNOWN
        # An LP's limit counts the time of earlier solves too.
        self._options(time_limit=seconds + (0 if integer else highs.getRunTime()))
        highs.run()

        status, info = highs.getModelStatus(), highs.getInfo()
        self._deadline.ran_out |= status == _STATUS.kTimeLimit
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return Outcome.INFEASIBLE
        optimal = status in (_STATUS.kOptimal, _STATUS.kModelEmpty)
        if integer and (optimal or status in (_STATUS.kTimeLimit, _STATUS.kSolutionLimit)):
            self.bound = info.mip_dual_bound
        elif optimal:
            self.bound = info.objective_function_value
        if not (optimal or (integer and info.primal_solution_status == _FEASIBLE)):
            return Outcome.UNKNOWN
        self._values = np.array(highs.getSolution().col_value)
        return Outcome.SOLVED
