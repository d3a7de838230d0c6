"""The economic dispatch of a known thermal commitment: one LP, with a few values rounded."""

from dataclasses import dataclass, field, replace

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import HighsModel
from tieline.model.backend.solver import Outcome
from tieline.model.case import Case
from tieline.model.dispatch.equal_loading import load_equally
from tieline.model.dispatch.sharing import share_in_proportion
from tieline.model.dispatch.shortfall import lack_of_reserve_mw
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.formulation.tie_breaks import greatest_tie_break, waste_weight
from tieline.model.objective import LOAD_BEFORE_RESERVE, PENALTY, Weights
from tieline.model.schedule import Schedule
from tieline.model.state import FREE, Boundary
from tieline.model.system import System
from tieline.model.tolerances import FEASIBILITY_MW

_ROUNDS = 6
# HiGHS perturbs costs in proportion to the largest. At full strength that swamps the tie-breaking
# costs, and undoing it takes ten times as long as the solve.
_PERTURBATION = 0.2


def dispatch(
    case: Case,
    units: Ints,
    boundary: Boundary,
    deadline: Deadline,
    like: Schedule | None = None,
) -> Schedule | None:
    """Return the best schedule with these thermal units online, shaped (cluster, step).

    None means that rounding found no dispatch, not that there is none. With `like`, the other
    integers keep the values that they have in that schedule, and nothing is rounded.
    """
    weights = Weights(waste=waste_weight(case), tie_breaks=True)
    system = System(case, weights, boundary, CommitmentBounds.fixed(units))
    highs = HighsModel(system.model, deadline)
    for variables, values in [] if like is None else system.integers_in(like):
        highs.fix(variables, values)
    if not _solve_and_round(system, highs, _PERTURBATION / greatest_tie_break(case)):
        return None
    schedule = share_in_proportion(case, system.read(highs.value))
    return schedule.with_power(thermal=load_equally(case, schedule, boundary))


def elastic_dispatch(
    case: Case, units: Ints, boundary: Boundary, deadline: Deadline
) -> tuple[Schedule, Floats] | None:
    """Dispatch with the balance and the reserves missed by as little as rounding finds.

    Returns the schedule and the model's `Slacks`, stacked by rows.
    """
    weights = Weights(
        waste=1 / case.horizon.step_hours,
        imbalance=LOAD_BEFORE_RESERVE * PENALTY,
        lack_of_reserve=PENALTY,
    )
    system = System(case, weights, boundary, CommitmentBounds.fixed(units))
    highs = HighsModel(system.model, deadline)
    if not _solve_and_round(system, highs, _PERTURBATION):
        return None
    return system.read(highs.value), highs.value(np.vstack(system.slacks))


def redispatch(case: Case, schedule: Schedule, available_mw: Floats) -> Schedule | None:
    """Dispatch a schedule's commitment under other weather. Return None if that is infeasible."""
    other = case.with_assets(replace(case.renewables, available_mw=available_mw))
    credit_mw = other.renewables.credit_mw - case.renewables.credit_mw
    forecast = _OtherWeather(**vars(other), held_need_mw=case.capacity_need_mw + credit_mw)
    return dispatch(forecast, schedule.thermal_units, FREE, Deadline(), schedule)


@dataclass(frozen=True)
class _OtherWeather(Case):
    """A case that holds the reserve for which its commitment was made."""

    held_need_mw: Floats = field(kw_only=True)

    @property
    def capacity_need_mw(self) -> Floats:
        return self.held_need_mw


def _solve_and_round(system: System, highs: HighsModel, perturbation: float) -> bool:
    """Solve the LP until no integer needs rounding. Return False if that makes it infeasible."""
    for rounds_left in reversed(range(_ROUNDS + 1)):
        outcome = highs.solve_relaxed(dual_simplex_cost_perturbation_multiplier=perturbation)
        if outcome is not Outcome.SOLVED:
            return False
        if not round_integers(system, highs, everything=rounds_left == 1):
            return True
    return False


def round_integers(system: System, highs: HighsModel, *, everything: bool) -> bool:
    """Fix the integers that make no sense as fractions. Return True if there were any."""
    integers = [each for part in system.parts.values() for each in part.integers]
    rounded = [(each.variables, *each.rounded(highs.value)) for each in integers]
    if not any(np.any(needed) for _, _, needed in rounded):
        if not (steps := _crowded_steps(system, highs)).any():
            return False
        rounded = [(variables, values, none | steps) for variables, values, none in rounded]
    for variables, values, needed in rounded:
        highs.fix(variables[needed | everything], values[needed | everything])
    return True


def _crowded_steps(system: System, highs: HighsModel) -> Flags:
    """Flag the steps in which equation 4 has no room for the minimum of units that round up."""
    _, lack_mw = lack_of_reserve_mw(system.case, system.read(highs.value))
    allowed_mw = highs.value(np.vstack([system.slacks.over_mw, system.slacks.down_reserve_mw]))
    return np.asarray(lack_mw > allowed_mw.sum(0) + FEASIBILITY_MW)
