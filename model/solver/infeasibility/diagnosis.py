"""Find out why a case has no schedule, on an excerpt of it that is short enough to solve exactly.

An excerpt is cut so that it asks no more than the whole. If it has no schedule, nor has the case.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from tieline.model.case import Case, Flags
from tieline.model.formulation.commitment import BoundaryConditions, CommitmentBounds
from tieline.model.formulation.system import System
from tieline.model.solver.backend.highs import Deadline, HighsModel, Outcome
from tieline.model.solver.bound.relaxation import has_relaxation
from tieline.model.solver.bound.states.capacity_intervals import fleet_changes
from tieline.model.solver.infeasibility.violation import Constraint, Violation
from tieline.model.tolerances import NOISE_MW

_EXCERPT_HOURS = (0, 3, 12, 48)
_EARLIER = 100  # a miss before an excerpt's last step costs this many in it


def local_proof(case: Case, changes: Flags, deadline: Deadline) -> str | None:
    """Return an explanation, if an excerpt is infeasible where the planned times fail."""
    if not has_relaxation(case):  # nothing then says that a kind's excerpt is a relaxation
        return None
    system = System(
        case,
        CommitmentBounds.full(case, BoundaryConditions()).only_at(changes),
        BoundaryConditions(),
        elastic=True,
    )
    system.model.minimise(*system.slacks)
    highs = HighsModel(system.model, deadline)
    if highs.solve_relaxed() is not Outcome.SOLVED:
        suspects = np.flatnonzero(fleet_changes(case.thermal))[1:]
    else:
        missed_mw = np.vstack([highs.value(mw) for mw in system.slacks]).sum(0)
        missed = np.flatnonzero(missed_mw > NOISE_MW)
        suspects = np.unique([*missed[:1], *missed[np.argsort(-missed_mw[missed])[:2]]])
    proofs = (proof_near(case, int(step), deadline) for step in suspects)
    return next(filter(None, proofs), None)


def proof_near(case: Case, step: int, deadline: Deadline) -> str | None:
    for hours in _EXCERPT_HOURS:
        reach = round(hours / case.horizon.step_hours)
        steps = slice(max(step - reach, 0), min(step + reach + 1, len(case.horizon)))
        if _is_infeasible(*_excerpt(case, steps), deadline):
            return diagnose(case, steps, deadline)
    return None


def diagnose(case: Case, steps: slice, deadline: Deadline) -> str:
    """Explain steps that are proven to have no schedule."""
    served, fails = steps.start, steps.stop
    while fails - served > 1:
        middle = (served + fails) // 2
        if _is_infeasible(*_excerpt(case, slice(steps.start, middle)), deadline):
            fails = middle
        else:
            served = middle
    excerpt, boundary = _excerpt(case, slice(steps.start, fails))
    causes = (
        cause
        for kind in case.assets.values()
        for cause, names in (kind.couplings.items() if len(kind) else ())
        if _outcome(excerpt, boundary, deadline, names) is Outcome.SOLVED
    )
    violation = _least_violation(excerpt, boundary, deadline)
    return replace(violation, cause=next(causes, None)).explain(excerpt)


def _excerpt(case: Case, steps: slice) -> tuple[Case, BoundaryConditions]:
    """Some steps, relaxed where a month is cut, so that they ask no more than the horizon does."""
    edges = {0, *(month.stop for month in case.horizon.months())}
    boundary = BoundaryConditions(at_month_ends=(steps.start in edges, steps.stop in edges))
    kinds = (kind.excerpt(case, steps) for kind in case.assets.values())
    return case.window(steps).with_assets(*kinds), boundary


def _outcome(
    case: Case, boundary: BoundaryConditions, deadline: Deadline, omitted: Collection[str] = ()
) -> Outcome:
    system = System(case, CommitmentBounds.full(case, boundary), boundary, omitted=omitted)
    system.model.minimise(0)
    return HighsModel(system.model, deadline).solve_integer(np.inf)


def _is_infeasible(case: Case, boundary: BoundaryConditions, deadline: Deadline) -> bool:
    return _outcome(case, boundary, deadline) is Outcome.INFEASIBLE


def _least_violation(case: Case, boundary: BoundaryConditions, deadline: Deadline) -> Violation:
    """The least that a constraint must be missed by, as late as can be."""
    system = System(case, CommitmentBounds.full(case, boundary), boundary, elastic=True)
    cost = np.append(np.full(len(case.horizon) - 1, _EARLIER), 1)
    system.model.minimise(*(cost * mw for mw in system.slacks))
    highs = HighsModel(system.model, deadline)
    if highs.solve_integer(NOISE_MW) is Outcome.SOLVED:
        missed_mw = highs.value(np.vstack(system.slacks))
        if missed_mw.max() > NOISE_MW:
            return Violation.first_in(case, missed_mw)
    # No amount of power would help.
    return Violation(Constraint.UNITS, np.ones(len(case.regions), bool), len(cost) - 1, 0)
