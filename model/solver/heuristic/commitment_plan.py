"""The commitment plan: what the relaxation says of a good schedule, and the units that follow."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.formulation.commitment import BoundaryConditions, CommitmentBounds
from tieline.model.solver.backend.highs import Deadline
from tieline.model.solver.bound.capacity_intervals import fleet_changes
from tieline.model.solver.bound.cut_sets import SYSTEM, CutSets
from tieline.model.solver.bound.relaxation import Relaxation
from tieline.model.solver.bound.trajectory import Trajectory
from tieline.model.solver.heuristic.relaxed_lp import from_pooled_lp, from_ramped_lp
from tieline.model.solver.heuristic.unit_selection import Requirements, UnitSelection

Estimate = Callable[
    [Relaxation, CommitmentBounds, BoundaryConditions, Deadline], Requirements | None
]

_SPARE_TIMES = 60
_BUDGET_DISCOUNT = 0.9


@dataclass(frozen=True)
class CommitmentPlan:
    """Each array has a column for each step."""

    directions: Ints  # 1 for a start instruction, and -1 for a stop instruction
    block_costs: Floats  # at the months' multipliers
    coupled: Flags  # a ledger decides how much thermal capacity is needed

    @classmethod
    def along(cls, month: Relaxation, trajectory: Trajectory) -> Self:
        """Return the plan that follows a month's trajectory."""
        directions = trajectory.directions
        multipliers = trajectory.multipliers
        # At the bound's multipliers, holding water can tie with curtailing. A surplus trapped in a
        # cut-set would then hide behind hydro output that there is no water for.
        lower = np.minimum(multipliers, _BUDGET_DISCOUNT * multipliers)
        costs = month.costs(np.where(month.is_budget[:, None], lower, multipliers))
        headroom_mw = month.spare_mw[SYSTEM] + trajectory.committed.system.capacity_mw.ravel()
        overdrawn = (
            month.overdrawn_mw(each, headroom_mw, np.ones((1, len(each.region)), bool)).max() > 0
            for each in month.accounts
        )
        coupled = not month.is_budget.all() or (multipliers < 0).any() or any(overdrawn)
        return cls(directions, costs, np.full(len(directions), coupled))

    @classmethod
    def blank(cls, case: Case) -> Self:
        """Return a plan with no instructions, for a case that has no relaxation."""
        steps, costs = len(case.horizon), Relaxation(case, CutSets.of(case)).base_cost
        return cls(np.zeros(steps, dtype=np.int64), costs, np.ones(steps, dtype=bool))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        return cls(*(np.hstack([getattr(part, f.name) for part in parts]) for f in fields(cls)))

    def window(self, steps: slice) -> Self:
        return type(self)(*(getattr(self, field.name)[..., steps] for field in fields(self)))

    def times(self, case: Case) -> Flags:
        """Flag the steps that may take an instruction: those planned, and any that is forced."""
        return np.asarray((self.directions != 0) | fleet_changes(case.thermal))

    def as_planned(
        self, case: Case, boundary: BoundaryConditions, deadline: Deadline
    ) -> Iterator[Ints]:
        """Yield commitments that give only the planned instructions, each better than the last."""
        bounds = CommitmentBounds.full(case, boundary).only_as(self.directions)
        return self._select(self._estimates[0], case, bounds, boundary, deadline)

    def commitments(
        self, case: Case, boundary: BoundaryConditions, deadline: Deadline
    ) -> Iterator[Ints]:
        """Yield those as planned, then some that may start or stop units at any of the times."""
        yield from self.as_planned(case, boundary, deadline)
        bounds = CommitmentBounds.full(case, boundary).only_at(self.times(case))
        yield from self._select(self._estimates[0], case, bounds, boundary, deadline)

    def fallbacks(
        self, case: Case, boundary: BoundaryConditions, deadline: Deadline
    ) -> Iterator[Ints]:
        """Yield commitments that are made with more care, or that change at other times."""
        times, full = self.times(case), CommitmentBounds.full(case, boundary)
        spare = np.arange(len(times)) % max(len(times) // _SPARE_TIMES, 1) == 0
        usual, more = full.only_at(times), full.only_at(times | np.append(times[1:], False) | spare)
        for estimate, bounds in (
            (self._estimates[1], usual),
            (from_pooled_lp, more),
            (from_ramped_lp, usual),
            (from_ramped_lp, more),
        ):
            yield from self._select(estimate, case, bounds, boundary, deadline)

    @property
    def _estimates(self) -> tuple[Estimate, Estimate]:
        """The two quick ways to find what is required of the units, the likelier first."""
        ways = from_pooled_lp, _without_shifting
        return ways if self.coupled.any() else ways[::-1]

    def _select(
        self,
        estimate: Estimate,
        case: Case,
        bounds: CommitmentBounds,
        boundary: BoundaryConditions,
        deadline: Deadline,
    ) -> Iterator[Ints]:
        relaxation = Relaxation(case, CutSets.of(case))
        if required := estimate(relaxation, bounds, boundary, deadline):
            selection = UnitSelection(relaxation, self.block_costs, bounds, boundary.before)
            yield from selection.meeting(required, deadline)


def _without_shifting(relaxation: Relaxation, *_: object) -> Requirements:
    idle = relaxation.without_shifting()
    return Requirements(idle.need_mw, idle.room_mw)
