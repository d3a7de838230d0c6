"""A program in HiGHS, to be solved, changed and solved again."""

from collections.abc import Sequence
from contextlib import ExitStack, suppress
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.program import LinearProgram
from tieline.schemas.errors import SolverError
from tieline.schemas.language import _

# Branch and bound with no restart, strong branching, interior point or search for symmetry.
QUICK_MIP = {
    "mip_find_analytic_centre": False,
    "mip_allow_restart": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
}
NO_SUB_MIPS = {f"mip_heuristic_run_{name}": False for name in ("rins", "rens", "root_reduced_cost")}

AT_BOUND, BASIC = highspy.HighsBasisStatus.kLower, highspy.HighsBasisStatus.kBasic

_STATUS = highspy.HighsModelStatus
_FEASIBLE = int(highspy.SolutionStatus.kSolutionStatusFeasible)
_DEVEX = 1
_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_NO_PRICE = 1e-7  # a dual value that is smaller than this is 0
_MOST_NODES = 2**31 - 1
_ITERATIONS_PER_NODE = 20


class Outcome(Enum):
    SOLVED = auto()  # there is a solution, though a limit may have cut the search short
    INFEASIBLE = auto()  # proven
    UNKNOWN = auto()


class Highs:
    def __init__(self, program: LinearProgram, deadline: Deadline) -> None:
        self.program, self.deadline = program, deadline
        # Of the last solve. HiGHS forgets them when the model changes.
        self.objective, self.bound, self.x = np.inf, -np.inf, np.zeros(0)
        self._start: tuple[Any, Floats] | None = None
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._options(output_flag=False, threads=1, parallel="off")
        rows, columns = len(program.row_lower), len(program.cost)
        status = self._highs.passModel(
            *(columns, rows, len(program.values)),
            *(int(highspy.MatrixFormat.kRowwise), int(highspy.ObjSense.kMinimize), program.offset),
            *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
            *(np.searchsorted(program.rows, np.arange(rows + 1)), program.columns, program.values),
            np.zeros(columns, np.int32),
        )
        _check(status, _("take the model"))

    def solve_relaxed(self, *, presolve: bool = False, **options: Any) -> Outcome:
        """Solve as an LP by dual simplex, starting from the last solution if there is one."""
        self._options(solver="simplex", presolve="on" if presolve else "off", solve_relaxation=True)
        self._options(simplex_dual_edge_weight_strategy=_DEVEX, **options)
        return self._run(integer=False)

    def solve_surely(self, **options: Any) -> Floats:
        """Return the solution of an LP that is known to have one, or raise a `SolverError`."""
        if (outcome := self.solve_relaxed(**options)) is not Outcome.SOLVED:
            text = _("solve a feasible model ({name})").format(name=outcome.name.lower())
            _check(highspy.HighsStatus.kError, text)
        return self.x

    def solve_in_order(self, costs: Sequence[Floats]) -> Floats | None:
        """Minimise each cost of an LP among the optima of those before it, from the last solution.

        Return the columns' reduced costs for the last of them, or None if there is no solution.
        """
        with ExitStack() as undo:
            undo.callback(self._options, simplex_strategy=_DUAL_SIMPLEX)
            for place, cost in enumerate(costs):
                if place:
                    self._keep_optimal(undo)
                self.set_costs(cost)
                if self.solve_relaxed(simplex_strategy=_PRIMAL_SIMPLEX) is not Outcome.SOLVED:
                    return None
            return np.array(self._highs.getSolution().col_dual)

    def _keep_optimal(self, undo: ExitStack) -> None:
        """Every optimal solution has the columns and rows that have a price at the same bounds."""
        best = self._highs.getSolution()
        columns, rows = (
            np.flatnonzero(np.abs(d) > _NO_PRICE) for d in (best.col_dual, best.row_dual)
        )
        if len(columns):
            undo.callback(
                self.set_bounds, columns, *self._highs.getCols(len(columns), columns)[3:5]
            )
            self.set_bounds(columns, self.x[columns], self.x[columns])
        if len(rows):
            undo.callback(self.set_row_bounds, rows, *self._highs.getRows(len(rows), rows)[2:4])
            self.set_row_bounds(rows, *np.array([best.row_value] * 2)[:, rows])

    def least_squares(self, weight: Floats) -> Floats:
        """Return, of all optimal solutions of the LP just solved, that with the least Σ weight·x².

        If HiGHS does not find it, the solution at hand is returned, which is optimal too.
        """
        every = np.arange(len(weight), dtype=np.int32)
        self._keep_optimal(ExitStack())
        self.set_costs(np.zeros(len(weight)))
        shape = len(weight), len(weight), highspy.HessianFormat.kTriangular
        _check(self._highs.passHessian(*shape, every, every, weight), _("take the squares"))
        self._options(solver="choose", qp_iteration_limit=100 * len(weight))
        with suppress(SolverError):
            self._run(integer=False)
        return self.x

    def solve_interior(self, *, crossover: bool = False) -> Outcome:
        """Solve as an LP by interior point, for when simplex would stall on long columns."""
        self._options(solver="ipm", presolve="on", run_crossover="on" if crossover else "off")
        return self._run(integer=False)

    def solve_integer(self, gap: float, nodes: int | None = None, **options: float) -> Outcome:
        """Solve as a MILP until it is proven within `gap`, or for so many nodes.

        Without `nodes`, it has as many as the work that is left will pay for.
        """
        if nodes is None:
            node_s = _ITERATIONS_PER_NODE * self._iteration_s(integer=True)
            nodes = int(np.clip(self.deadline.left_s / node_s, 1, _MOST_NODES))
        self._options(**dict.fromkeys(NO_SUB_MIPS, True))
        self._options(
            solver="choose", presolve="choose", mip_max_nodes=nodes, solve_relaxation=False
        )
        self._options(mip_abs_gap=gap, mip_rel_gap=0.0, **options)
        self._mark_integers()
        if self._start is not None:
            _check(self._highs.setSolution(len(self._start[0]), *self._start), _("take a start"))
        return self._run(integer=bool(self.program.integer.any()))

    def row_duals(self) -> Floats:
        """Return by how much the objective rises with each row's limit."""
        return np.array(self._highs.getSolution().row_dual)

    def set_bounds(self, columns: Ints, lower: Floats, upper: Floats) -> None:
        text = _("change bounds")
        _check(self._highs.changeColsBounds(len(columns), columns, lower, upper), text)

    def set_row_bounds(self, rows: Ints, lower: Floats, upper: Floats) -> None:
        _check(self._highs.changeRowsBounds(len(rows), rows, lower, upper), _("change rows"))

    def set_costs(self, cost: Floats) -> None:
        _check(self._highs.changeColsCost(len(cost), np.arange(len(cost)), cost), _("change costs"))

    def add_rows(self, columns: Ints, values: Floats, upper: Floats) -> None:
        """Add `Σ values × x[columns] ≤ upper` for each row of `columns`. Column -1 is left out."""
        present = (columns >= 0) & (values != 0)
        starts = present.sum(1).cumsum() - present.sum(1)
        entries = columns[present], np.broadcast_to(values, columns.shape)[present]
        lower = np.full(len(upper), -np.inf)
        status = self._highs.addRows(len(upper), lower, upper, present.sum(), starts, *entries)
        _check(status, _("add rows"))

    def start_from(self, columns: Ints, values: Floats) -> None:
        """Give values of some columns, for the MILP to complete and start from."""
        self._start = columns.astype(np.int32), values

    def statuses(self) -> tuple[list[Any], list[Any]]:
        """Return the LP's basis, as the status of each column and of each row."""
        basis = self._highs.getBasis()
        return basis.col_status, basis.row_status

    def set_statuses(self, columns: Sequence[Any], rows: Sequence[Any]) -> None:
        """Give a basis for the LP to start from. HiGHS mends it if it does not fit."""
        basis: Any = highspy.HighsBasis()
        basis.col_status, basis.row_status, basis.alien = columns, rows, True
        _check(self._highs.setBasis(basis), _("take a start"))

    def write(self, file: str, columns: Sequence[str], rows: Sequence[str]) -> None:
        """Write the MILP with these names, in the format that the file's ending stands for."""
        self._mark_integers()
        lp = self._highs.getLp()
        lp.col_names_, lp.row_names_ = columns, rows
        _check(self._highs.passModel(lp), _("take the names"))
        _check(self._highs.writeModel(file), _("write the model"))

    def _mark_integers(self) -> None:
        integer = np.flatnonzero(self.program.integer)
        kinds = np.ones_like(integer)
        _check(self._highs.changeColsIntegrality(len(integer), integer, kinds), _("set integers"))

    def _options(self, **options: float | str) -> None:
        for name, value in options.items():
            if (status := self._highs.setOptionValue(name, value)) != highspy.HighsStatus.kOk:
                _check(status, _("set {name} to {value}").format(name=name, value=value))

    def _iteration_s(self, *, integer: bool) -> float:
        """The work of one simplex iteration. In a MILP, it also pays for cuts and propagation."""
        return (12 if integer else 1) * (1e-5 + 3e-9 * len(self.program.row_lower))

    def _run(self, *, integer: bool) -> Outcome:
        highs, seconds = self._highs, self.deadline.clock_left_s
        if seconds == 0:
            return Outcome.UNKNOWN
        # An LP's limit counts the time of earlier solves too.
        self._options(time_limit=seconds + (0 if integer else highs.getRunTime()))
        outcome = highs.run()
        if outcome == highspy.HighsStatus.kError and highs.getModelStatus() == _STATUS.kNotset:
            # Other code in this process has started HiGHS with another number of threads.
            self._options(threads=0)
            outcome = highs.run()
        status, info = highs.getModelStatus(), highs.getInfo()
        text = _("solve the model ({status})").format(status=highs.modelStatusToString(status))
        _check(outcome, text)
        self.deadline.spend(
            (0.01 if integer else 0)
            + len(self.program.values) * (2e-7 + 1e-6 * max(info.ipm_iteration_count, 0))
            + max(info.simplex_iteration_count, 0) * self._iteration_s(integer=integer)
        )
        if status in (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible):
            return Outcome.INFEASIBLE
        optimal = status in (_STATUS.kOptimal, _STATUS.kModelEmpty)
        if integer and (optimal or status in (_STATUS.kTimeLimit, _STATUS.kSolutionLimit)):
            self.bound = info.mip_dual_bound
        elif optimal:
            self.bound = info.objective_function_value
        if not (optimal or (integer and info.primal_solution_status == _FEASIBLE)):
            return Outcome.UNKNOWN
        self.objective = info.objective_function_value
        self.x = np.array(highs.getSolution().col_value)
        return Outcome.SOLVED


def _check(status: highspy.HighsStatus, action: str) -> None:
    if status == highspy.HighsStatus.kError:
        text = _("The solver HiGHS failed to {action}. This says nothing about the case.")
        raise SolverError(text.format(action=action))
