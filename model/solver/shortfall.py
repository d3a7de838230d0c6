"""Shortfall: the least by which a case with no schedule must miss its balance and its reserves.

Once that is known, it becomes an allowance, and the case is solved as any other is.
"""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from tieline.model.assets.flexibility import Flexibility
from tieline.model.assets.kind import BY_STEP, Contribution, Plants
from tieline.model.case import Case, Floats
from tieline.model.formulation.commitment import BoundaryConditions, CommitmentBounds, state_at
from tieline.model.formulation.system import System
from tieline.model.schedule import Operation, Schedule, Solution
from tieline.model.solver.backend.highs import HighsModel, Outcome
from tieline.model.solver.bound.cut_sets import CutSets
from tieline.model.solver.bound.linear import LOAD_BEFORE_RESERVE, PENALTY, LinearRelaxation
from tieline.model.solver.bound.relaxation import Relaxation
from tieline.model.solver.full_milp import deadline_for, is_small
from tieline.model.solver.heuristic.commitment_plan import CommitmentPlan, Selections
from tieline.model.solver.heuristic.economic_dispatch import elastic_dispatch
from tieline.model.tolerances import NOISE_MW, ROUNDING

_REPAIRS = 3


@dataclass(frozen=True)
class Allowance(Plants):
    """A shortfall as a plant with a fixed output in each region. Arrays are (region, step)."""

    table = label = "allowance"

    unserved_mw: Floats = field(metadata=BY_STEP)
    excess_mw: Floats = field(metadata=BY_STEP)
    up_mw: Floats = field(metadata=BY_STEP)  # what the reserves lack, all in the first row
    down_mw: Floats = field(metadata=BY_STEP)

    @classmethod
    def of(cls, case: Case, missed_mw: Floats) -> Self:
        """Take the `Slacks` of `formulation/system.py`, stacked by rows."""
        missed_mw, region = (
            np.where(missed_mw > NOISE_MW / 100, missed_mw, 0),
            np.arange(len(case.regions)),
        )
        reserves_mw = missed_mw[-2:, None] * (region == 0)[:, None]
        return cls(case.regions, region, *np.split(missed_mw[:-2], 2), *reserves_mw)

    def formulate(self, system: System) -> Contribution:
        fixed = self.relax(system.case)
        operation = Operation(fixed.injection_mw)
        return Contribution(
            fixed.injection_mw, lambda _: operation, fixed.up_reserve_mw, fixed.down_reserve_mw
        )

    def relax(self, case: Case) -> Flexibility:
        """Unserved load needs no up reserve, and excess output no room below the demand."""
        up_mw, down_mw = (
            (self.unserved_mw + self.up_mw).sum(0),
            (self.excess_mw + self.down_mw).sum(0),
        )
        return Flexibility(self.region, self.unserved_mw - self.excess_mw, up_mw, -down_mw)

    def added_to(self, schedule: Schedule) -> Schedule:
        """Return an elastic model's schedule as one of the case with this allowance."""
        return Schedule(
            schedule.operations | {self.table: Operation(self.unserved_mw - self.excess_mw)}
        )

    def declared_in(self, solution: Solution) -> Solution:
        """Return a solution of the case with this allowance as one of the case without it."""
        operations = {t: one for t, one in solution.schedule.operations.items() if t != self.table}
        operations["unserved"], operations["excess"] = map(
            Operation, (self.unserved_mw, self.excess_mw)
        )
        operations["reserve_shortfall"] = Operation(np.array([self.up_mw[0], self.down_mw[0]]))
        return replace(solution, schedule=Schedule(operations))


def relaxed_shortfall_mw(month: Case) -> Floats | None:
    """Return the least shortfall of a month's LP. No schedule has less, and most can meet it."""
    relaxed, deadline = Relaxation(month, CutSets.of(month)), deadline_for(month)
    solution = LinearRelaxation(relaxed, deadline, PENALTY * LOAD_BEFORE_RESERVE).solve(exact=True)
    return None if solution is None else solution.missed_mw


def scheduled_shortfall(case: Case) -> tuple[Schedule, Floats] | None:
    """Return a schedule with its shortfall: the least if the case is small, or else a low one."""
    if is_small(case):
        return _least_shortfall(case)
    schedules, missed_mw, boundary = [], [], BoundaryConditions()
    for month in case.horizon.months():
        if (found := _scheduled_month(case.window(month.steps), boundary)) is None:
            return None
        schedules.append(found[0])
        missed_mw.append(found[1])
        units = np.hstack([schedule.thermal_units for schedule in schedules])
        last = found[0].window(slice(-1, None))
        boundary = BoundaryConditions(state_at(case, month.stop, units, last))
    return Schedule.join(schedules), np.hstack(missed_mw)


def _least_shortfall(case: Case) -> tuple[Schedule, Floats] | None:
    """The MILP, for the least imbalance, then the least lack of reserve, then the least waste."""
    free = BoundaryConditions()
    system = System(case, CommitmentBounds.full(case, free), free, elastic=True)
    system.model.minimise(0)
    highs, slacks = HighsModel(system.model, deadline_for(case)), np.vstack(system.slacks)
    for aim in ([slacks[:-2]], [slacks[-2:]], system.waste_mwh()):
        if highs.minimise_next(aim, ROUNDING) is not Outcome.SOLVED:
            return None
    return system.read(highs.value), highs.value(slacks)


def _scheduled_month(month: Case, boundary: BoundaryConditions) -> tuple[Schedule, Floats] | None:
    """The usual heuristics, with a penalty where they would otherwise give up."""
    deadline = deadline_for(month)
    ways = Selections(month, CommitmentPlan.blank(month), boundary, deadline, penalty=PENALTY)
    selection, found = ways.searched(0) or ways.planned(), dict[bytes, tuple[Schedule, Floats]]()
    while selection is not None and len(found) < _REPAIRS:
        *_, units = None, *selection.commitments(boundary.before, deadline)
        if units is None or units.tobytes() in found:
            break
        if (solved := elastic_dispatch(month, units, boundary, deadline)) is None:
            break
        found[units.tobytes()] = solved
        selection = selection.tightened(units, solved[1]) if solved[1].max() > NOISE_MW else None
    return min(
        found.values(), key=lambda one: (one[1][:-2].sum().round(3), one[1].sum()), default=None
    )
