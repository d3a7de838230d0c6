"""A subproblem: a month between fixed boundary states, or several where one was not met."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from tieline.model.arrays import Ints
from tieline.model.case import Case
from tieline.model.dispatch.economic import dispatch, elastic_dispatch
from tieline.model.infeasibility.diagnosis import local_proof
from tieline.model.infeasibility.violation import Explanation
from tieline.model.methods.annual.full_milp import (
    allowed_gap_mwh,
    deadline_for,
    is_small,
    solve_milp,
)
from tieline.model.methods.annual.heuristic.commitment_plan import CommitmentPlan, Selections
from tieline.model.methods.annual.heuristic.unit_selection import Selection
from tieline.model.objective import waste_mwh
from tieline.model.schedule import Schedule
from tieline.model.state import Boundary
from tieline.schemas.language import _

_REPAIRS = 4
_NODES_WITH_FIXED_TIMES = 50
_SEARCH_SHARE = 1 / 4  # of the optimality gap, at which the search for a trajectory may stop
_EFFORT = 1 / 12  # of the time limit, after which only a month with no schedule tries other ways


@dataclass(frozen=True)
class Subproblem:
    boundary: Boundary
    plan: CommitmentPlan
    share_mwh: float  # its share of the year's bound
    units: Ints | None = None  # a commitment to try first
    persistent: bool = True  # if not, it gives up when its first selection finds no schedule


@dataclass(frozen=True)
class SubproblemResult:
    schedule: Schedule | None
    impossible: bool  # proven, between these ends
    explanation: Explanation | None  # proof that there is no schedule, whatever the ends
    timed_out: bool
    summary: str


def solve_subproblem(case: Case, problem: Subproblem) -> SubproblemResult:
    """Try ever costlier heuristics, and stop at the first that comes close to the bound."""
    search, gives_up = _Search(case, problem), False
    if problem.units is not None:
        search.offer(dispatch(case, problem.units, problem.boundary, search.deadline))
    for selection in () if search.is_close else search.selections():
        if selection is not None:
            search.select(selection)
        if search.is_close or (gives_up := search.best is None and not problem.persistent):
            break
    if not (search.is_close or gives_up):
        search.settle()
    summary = describe(case, search.best, problem.share_mwh)
    return SubproblemResult(
        search.best, search.impossible, search.explanation, search.deadline.ran_out, summary
    )


def describe(case: Case, schedule: Schedule | None, bound_mwh: float) -> str:
    """Return a line for the log."""
    if schedule is None or not case.available_mwh:
        return _("no schedule") if schedule is None else _("no wind or PV is available")
    plants, points = case.renewables, 100 / case.available_mwh
    unused_mw = (plants.available_mw - schedule.renewable_mw)[plants.is_wind_or_pv]
    gap_mwh = max(waste_mwh(case, schedule).sum() - bound_mwh, 0)
    curtailed = points * unused_mw.sum() * case.horizon.step_hours
    text = _("{curtailed:.2f}% curtailed, {points:.2f} points above its share of the bound")
    return text.format(curtailed=curtailed, points=points * gap_mwh)


class _Search:
    def __init__(self, case: Case, problem: Subproblem) -> None:
        self.case, self.problem, self.deadline = case, problem, deadline_for(case)
        self.ways = Selections(case, problem.plan, problem.boundary, self.deadline)
        self.best: Schedule | None = None
        self.best_mwh = np.inf
        self.enough_mwh = problem.share_mwh + _SEARCH_SHARE * allowed_gap_mwh(case)
        self.impossible = False
        self.explanation: Explanation | None = None

    @property
    def is_close(self) -> bool:
        return self.best_mwh <= self.problem.share_mwh + allowed_gap_mwh(self.case)

    def selections(self) -> Iterator[Selection | None]:
        """Yield the unit selection problems to try, the most promising first.

        The time limit never stops the search for a first schedule.
        """
        ways = self.ways
        search = partial(ways.searched, self.enough_mwh)
        if ways.suits_search:
            yield search()
            if self.best is not None:
                yield ways.eased(self.best_mwh - allowed_gap_mwh(self.case) / 2)
            # The search lets capacity move between regions, and these ways do not.
            order = [ways.planned, ways.as_first_planned, ways.either_way]
            order = order if self.best is None or len(self.case.regions) > 1 else []
        else:
            yield ways.planned()
            is_enough = self.best is not None and (ways.has_only_outages or ways.has_period_costs)
            order = [] if is_enough else [ways.either_way, search]
        for way in order:
            if self.best is None or self.deadline.spent_s < _EFFORT * self.deadline.limit_s:
                yield way()
        for fallback in ways.fallbacks():
            if self.best is None:
                yield fallback()

    def select(self, selection: Selection) -> None:
        """Dispatch a selection's commitment. If that fails, tighten it and select again."""
        case, boundary, failed = self.case, self.problem.boundary, None
        for _round in range(_REPAIRS):
            units = selection.commitment(boundary.before, self.deadline, self.enough_mwh)
            if units is None or (failed is not None and np.array_equal(units, failed)):
                return
            self.offer(dispatch(case, units, boundary, self.deadline))
            if self.best is not None:
                return
            if not (elastic := elastic_dispatch(case, failed := units, boundary, self.deadline)):
                return
            selection = selection.tightened(units, elastic[1])

    def settle(self) -> None:
        """Do what is left when the heuristics have not come close.

        With no schedule, look for a proof of infeasibility. Then solve the MILP, if there is still
        no schedule or the span is small.
        """
        case, boundary, ways = self.case, self.problem.boundary, self.ways
        if self.best is None and not is_small(case):
            self.explanation = local_proof(case, ways.times, self.deadline)
            if self.explanation is not None:
                self.impossible = True
                return
            bounds, nodes = ways.full.only_at(ways.times), _NODES_WITH_FIXED_TIMES
            self.offer(solve_milp(case, bounds, boundary, None, self.deadline, nodes).schedule)
        # With free ends, improving a schedule is left to the proof that follows.
        if self.best is None or (is_small(case) and (boundary.before or boundary.after)):
            found = solve_milp(case, ways.full, boundary, self.best, self.deadline)
            self.offer(found.schedule)
            self.impossible = found.infeasible and self.best is None

    def offer(self, schedule: Schedule | None) -> None:
        if schedule is not None and (mwh := waste_mwh(self.case, schedule).sum()) < self.best_mwh:
            self.best, self.best_mwh = schedule, mwh
