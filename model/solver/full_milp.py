"""The MILP itself, which settles a small case and is the last resort of a large one."""

from dataclasses import dataclass

import numpy as np

from tieline.model.case import Case
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.formulation.system import System
from tieline.model.schedule import Schedule
from tieline.model.solver.backend.highs import Clock, Outcome, Program
from tieline.model.solver.heuristic.economic_dispatch import dispatch, read_schedule

_SMALL = 1_500  # assets with whole-number choices × steps
_SMALL_FOR_THE_OPTIMUM = 25_000
_LEAST_GAP_MWH = 1e-6


@dataclass(frozen=True)
class Found:
    schedule: Schedule | None
    bound_mwh: float = -np.inf  # holds within the freedom and the ends that were given
    infeasible: bool = False  # proven, likewise
    timed_out: bool = False


def is_small(case: Case) -> bool:
    """Is the full MILP worth trying? Asking for the optimum stretches that."""
    size = (len(case.thermal) + len(case.hydro) + len(case.storage)) * len(case.horizon)
    return size <= (_SMALL if case.solver.gap_pp > 0 else _SMALL_FOR_THE_OPTIMUM)


def allowed_gap_mwh(case: Case) -> float:
    available_mwh = float(case.wind_and_pv_mw.sum()) * case.horizon.step_hours
    return max(case.solver.gap_pp / 100 * available_mwh, _LEAST_GAP_MWH)


def clock_for(case: Case) -> Clock:
    return Clock.start(case.solver.time_limit_s * len(case.horizon.months()))


def solve_milp(
    case: Case, freedom: Freedom, ends: Ends, start: Schedule | None, clock: Clock, **limits: int
) -> Found:
    system = System(case, freedom, ends)
    system.model.minimise(*system.waste_mwh())
    program = Program(system.model, clock)
    if start is not None:
        program.suggest(
            (system.commitment.units, start.thermal_units),
            (system.hydro.units, start.hydro_units),
            (system.storage.pumping, start.storage_mw < 0),
        )
    # Half the gap, so that it still holds once the horizon is split into months.
    outcome = program.solve_whole(allowed_gap_mwh(case) / 2, **limits)
    if outcome is not Outcome.SOLVED:
        return Found(None, program.bound, outcome is Outcome.INFEASIBLE, clock.ran_out)
    rough = read_schedule(system, program)
    tidy = dispatch(case, rough.thermal_units, ends, Clock(), like=rough)
    return Found(tidy or rough, program.bound, timed_out=clock.ran_out)


def prove(case: Case, start: Schedule) -> Found:
    """The best schedule with free ends, and so a bound on any schedule of these steps."""
    return solve_milp(case, Freedom.full(case, Ends()), Ends(), start, clock_for(case))
