"""A subproblem: a month between fixed boundary states, or several where one was not met."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from tieline.model.case import Case, Ints
from tieline.model.formulation.commitment import BoundaryConditions, CommitmentBounds
from tieline.model.schedule import Schedule, waste_mwh
from tieline.model.solver.full_milp import allowed_gap_mwh, deadline_for, is_small, solve_milp
from tieline.model.solver.heuristic.commitment_plan import CommitmentPlan
from tieline.model.solver.heuristic.economic_dispatch import dispatch
from tieline.model.solver.infeasibility.diagnosis import local_proof

_NODES_WITH_FIXED_TIMES = 50


@dataclass(frozen=True)
class Subproblem:
    boundary: BoundaryConditions
    plan: CommitmentPlan
    share_mwh: float  # its share of the year's bound
    units: Ints | None = None  # a commitment to try first


@dataclass(frozen=True)
class SubproblemResult:
    schedule: Schedule | None
    impossible: bool  # proven, between these ends
    explanation: str | None  # proof that there is no schedule, whatever the ends
    timed_out: bool


def solve_subproblem(case: Case, problem: Subproblem) -> SubproblemResult:
    """Try ever costlier heuristics, and stop at the first that comes close to the bound."""
    search = _Search(case, problem)
    for attempt in (
        search.follow_plan,
        search.try_other_times,
        search.refine_times,
        search.prove_infeasible,
        search.solve_full_milp,
    ):
        attempt()
        if search.is_over():
            break
    return SubproblemResult(
        search.best, search.impossible, search.explanation, search.deadline.ran_out
    )


class _Search:
    def __init__(self, case: Case, problem: Subproblem) -> None:
        self.case, self.problem, self.deadline = case, problem, deadline_for(case)
        self.bounds = CommitmentBounds.full(case, problem.boundary)
        self.times = problem.plan.times(case)
        self.best: Schedule | None = None
        self.best_mwh = np.inf
        self.impossible = False
        self.explanation: str | None = None

    def is_over(self) -> bool:
        close = self.best_mwh <= self.problem.share_mwh + allowed_gap_mwh(self.case)
        return close or self.impossible or self.deadline.ran_out

    def follow_plan(self) -> None:
        problem = self.problem
        given = [] if problem.units is None else [problem.units]
        self._try(
            chain(given, problem.plan.commitments(self.case, problem.boundary, self.deadline))
        )

    def try_other_times(self) -> None:
        """With no schedule yet, take the first that a fallback gives."""
        case, problem = self.case, self.problem
        if self.best is None and not is_small(case):
            commitments = problem.plan.fallbacks(case, problem.boundary, self.deadline)
            schedules = (
                dispatch(case, units, problem.boundary, self.deadline) for units in commitments
            )
            self._offer(next(filter(None, schedules), None))

    def refine_times(self) -> None:
        """Solve again with only the starts and stops that the best schedule uses.

        The relaxed LP assumes that every allowed one is used.
        """
        if self.best is None:
            return
        plan, boundary, units = self.problem.plan, self.problem.boundary, self.best.thermal_units
        before = units[:, :1] if boundary.history is None else boundary.history[:, -1:]
        given = np.sign(np.diff(units, prepend=before).sum(0))
        given[1:] *= self.case.thermal.instructions(units)[1:] > 0
        if given[given != plan.directions].any():
            self._try(
                replace(plan, directions=given).as_planned(self.case, boundary, self.deadline)
            )

    def prove_infeasible(self) -> None:
        """With no schedule yet, look for a short excerpt that proves there is none."""
        if self.best is None and not is_small(self.case):
            self.explanation = local_proof(self.case, self.times, self.deadline)
            self.impossible = self.explanation is not None

    def solve_full_milp(self) -> None:
        """The MILP: in full if it is small or nothing else has worked."""
        case, boundary = self.case, self.problem.boundary
        if self.best is None and not is_small(case):
            bounds = self.bounds.only_at(self.times)
            nodes = _NODES_WITH_FIXED_TIMES
            self._offer(
                solve_milp(
                    case, bounds, boundary, None, self.deadline, mip_max_nodes=nodes
                ).schedule
            )
        # With free ends, improving a schedule is left to the proof that follows.
        if self.best is None or (is_small(case) and (boundary.before or boundary.after)):
            found = solve_milp(case, self.bounds, boundary, self.best, self.deadline)
            self._offer(found.schedule)
            self.impossible = found.infeasible and self.best is None

    def _try(self, commitments: Iterable[Ints]) -> None:
        for units in commitments:
            self._offer(dispatch(self.case, units, self.problem.boundary, self.deadline))
            if self.is_over():
                return

    def _offer(self, schedule: Schedule | None) -> None:
        if schedule is not None and (mwh := waste_mwh(self.case, schedule).sum()) < self.best_mwh:
            self.best, self.best_mwh = schedule, mwh
