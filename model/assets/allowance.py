"""A shortfall that is known in advance, as a plant. With it, a case is solved as any other is."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets.kind import AssetModel
from tieline.model.case import Case
from tieline.model.case.assets import BY_STEP, Plants
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft
from tieline.model.formulation.flexibility import Flexibility
from tieline.model.schedule import Operation, Schedule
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

    def declared_in(self, schedule: Schedule) -> Schedule:
        """Return a schedule of the case with this allowance as one of the case without it."""
        operations = {
            table: one for table, one in schedule.operations.items() if table != self.table
        }
        missed = {"unserved": Operation(self.unserved_mw), "excess": Operation(self.excess_mw)}
        return Schedule(operations | missed)


class AllowanceModel(AssetModel[Allowance]):
    def formulate(self, model: Model, draft: Draft) -> Contribution:
        operation = Operation(self.assets.unserved_mw - self.assets.excess_mw)
        return Contribution(
            operation.power_mw,
            lambda _: operation,
            *self.reserves_mw(operation),
            online_mw=self.assets.up_mw.sum(0),
            lowered_mw=self.assets.unserved_mw,
        )

    def relax(self) -> Flexibility:
        operation = Operation(self.assets.unserved_mw - self.assets.excess_mw)
        return Flexibility(
            self.assets.region,
            operation.power_mw,
            *self.reserves_mw(operation),
            online_mw=self.assets.up_mw.sum(0),
        )

    def reserves_mw(self, operation: Operation) -> tuple[Floats, Floats]:
        """Unserved load needs no up reserve, and excess output no room below the demand."""
        own = self.assets
        return (own.unserved_mw + own.up_mw).sum(0), -(own.excess_mw + own.down_mw).sum(0)
