"""Fixed output: nuclear, biomass, and other plant that follows a given plan."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from tieline.model.assets.flexibility import Flexibility
from tieline.model.assets.kind import BY_STEP, Contribution, Plants, Results, from_profile
from tieline.model.case import Case, Floats
from tieline.model.schedule import Operation

if TYPE_CHECKING:
    from tieline.model.formulation.system import System


@dataclass(frozen=True)
class FixedOutput(Plants):
    table = label = "fixed"

    capacity_mw: Floats = field(metadata=BY_STEP)
    availability: Floats = field(metadata=from_profile("availability"))

    @property
    def output_mw(self) -> Floats:
        return self.capacity_mw * self.availability

    def formulate(self, system: "System") -> Contribution:
        """P = capacity × availability, which counts in both reserves."""
        output_mw = self.output_mw
        return Contribution(
            system.case.by_region(self.region, output_mw),
            read=lambda value: Operation(output_mw),
            up_reserve_mw=output_mw.sum(0),
            down_reserve_mw=output_mw.sum(0),
        )

    def relax(self, case: Case) -> Flexibility:
        """The plants cannot come down, so they have no blocks."""
        total_mw = self.output_mw.sum(0)
        return Flexibility(self.region, self.output_mw, total_mw, total_mw)

    def results(self, case: Case, operation: Operation) -> Results:
        return Results(totals={"fixed_mwh": operation.power_mw.sum(0)})
