"""Fix and optimise: solve the full MILP for a window of time, while the rest stays as it is."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tieline.model.case import Case, Flags, Terms
from tieline.model.costs import has_costs, starts, thermal_cost
from tieline.model.formulation.commitment import BoundaryConditions, CommitmentBounds
from tieline.model.formulation.system import System
from tieline.model.schedule import Schedule, waste_mwh
from tieline.model.solver.backend.deadline import Deadline
from tieline.model.solver.backend.highs import BUILD_S, HighsModel
from tieline.model.solver.backend.solver import QUICK_MIP, Highs, Outcome
from tieline.model.solver.bound.dynamic_program import MOST_INSTRUCTIONS
from tieline.model.solver.full_milp import allowed_gap_mwh, deadline_for, is_small
from tieline.model.solver.heuristic.economic_dispatch import dispatch
from tieline.model.solver.heuristic.patience import Patience
from tieline.model.tolerances import ROUNDING

# Shares of the time limit: how long a search may go without a gain, and what its model may cost.
_PATIENCE = 1 / 20
_BUILD_SHARE, _BUILD_SHARE_FOR_COST, _BUILD_SHARE_IF_MANY = 1 / 100, 1 / 600, 1 / 3
_FIRST_HOURS, _GROWTH, _STRIDE = 40, 1.6, 0.75
_INSTRUCTION_COST = 1e-6  # of available wind and PV, so that one which gains nothing is given back
_WINDOW_GAP = 3e-5  # likewise
_WINDOW_COST_GAP, _WORTHWHILE_COST = 2e-4, 2e-3  # of the cost
_SMALL_COLUMNS, _NODES_IF_SMALL = 5_000, 300


def can_lower_waste(case: Case) -> bool:
    """Return whether the time limit is long enough for the search to be worth starting."""
    return _build_s(case) <= _BUILD_SHARE * deadline_for(case).limit_s


def can_lower_cost(case: Case, schedule: Schedule) -> bool:
    """Return the same for the second aim. With few instructions, unit selection has seen to it."""
    if not (has_costs(case) or starts(schedule).any()):
        return False
    many = has_costs(case) and case.instructions_per_month > MOST_INSTRUCTIONS
    share = _BUILD_SHARE_IF_MANY if many else _BUILD_SHARE_FOR_COST
    is_exact = has_costs(case) and case.solver.gap_pp == 0 and is_small(case)
    return is_exact or _build_s(case) <= share * case.solver.time_limit_s


def lower_waste(
    case: Case, boundary: BoundaryConditions, schedule: Schedule, bound_mwh: float
) -> Schedule:
    """Return a schedule between the same boundary states that wastes no more than this one."""
    deadline, size_mwh = deadline_for(case), case.available_mwh
    system = System(case, CommitmentBounds.full(case, boundary), boundary)
    instructions = _INSTRUCTION_COST * size_mwh * system.commitment.instructions
    search = _Windows(system, [*system.waste_mwh(), instructions], schedule, deadline)
    patience = Patience.for_waste(case, deadline, _PATIENCE)
    for waste in search.sweeps(_WINDOW_GAP * size_mwh):
        if waste <= bound_mwh + allowed_gap_mwh(case) / 2 or patience.has_run_out(waste):
            break
    found = search.schedule() or schedule
    return min(schedule, found, key=lambda each: waste_mwh(case, each).sum())


def lower_cost(case: Case, boundary: BoundaryConditions, schedule: Schedule) -> Schedule:
    """Return a schedule that wastes no more and costs less, or that has fewer starts."""
    deadline, thermal, hours = deadline_for(case), case.thermal, case.horizon.step_hours
    system = System(case, CommitmentBounds.full(case, boundary), boundary)
    most_mwh = waste_mwh(case, schedule).sum()
    system.model.sum_at_most("no_more_waste", system.waste_mwh(), most_mwh * (1 + 1e-9) + ROUNDING)
    objective, cost = [system.commitment.starts], float(starts(schedule).sum())
    if has_costs(case):
        per_mwh, per_h, per_start = np.nan_to_num(
            [thermal.cost_per_mwh, thermal.no_load_cost_per_h, thermal.start_cost]
        )[:, :, None]
        objective = [
            hours * per_mwh * system.model.named["thermal_mw"],
            hours * per_h * system.commitment.units,
            per_start * system.commitment.starts,
        ]
        cost = float(thermal_cost(case, schedule).sum())
    search = _Windows(system, objective, schedule, deadline)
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
    """About the work of writing the full model."""
    in_service = int(case.thermal.units.any(axis=1).sum())
    others = sum(len(kind) for kind in case.assets.values() if kind is not case.thermal)
    return BUILD_S * len(case.horizon) * (8 * in_service + 4 * (others + len(case.regions)))


class _Windows:
    """The full MILP of a span of time, and a solution of it that gets better."""

    def __init__(
        self, system: System, objective: Sequence[Terms], start: Schedule, deadline: Deadline
    ) -> None:
        system.model.minimise(*objective)
        self._system, self._deadline, self._gained = system, deadline, False
        self._highs = highs = HighsModel(system.model, deadline)
        self._step = highs.steps_of_columns(len(system.case.horizon), system.commitment.by_step())
        self._small = len(self._step) <= _SMALL_COLUMNS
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
        outcome = window.solve_integer(gap, _NODES_IF_SMALL if self._small else 1, **QUICK_MIP)
        if outcome is Outcome.SOLVED and program.cost @ (window.x - x[free]) < -1e-4:
            x[free], self._gained = window.x, True
