"""The feasibility pre-check: proofs, by arithmetic or by one LP, that a case has no schedule."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.assets import has_relaxation
from tieline.model.assets.stores import MONTH_END, without_month_end_levels
from tieline.model.backend.deadline import Deadline
from tieline.model.case import Case
from tieline.model.formulation.flexibility import Cause
from tieline.model.infeasibility.stability import without_each_rule
from tieline.model.infeasibility.violation import Constraint, Violation
from tieline.model.methods.annual.bound.capacity_intervals import least_minimum_mw
from tieline.model.methods.annual.bound.cut_sets import SYSTEM, CutSets
from tieline.model.methods.annual.bound.linear import LinearRelaxation
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.tolerances import FEASIBILITY_MW, MARGIN_MW


def precheck(case: Case) -> Violation | None:
    """Return the earliest violation that no commitment can avoid, if arithmetic shows one."""
    if not has_relaxation(case) or (violation := _earliest(case)) is None:
        return None
    causes = (
        cause
        for cause, lifted in without_each_rule(case)
        if (other := _earliest(lifted)) is None or other.step > violation.step
    )
    return replace(violation, cause=next(causes, violation.cause))


def _earliest(case: Case) -> Violation | None:
    thermal, cut_sets = case.thermal, CutSets.of(case)
    relaxed, members = Relaxation(case, cut_sets), cut_sets.members
    capacity_mw = relaxed.capacity_mw
    must_run_mw = cut_sets.total(thermal.region, thermal.must_run_mw)
    if case.stability.min_online_mw:
        must_run_mw[SYSTEM] = least_minimum_mw(
            thermal, np.ones(len(thermal), bool), relaxed.online_need_mw
        )
    headroom_mw = relaxed.spare_mw + capacity_mw + cut_sets.import_mw
    headroom_mw[SYSTEM] -= relaxed.least_mw.sum(0)
    least_supply_mw = relaxed.spare_mw - relaxed.block_mw.sum(0) + must_run_mw
    missed_mw = {
        Constraint.LOAD: -headroom_mw,
        Constraint.MINIMUM: least_supply_mw - cut_sets.export_mw,
        Constraint.UP_RESERVE: (relaxed.need_mw - capacity_mw)[[SYSTEM]],
        Constraint.DOWN_RESERVE: (must_run_mw[SYSTEM] - relaxed.reserve_room_mw)[None],
    }
    found = [each for name, mw in missed_mw.items() for each in _first(members, name, mw)]
    for accounts in relaxed.accounts:
        cause, alone = accounts.ledger.cause, np.eye(len(accounts.region), dtype=bool)
        idle_mw = relaxed.overdrawn_mw(accounts, np.array(1e12), alone)
        regions = accounts.region[:, None] == np.arange(len(case.regions))
        found += _overdrawn(case, regions, Constraint.MUST_RUN, idle_mw, cause)
        needed_mw = relaxed.overdrawn_mw(accounts, headroom_mw, members[:, accounts.region])
        found += _overdrawn(case, members, Constraint.LOAD, needed_mw, cause)
    return min(found, key=lambda violation: violation.step, default=None)


def violation_of_lp(month: Relaxation, lp: LinearRelaxation) -> Violation | None:
    """Return what even a month's LP must miss, and the ledger without which it would not."""
    missed_mw = lp.least_missed_mw()
    if missed_mw is None or missed_mw.max() <= MARGIN_MW:
        return None
    case, deadline = month.case, Deadline.start(month.case.solver.time_limit_s)

    def without() -> Iterator[tuple[Cause, Floats | None]]:
        for cause, other in [*without_each_rule(case), (MONTH_END, without_month_end_levels(case))]:
            lifted = Relaxation(other, month.cut_sets)
            yield cause, LinearRelaxation(lifted, deadline).least_missed_mw()
        for each in sorted(month.accounts, key=lambda each: len(each.ledger.starts)):
            yield each.ledger.cause, lp.least_missed_mw(each)

    causes = (cause for cause, mw in without() if mw is not None and mw.max() <= MARGIN_MW)
    if missed_mw[:-2].max() > MARGIN_MW:  # that is worse than any lack of reserve
        missed_mw[-2:] = 0
    month_mwh = case.horizon.step_hours * float(missed_mw.sum())
    return replace(
        Violation.first_in(case, missed_mw), cause=next(causes, None), month_mwh=month_mwh
    )


def _first(
    members: Flags, constraint: Constraint, missed_mw: Floats, cause: Cause | None = None
) -> Iterator[Violation]:
    """The first step that misses, in the smallest set of regions that shows all of the miss."""
    for step in np.flatnonzero(missed_mw.max(0) > FEASIBILITY_MW)[:1]:
        worst = np.flatnonzero(missed_mw[:, step] > missed_mw[:, step].max() - FEASIBILITY_MW)
        row = min(worst, key=lambda row: members[row].sum())
        yield Violation(constraint, members[row], int(step), float(missed_mw[row, step]), cause)


def _overdrawn(
    case: Case, members: Flags, constraint: Constraint, overdrawn_mw: Floats, cause: Cause
) -> Iterator[Violation]:
    """The same for a ledger, with the least energy that the step's month lacks."""
    for violation in _first(members, constraint, overdrawn_mw, cause):
        month = next(month for month in case.horizon.months() if violation.step < month.stop)
        lacking_mwh = float(overdrawn_mw[:, month.steps].max()) * case.horizon.step_hours
        yield replace(violation, month_mwh=lacking_mwh)
