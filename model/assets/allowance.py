"""A shortfall that is known in advance, as a plant. With it, a case is solved as any other is."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets.kind import AssetModel
from tieline.model.case import Case
from tieline.model.case.assets import BY_STEP, Plants
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft
from tieline.model.formulation.flexibility import Flexibility
from tieline.model.schedule import Operation, Schedule, Solution
from tieline.model.tolerances import FEASIBILITY_MW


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
        """Take the `Slacks` of `system.py`, stacked by rows."""
        missed_mw, region = (
            np.where(missed_mw > FEASIBILITY_MW / 100, missed_mw, 0),
            np.arange(len(case.regions)),
        )
        reserves_mw = missed_mw[-2:, None] * (region == 0)[:, None]
        return cls(case.regions, region, *np.split(missed_mw[:-2], 2), *reserves_mw)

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


class AllowanceModel(AssetModel[Allowance]):
    def formulate(self, model: Model, draft: Draft) -> Contribution:
        fixed = self.relax()
        operation = Operation(fixed.injection_mw)
        return Contribution(
            fixed.injection_mw, lambda _: operation, fixed.up_reserve_mw, fixed.down_reserve_mw
        )

    def relax(self) -> Flexibility:
        """Unserved load needs no up reserve, and excess output no room below the demand."""
        own = self.assets
        up_mw, down_mw = (own.unserved_mw + own.up_mw).sum(0), (own.excess_mw + own.down_mw).sum(0)
        return Flexibility(own.region, own.unserved_mw - own.excess_mw, up_mw, -down_mw)
