"""Fixed output: nuclear, biomass, and other plant that follows a given plan."""

from tieline.model.arrays import Terms
from tieline.model.assets.kind import AssetModel, Results
from tieline.model.case.plants import FixedOutput
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft
from tieline.model.formulation.flexibility import Flexibility
from tieline.model.schedule import Operation


class FixedOutputModel(AssetModel[FixedOutput]):
    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """P = capacity × availability, which counts in both reserves."""
        output_mw = self.assets.output_mw
        return Contribution(
            self.by_region(output_mw),
            read=lambda value: Operation(output_mw),
            up_reserve_mw=output_mw.sum(0),
            down_reserve_mw=output_mw.sum(0),
        )

    def relax(self) -> Flexibility:
        """The plants cannot come down, so they have no blocks."""
        total_mw = self.assets.output_mw.sum(0)
        return Flexibility(self.assets.region, self.assets.output_mw, total_mw, total_mw)

    def reserves_mw(self, operation: Operation) -> tuple[Terms | float, Terms | float]:
        return operation.power_mw.sum(0), operation.power_mw.sum(0)

    def results(self, operation: Operation) -> Results:
        return Results(totals={"fixed_mwh": operation.power_mw.sum(0)})
