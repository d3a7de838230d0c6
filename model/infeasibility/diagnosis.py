"""Find out why a case has no schedule, on an excerpt of it that is short enough to solve exactly.

An excerpt is cut so that it asks no more than the whole. If it has no schedule, nor has the case.
"""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from tieline.model.arrays import Flags
from tieline.model.assets import has_relaxation, models
from tieline.model.assets.stores import MONTH_END, without_month_end_levels
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import HighsModel
from tieline.model.backend.solver import Outcome
from tieline.model.case import Case
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.formulation.flexibility import Cause
from tieline.model.infeasibility.stability import without_each_rule
from tieline.model.infeasibility.violation import Constraint, Explanation, Violation
from tieline.model.objective import LOAD_BEFORE_RESERVE, Weights
from tieline.model.state import FREE, Boundary
from tieline.model.system import System
from tieline.model.tolerances import FEASIBILITY_MW

_EXCERPT_HOURS = (0, 3, 12, 48)
_EARLIER = 100  # a miss before an excerpt's last step costs this many in it


def local_proof(case: Case, changes: Flags, deadline: Deadline) -> Explanation | None:
    """Return an explanation, if an excerpt is infeasible where the planned times fail."""
    if not has_relaxation(case):  # nothing then says that a kind's excerpt is a relaxation
        return None
    bounds = CommitmentBounds.full(case, FREE).only_at(changes)
    system = System(case, Weights(imbalance=1, lack_of_reserve=1), FREE, bounds)
    highs = HighsModel(system.model, deadline)
    if highs.solve_relaxed() is not Outcome.SOLVED:
        suspects = np.flatnonzero(case.thermal.changes)[1:]
    else:
        missed_mw = np.vstack([highs.value(mw) for mw in system.slacks]).sum(0)
        missed = np.flatnonzero(missed_mw > FEASIBILITY_MW)
        suspects = np.unique([*missed[:1], *missed[np.argsort(-missed_mw[missed])[:2]]])
    proofs = (proof_near(case, int(step), deadline) for step in suspects)
    return next(filter(None, proofs), None)


def proof_near(case: Case, step: int, deadline: Deadline) -> Explanation | None:
    for hours in _EXCERPT_HOURS:
        reach = round(hours / case.horizon.step_hours)
        steps = slice(max(step - reach, 0), min(step + reach + 1, len(case.horizon)))
        if _is_infeasible(*_excerpt(case, steps), deadline):
            return diagnose(case, steps, deadline)
    return None


def diagnose(case: Case, steps: slice, deadline: Deadline) -> Explanation:
    """Explain steps that are proven to have no schedule."""
    served, fails = steps.start, steps.stop
    while fails - served > 1:
        middle = (served + fails) // 2
        if _is_infeasible(*_excerpt(case, slice(steps.start, middle)), deadline):
            fails = middle
        else:
            served = middle
    excerpt, boundary = _excerpt(case, slice(steps.start, fails))
    violation = _least_violation(excerpt, boundary, deadline)
    lifted: list[tuple[Cause, Case, Collection[str]]] = [
        *((cause, other, ()) for cause, other in without_each_rule(excerpt)),
        (MONTH_END, without_month_end_levels(excerpt), ()),
        *(
            (cause, excerpt, names)
            for kind in models(case).values()
            for cause, names in (kind.couplings.items() if len(kind.assets) else ())
        ),
    ]
    causes = (
        cause
        for cause, other, omitted in lifted
        if _outcome(other, boundary, deadline, omitted) is Outcome.SOLVED
    )
    return replace(violation, cause=next(causes, None)).explain(excerpt)


def _excerpt(case: Case, steps: slice) -> tuple[Case, Boundary]:
    """Some steps, relaxed where a month is cut, so that they ask no more than the horizon does."""
    kinds = (kind.excerpt(steps) for kind in models(case).values())
    return case.window(steps).with_assets(*kinds), Boundary.of(case, steps)


def _outcome(
    case: Case, boundary: Boundary, deadline: Deadline, omitted: Collection[str] = ()
) -> Outcome:
    system = System(case, Weights(), boundary, omitted=omitted)
    return HighsModel(system.model, deadline).solve_integer(np.inf)


def _is_infeasible(case: Case, boundary: Boundary, deadline: Deadline) -> bool:
    return _outcome(case, boundary, deadline) is Outcome.INFEASIBLE


def _least_violation(case: Case, boundary: Boundary, deadline: Deadline) -> Violation:
    """Return the least miss, as late as can be. The reserves give way before the balance does."""
    cost = np.append(np.full(len(case.horizon) - 1, _EARLIER), 1.0)
    system = System(
        case, Weights(imbalance=LOAD_BEFORE_RESERVE * cost, lack_of_reserve=cost), boundary
    )
    highs = HighsModel(system.model, deadline)
    if highs.solve_integer(FEASIBILITY_MW) is Outcome.SOLVED:
        missed_mw = highs.value(np.vstack(system.slacks))
        if missed_mw.max() > FEASIBILITY_MW:
            return Violation.first_in(case, missed_mw)
    # No amount of power would help.
    return Violation(Constraint.UNITS, np.ones(len(case.regions), bool), len(cost) - 1, 0)
