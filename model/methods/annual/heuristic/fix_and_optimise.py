"""Fix and optimise: solve the full MILP for a window of time, while the rest stays as it is."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tieline.model.arrays import Flags
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import BUILD_S, HighsModel
from tieline.model.backend.solver import QUICK_MIP, Highs, Outcome
from tieline.model.case import Case
from tieline.model.dispatch.economic import dispatch
from tieline.model.formulation.commitment import Commitment
from tieline.model.methods.annual.bound.dynamic_program import MOST_INSTRUCTIONS
from tieline.model.methods.annual.full_milp import allowed_gap_mwh, deadline_for, is_small
from tieline.model.methods.annual.heuristic.patience import Patience
from tieline.model.objective import Weights, thermal_cost, waste_mwh
from tieline.model.schedule import Schedule
from tieline.model.state import Boundary
from tieline.model.system import System
from tieline.model.tolerances import FLOAT_ERROR, ROUNDING

# Shares of the time limit: how long a search may go without a gain, and what its model may cost.
_PATIENCE = 1 / 20
_BUILD_SHARE, _BUILD_SHARE_FOR_COST, _BUILD_SHARE_IF_MANY = 1 / 100, 1 / 600, 1 / 3
_FIRST_HOURS, _GROWTH, _STRIDE = 40, 1.6, 0.75
_INSTRUCTION_COST = 1e-6  # of available wind and PV, so that one which gains nothing is given back
_WINDOW_GAP = 3e-5  # likewise
_WINDOW_COST_GAP, _WORTHWHILE_COST = 2e-4, 2e-3  # of the cost
_SMALL_COLUMNS, _NODES_IF_SMALL = 5_000, 300
_NODES_FOR_STARTS = 10  # fewer starts are only a tie-break, and are slow to prove


def can_lower_waste(case: Case) -> bool:
    """Return whether the time limit is long enough for the search to be worth starting."""
    return _build_s(case) <= _BUILD_SHARE * deadline_for(case).limit_s


def can_lower_cost(case: Case, schedule: Schedule) -> bool:
    """Return whether the time limit pays for a search for less cost, or for fewer starts.

    With few instructions the unit selection has already chosen cheap units, so less time is given.
    """
    has_costs = case.thermal.has_costs
    if not (has_costs or Commitment.of(schedule.thermal_units).starts.any()):
        return False
    many = has_costs and case.instructions_per_month > MOST_INSTRUCTIONS
    share = _BUILD_SHARE_IF_MANY if many else _BUILD_SHARE_FOR_COST
    is_exact = has_costs and case.solver.gap_pp == 0 and is_small(case)
    return is_exact or _build_s(case) <= share * case.solver.time_limit_s


def lower_waste(case: Case, boundary: Boundary, schedule: Schedule, bound_mwh: float) -> Schedule:
    """Return a schedule between the same boundary states that wastes no more than this one."""
    deadline, size_mwh = deadline_for(case), case.available_mwh
    weights = Weights(waste=1, instructions=_INSTRUCTION_COST * size_mwh)
    search = _Windows(System(case, weights, boundary), schedule, deadline, _NODES_IF_SMALL)
    patience = Patience.for_waste(case, deadline, _PATIENCE)
    for waste in search.sweeps(_WINDOW_GAP * size_mwh):
        if waste <= bound_mwh + allowed_gap_mwh(case) / 2 or patience.has_run_out(waste):
            break
    found = search.schedule() or schedule
    return min(schedule, found, key=lambda each: waste_mwh(case, each).sum())


def lower_cost(case: Case, boundary: Boundary, schedule: Schedule) -> Schedule:
    """Return a schedule that wastes no more and costs less, or that has fewer starts."""
    weights, cost = Weights(cost=1), float(thermal_cost(case, schedule).sum())
    if not case.thermal.has_costs:
        weights, cost = Weights(starts=1), float(Commitment.of(schedule.thermal_units).starts.sum())
    most_mwh, deadline = waste_mwh(case, schedule).sum(), deadline_for(case)
    system = System(case, weights, boundary, most_waste_mwh=most_mwh * (1 + FLOAT_ERROR) + ROUNDING)
    nodes = _NODES_IF_SMALL if case.thermal.has_costs else _NODES_FOR_STARTS
    search = _Windows(system, schedule, deadline, nodes)
    patience = Patience(deadline, 2 * _PATIENCE, _WORTHWHILE_COST * cost)
    for now in search.sweeps(0 if is_small(case) else _WINDOW_COST_GAP * cost):
        if patience.has_run_out(now):
            break
    found = search.schedule()
    kept = (
        found is not None and waste_mwh(case, found).sum() <= most_mwh * (1 + 1e-8) + 10 * ROUNDING
    )
    return found if found is not None and kept else schedule


def _build_s(case: Case) -> float:
    """Return about the work of writing the full model."""
    in_service = int(case.thermal.units.any(axis=1).sum())
    others = sum(len(kind) for kind in case.assets.values() if kind is not case.thermal)
    return BUILD_S * len(case.horizon) * (8 * in_service + 4 * (others + len(case.regions)))


class _Windows:
    """The full MILP of a span of time, and a solution of it that gets better."""

    def __init__(self, system: System, start: Schedule, deadline: Deadline, nodes: int) -> None:
        self._system, self._deadline, self._gained = system, deadline, False
        self._highs = highs = HighsModel(system.model, deadline)
        self._step = highs.steps_of_columns(len(system.case.horizon), system.commitment.by_step())
        self._small = len(self._step) <= _SMALL_COLUMNS
        self._nodes = nodes if self._small else 1
        kinds, integer = system.integers_in(start), highs.program.integer.copy()
        for variables, _ in () if self._small else kinds:  # the economic dispatch rounds these
            columns = highs.columns(variables)
            integer[columns[columns >= 0]] = False
        self._program = replace(highs.program, integer=integer)
        for variables, values in [(system.commitment.units, start.thermal_units), *kinds]:
            highs.fix(variables, values)
        self._started = highs.solve_integer(ROUNDING, _NODES_IF_SMALL) is Outcome.SOLVED

    def sweeps(self, gap: float) -> Iterator[float]:
        """Yield the objective after each window. They widen with each sweep, to the whole span."""
        horizon, step = self._system.case.horizon, self._step
        width = len(horizon) if self._small else _FIRST_HOURS / horizon.step_hours
        while self._started:
            starts = np.arange(-width / 10, len(horizon), _STRIDE * width)
            if last := width >= len(horizon):
                starts, width = np.zeros(1), np.inf
            for start in starts:
                self._solve((step >= start) & (step < start + width) | (step < 0), gap)
                yield float(self._program.cost @ self._highs.x + self._program.offset)
            if last:
                return
            width *= _GROWTH

    def schedule(self) -> Schedule | None:
        """Return the economic dispatch of the best commitment, if that is not the first."""
        if not self._gained:
            return None
        system = self._system
        rough = system.read(self._highs.value)
        like = rough if self._small else None
        return dispatch(system.case, rough.thermal_units, system.boundary, Deadline(), like)

    def _solve(self, free: Flags, gap: float) -> None:
        x = self._highs.x
        program = self._program.restricted(free, x)
        window = Highs(program, self._deadline)
        window.start_from(np.arange(free.sum()), x[free])
        outcome = window.solve_integer(gap, self._nodes, **QUICK_MIP)
        if outcome is Outcome.SOLVED and program.cost @ (window.x - x[free]) < -1e-4:
            x[free], self._gained = window.x, True
