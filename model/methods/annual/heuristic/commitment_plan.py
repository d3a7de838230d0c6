"""From the relaxation to a unit selection problem.

The lower bound's dynamic program says when to start and stop thermal units, but not which ones. A
`CommitmentPlan` keeps those times. `Selections` turns a plan into problems for `unit_selection.py`:
the steps in which units may change, the capacity that must be online in each step, and the most
minimum output that can be placed. Those two requirements depend on how storage and water are used,
so there are several ways to estimate them. `subproblem.py` tries the quick ways first.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from typing import Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.case import Case
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.methods.annual.bound.cut_sets import SYSTEM, CutSets
from tieline.model.methods.annual.bound.linear import LinearRelaxation, LinearSolution
from tieline.model.methods.annual.bound.multipliers import MonthDual
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.grid import FEW_INSTRUCTIONS
from tieline.model.methods.annual.bound.trajectory import Trajectory
from tieline.model.methods.annual.heuristic.period_costs import PeriodCosts
from tieline.model.methods.annual.heuristic.trajectory_search import search_trajectory
from tieline.model.methods.annual.heuristic.unit_selection import Selection
from tieline.model.state import Boundary
from tieline.model.tolerances import MARGIN_MW

_SPARE_TIMES = 60
_BUDGET_DISCOUNT = 0.9
_EASED = 0.1  # of the power of storage and hydro


@dataclass(frozen=True)
class CommitmentPlan:
    """The planned instructions of a span of time. Each array has a column for each step."""

    directions: Ints  # 1 for a start instruction, and -1 for a stop instruction
    multipliers: Floats  # (account, step): the value of stored energy and of water
    coupled: Flags  # storage, scarce water or congestion decides how much capacity is needed
    congested: Flags  # lines are often full, so it matters in which region the units are

    @classmethod
    def along(cls, month: Relaxation, trajectory: Trajectory, dual: MonthDual) -> Self:
        """Return a month's plan, with the times at which the lower bound changes the capacity.

        Where lines are often full, a second bound treats each area apart. If that is the higher
        one, its times are taken instead.
        """
        multipliers, steps = trajectory.multipliers, len(trajectory.states)
        headroom_mw = month.spare_mw[SYSTEM] + trajectory.committed.system.capacity_mw.ravel()
        overdrawn = (
            month.overdrawn_mw(each, headroom_mw, np.ones((1, len(each.region)), bool)).max() > 0
            for each in month.accounts
        )
        coupled = not month.is_budget.all() or (multipliers < 0).any() or any(overdrawn)
        by_area = dual.area_directions is not None and dual.bound_mwh >= trajectory.cost_mwh
        directions = dual.area_directions if by_area else trajectory.directions
        congested = dual.area_directions is not None or bool(trajectory.committed.parts)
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
    """Makes the unit selection problems of a span of time, between its boundary states.

    A method returns None if the LP or the search that it rests on finds no solution.
    """

    def __init__(
        self,
        case: Case,
        plan: CommitmentPlan,
        boundary: Boundary,
        deadline: Deadline,
        penalty: float = np.inf,
        *,
        is_excerpt: bool = False,
    ) -> None:
        """In an excerpt of some months, water has their price, and not a budget of its own."""
        self._plan, self._boundary, self._deadline = plan, boundary, deadline
        self._month = month = Relaxation(case, CutSets.of(case)).changed(penalty=penalty)
        if is_excerpt:
            month.prices = np.where(month.is_budget[:, None], plan.multipliers, np.nan)
        self.full = CommitmentBounds.full(case, boundary)
        # At the bound's multipliers, holding water can tie with curtailing. A surplus trapped in a
        # cut-set would then hide behind hydro output that there is no water for.
        lower = np.minimum(plan.multipliers, _BUDGET_DISCOUNT * plan.multipliers)
        self._costs = month.costs(np.where(month.is_budget[:, None], lower, plan.multipliers))
        self.directions = plan.directions
        self._searched: LinearSolution | None = None

    @property
    def times(self) -> Flags:
        """The steps that may take an instruction: those planned, and those of outages."""
        return np.asarray((self.directions != 0) | self.full.forced)

    def searched(self, enough_mwh: float) -> Selection | None:
        """Return the selection for a trajectory that a local search has improved.

        The search stops at `enough_mwh` of waste. Its instructions replace the planned ones from
        now on.
        """
        month = self._month
        if len(month.case.horizon.months()) > 1:  # the search knows one limit, not one a month
            planned = int(np.count_nonzero(self.directions))
            month = month.changed(case=replace(month.case, instructions_per_month=planned))
        found = search_trajectory(
            month, self._plan.multipliers, self._boundary, enough_mwh, self._deadline
        )
        if found is None:
            return None
        self.directions, self._searched = found.path.directions, found.solution
        return self._beside(found.solution, self.full.only_as(self.directions), everywhere=False)

    def eased(self, above_mwh: float) -> Selection | None:
        """Return the last of `searched` with a little less capacity required.

        The search ignores minimum times, so its capacity may be dear to keep exactly. Return None
        unless the search had found less waste than `above_mwh`.
        """
        month, solution = self._month, self._searched
        if solution is None or solution.cost_mwh >= above_mwh:
            return None
        exact = self._beside(solution, self.full.only_as(self.directions), everywhere=False)
        return replace(exact, need_mw=month.near(solution.used_mw, _EASED, month.is_stored).need_mw)

    @property
    def suits_search(self) -> bool:
        """True if `searched` is likely to do best: the steps are coupled, and not congested."""
        return bool(self._plan.coupled.any() and not self._plan.congested.any())

    @property
    def has_period_costs(self) -> bool:
        """True if the selections are improved by `PeriodCosts`, which suit long periods."""
        is_few = self._month.case.instructions_per_month <= FEW_INSTRUCTIONS
        return is_few and bool(self._plan.congested.any())

    @property
    def has_only_outages(self) -> bool:
        """True if outages force starts or stops, and nothing couples the steps.

        The slower selections then gain nothing over `planned`.
        """
        return bool(self.full.forced.any() and not self._plan.coupled.any())

    def planned(self) -> Selection | None:
        """Return the selection with starts and stops only at their planned times."""
        return self.within(self.full.only_as(self.directions))

    def as_first_planned(self) -> Selection | None:
        """Return `planned` with the plan's own instructions, if `searched` has replaced them."""
        if np.array_equal(self.directions, self._plan.directions):
            return None
        self.directions = self._plan.directions
        return self.planned()

    def either_way(self) -> Selection | None:
        """Return the selection in which each of the `times` may take a start or a stop."""
        return self.within(self.full.only_at(self.times))

    def within(self, bounds: CommitmentBounds) -> Selection | None:
        """Return the selection for these bounds. It needs an LP only if the steps are coupled."""
        return self._from_lp(bounds) if self._plan.coupled.any() else self._idle(bounds)

    def fallbacks(self) -> list[Callable[[], Selection | None]]:
        """Return two more selections to try, for a span that has no schedule yet.

        The first estimates the requirements in the other way than `within` does. The second allows
        instructions at many more times.
        """
        times = self.times
        spare = np.arange(len(times)) % max(len(times) // _SPARE_TIMES, 1) == 0
        usual = self.full.only_at(times)
        more = self.full.only_at(times | np.append(times[1:], False) | spare)
        other = self._idle if self._plan.coupled.any() else self._from_lp
        return [partial(other, usual), partial(self._from_lp, more)]

    def _idle(self, bounds: CommitmentBounds) -> Selection:
        """Return the selection whose requirements assume idle storage and unlimited water."""
        idle = self._month.without_shifting()
        return Selection(self._month, self._costs, bounds, idle.need_mw, idle.room_mw)

    def _from_lp(self, bounds: CommitmentBounds) -> Selection | None:
        """Return the selection whose requirements assume the relaxed LP's use of storage and water.

        In that LP, units are online in fractions, and change only where `bounds` allow.
        """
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
        """Return the selection that requires of thermal plant what an LP's solution leaves to it.

        Storage is taken to run as in the solution, and so is the system's total of hydro output.
        With `everywhere`, each region's hydro output is too.
        """
        month = self._month
        fixed = month.near(solution.used_mw, 0, month.is_stored)
        seen = fixed if everywhere else month.near(solution.used_mw, 0, month.is_shifting)
        need_mw = np.vstack([fixed.need_mw[:1], seen.need_mw[1:]])
        limits_mw = need_mw - MARGIN_MW, seen.room_mw + MARGIN_MW
        costs = partial(PeriodCosts, month, self._plan.multipliers, deadline=self._deadline)
        return Selection(
            seen, self._costs, bounds, *limits_mw, costs if self.has_period_costs else None
        )
