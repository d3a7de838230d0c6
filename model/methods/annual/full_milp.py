"""The full MILP, which settles a small case and is the last resort of a large one."""

from dataclasses import dataclass

import numpy as np

from tieline.model.assets import models
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import HighsModel
from tieline.model.backend.solver import Outcome
from tieline.model.case import Case
from tieline.model.dispatch.economic import dispatch
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.objective import Weights
from tieline.model.schedule import Schedule
from tieline.model.state import FREE, Boundary
from tieline.model.system import System
from tieline.model.tolerances import ROUNDING

_SMALL = 1_500  # assets whose steps are linked × steps
_SMALL_FOR_THE_OPTIMUM = 25_000


@dataclass(frozen=True)
class Found:
    schedule: Schedule | None
    bound_mwh: float = -np.inf  # holds within the commitment bounds and the ends that were given
    infeasible: bool = False  # proven, likewise
    timed_out: bool = False


def is_small(case: Case) -> bool:
    """Return whether the full MILP is worth trying. Asking for no gap raises the limit."""
    linked = sum(len(kind.assets) for kind in models(case).values() if kind.couplings)
    size = linked * len(case.horizon)
    return size <= (_SMALL if case.solver.gap_pp > 0 else _SMALL_FOR_THE_OPTIMUM)


def allowed_gap_mwh(case: Case) -> float:
    return max(case.solver.gap_pp / 100 * case.available_mwh, ROUNDING)


def deadline_for(case: Case) -> Deadline:
    return Deadline.start(case.solver.time_limit_s * len(case.horizon.months()))


def solve_milp(
    case: Case,
    bounds: CommitmentBounds,
    boundary: Boundary,
    start: Schedule | None,
    deadline: Deadline,
    nodes: int | None = None,
) -> Found:
    system = System(case, Weights(waste=1), boundary, bounds)
    highs = HighsModel(system.model, deadline)
    if start is not None:
        highs.warm_start((system.commitment.units, start.thermal_units), *system.integers_in(start))
    # Half the gap, so that it still holds once the horizon is split into months.
    outcome = highs.solve_integer(allowed_gap_mwh(case) / 2, nodes)
    if outcome is not Outcome.SOLVED:
        return Found(None, highs.bound, outcome is Outcome.INFEASIBLE, deadline.ran_out)
    rough = system.read(highs.value)
    tidy = dispatch(case, rough.thermal_units, boundary, Deadline(), like=rough)
    return Found(tidy or rough, highs.bound, timed_out=deadline.ran_out)


def prove(case: Case, start: Schedule) -> Found:
    """Solve with free ends, which gives a bound on any schedule of these steps."""
    return solve_milp(case, CommitmentBounds.full(case, FREE), FREE, start, deadline_for(case))
