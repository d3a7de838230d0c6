"""The commitment plan: what the relaxation says of a good schedule, and what it asks of units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Self

import numpy as np

from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.formulation.commitment import BoundaryConditions, CommitmentBounds
from tieline.model.solver.backend.deadline import Deadline
from tieline.model.solver.bound.cut_sets import SYSTEM, CutSets
from tieline.model.solver.bound.linear import LinearRelaxation, LinearSolution
from tieline.model.solver.bound.multipliers import MonthDual
from tieline.model.solver.bound.relaxation import Relaxation
from tieline.model.solver.bound.trajectory import Trajectory
from tieline.model.solver.heuristic.trajectory_search import search_trajectory
from tieline.model.solver.heuristic.unit_selection import Selection
from tieline.model.tolerances import MARGIN_MW

_SPARE_TIMES = 60
_BUDGET_DISCOUNT = 0.9


@dataclass(frozen=True)
class CommitmentPlan:
    """Each array has a column for each step."""

    directions: Ints  # 1 for a start instruction, and -1 for a stop instruction
    multipliers: Floats  # (account, step)
    coupled: Flags  # a ledger decides how much thermal capacity is needed
    congested: Flags  # it matters where the capacity is

    @classmethod
    def along(cls, month: Relaxation, trajectory: Trajectory, dual: MonthDual) -> Self:
        """Return the plan that follows a month's trajectory, or its areas if they cost more."""
        multipliers, steps = trajectory.multipliers, len(trajectory.states)
        headroom_mw = month.spare_mw[SYSTEM] + trajectory.committed.system.capacity_mw.ravel()
        overdrawn = (
            month.overdrawn_mw(each, headroom_mw, np.ones((1, len(each.region)), bool)).max() > 0
            for each in month.accounts
        )
        coupled = not month.is_budget.all() or (multipliers < 0).any() or any(overdrawn)
        by_area = dual.area_directions is not None and dual.bound_mwh >= trajectory.cost_mwh
        directions = dual.area_directions if by_area else trajectory.directions
        congested = dual.area_directions is not None
        flags = np.full(steps, coupled or congested), np.full(steps, congested)
        return cls(np.asarray(directions), multipliers, *flags)

    @classmethod
    def blank(cls, case: Case) -> Self:
        """Return a plan with no instructions, for a case that has no relaxation."""
        multipliers = Relaxation(case, CutSets.of(case)).zero_multipliers()
        none = np.zeros(len(case.horizon), dtype=np.int64)
        return cls(none, multipliers, none == 0, none != 0)

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.hstack([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def window(self, steps: slice) -> Self:
        return type(self)(*(getattr(self, field.name)[..., steps] for field in fields(self)))


class Selections:
    """The ways to pose the unit selection of a span of time. Each gives None if it finds none."""

    def __init__(
        self,
        case: Case,
        plan: CommitmentPlan,
        boundary: BoundaryConditions,
        deadline: Deadline,
        penalty: float = np.inf,
    ) -> None:
        self._plan, self._boundary, self._deadline = plan, boundary, deadline
        self._month = month = Relaxation(case, CutSets.of(case)).changed(penalty=penalty)
        self.full = CommitmentBounds.full(case, boundary)
        # At the bound's multipliers, holding water can tie with curtailing. A surplus trapped in a
        # cut-set would then hide behind hydro output that there is no water for.
        lower = np.minimum(plan.multipliers, _BUDGET_DISCOUNT * plan.multipliers)
        self._costs = month.costs(np.where(month.is_budget[:, None], lower, plan.multipliers))
        self.directions = plan.directions

    @property
    def times(self) -> Flags:
        """The steps that may take an instruction: those planned, and those of outages."""
        return np.asarray((self.directions != 0) | self.full.forced)

    def searched(self, enough_mwh: float) -> Selection | None:
        """Search for a better trajectory, and require what it needs. Later ways use its times."""
        month = self._month
        if len(month.case.horizon.months()) > 1:  # the search knows one limit, not one a month
            planned = int(np.count_nonzero(self.directions))
            month = month.changed(case=replace(month.case, instructions_per_month=planned))
        found = search_trajectory(
            month, self._plan.multipliers, self._boundary, enough_mwh, self._deadline
        )
        if found is None:
            return None
        self.directions = found.path.directions
        return self._beside(found.solution, self.full.only_as(self.directions), everywhere=False)

    @property
    def suits_search(self) -> bool:
        """Whether the search for a trajectory is likely to do better than the plan's times."""
        return bool(self._plan.coupled.any() and not self._plan.congested.any())

    @property
    def has_only_outages(self) -> bool:
        """Whether outages alone make the span hard. Other ways are then slow, and do no better."""
        return bool(self.full.forced.any() and not self._plan.coupled.any())

    def planned(self) -> Selection | None:
        """Allow only the planned instructions."""
        return self.within(self.full.only_as(self.directions))

    def as_first_planned(self) -> Selection | None:
        """Go back to the plan's own instructions, if a search has changed them."""
        if np.array_equal(self.directions, self._plan.directions):
            return None
        self.directions = self._plan.directions
        return self.planned()

    def either_way(self) -> Selection | None:
        """Allow starts or stops at each of the times."""
        return self.within(self.full.only_at(self.times))

    def within(self, bounds: CommitmentBounds) -> Selection | None:
        return self._from_lp(bounds) if self._plan.coupled.any() else self._idle(bounds)

    def fallbacks(self) -> list[Callable[[], Selection | None]]:
        """Return ways that take more care, or that allow more times."""
        times = self.times
        spare = np.arange(len(times)) % max(len(times) // _SPARE_TIMES, 1) == 0
        usual = self.full.only_at(times)
        more = self.full.only_at(times | np.append(times[1:], False) | spare)
        other = self._idle if self._plan.coupled.any() else self._from_lp
        return [partial(other, usual), partial(self._from_lp, more)]

    def _idle(self, bounds: CommitmentBounds) -> Selection:
        """Require what is needed with storage idle, and with water to spare."""
        idle = self._month.without_shifting()
        return Selection(self._month, self._costs, bounds, idle.need_mw, idle.room_mw)

    def _from_lp(self, bounds: CommitmentBounds) -> Selection | None:
        """Solve the relaxed LP with units in fractions, changing only where `bounds` allow."""
        if before := self._boundary.before:
            online, first = before.units[:, -1], np.s_[:, 0]
            fewest, most = bounds.fewest.copy(), bounds.most.copy()
            kept = np.clip(online, fewest[first], most[first])
            fewest[first] = np.where(bounds.may_stop[0], fewest[first], kept)
            most[first] = np.where(bounds.may_start[0], most[first], kept)
            bounds = replace(bounds, fewest=fewest, most=most)
        solution = LinearRelaxation(self._month, self._deadline, bounds=bounds).solve()
        return None if solution is None else self._beside(solution, bounds, everywhere=True)

    def _beside(
        self, solution: LinearSolution, bounds: CommitmentBounds, *, everywhere: bool
    ) -> Selection:
        """Require what is left for thermal plant if the ledgers are used as in an LP's solution.

        Unless `everywhere`, the regions may still share out the water in another way.
        """
        month = self._month
        fixed = month.near(solution.used_mw, 0, month.is_stored)
        seen = fixed if everywhere else month.near(solution.used_mw, 0, month.is_shifting)
        need_mw = np.vstack([fixed.need_mw[:1], seen.need_mw[1:]])
        return Selection(seen, self._costs, bounds, need_mw - MARGIN_MW, seen.room_mw + MARGIN_MW)
