"""Wind, PV and run-of-river [8, 9]."""

import numpy as np

from tieline.model.arrays import Floats, Terms
from tieline.model.assets.kind import AssetModel, Results
from tieline.model.case.plants import Renewables
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft, Values
from tieline.model.formulation.flexibility import Block, Flexibility
from tieline.model.formulation.tie_breaks import LEAST, in_order
from tieline.model.schedule import Operation
from tieline.model.tolerances import ROUNDING


class RenewablesModel(AssetModel[Renewables]):
    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """[8, 9]  0 ≤ P ≤ capacity × availability

        Plants share curtailment in proportion, so a region needs one variable for its wind and PV
        and one for its run-of-river.
        """
        model, hours = model.over(rows=self.case.regions), self.hours
        wind_and_pv = model.variables("eq8_eq9_wind_and_pv_mw", 0, self.case.wind_and_pv_mw)
        river = model.variables("river_mw", 0, self.case.river_mw)
        all_unused_mwh = hours * self._costs() @ self.assets.available_mw.sum(1)

        def read(value: Values) -> Operation:
            shares = (
                _share(value(wind_and_pv), self.case.wind_and_pv_mw)[self.assets.region],
                _share(value(river), self.case.river_mw)[self.assets.region],
            )
            return Operation(
                np.where(self.assets.is_wind_or_pv[:, None], *shares) * self.assets.available_mw
            )

        return Contribution(
            wind_and_pv + river,
            read,
            up_reserve_mw=self.assets.credit_mw,
            tradable_mw=wind_and_pv.sum(0),
            waste_mwh=[
                (1, np.array([all_unused_mwh])),
                (-hours, wind_and_pv),
                (-hours * self.case.objective.water, river),
            ],
            tie_breaks=lambda: [in_order(-LEAST, wind_and_pv), in_order(-LEAST, river)],
        )

    def relax(self) -> Flexibility:
        """The plants come down by curtailing wind and PV, and by spilling rivers.

        What is beyond `stability.max_share` is wasted in any case. Where a region alone is beyond
        it, its plants start lower. The rest may be curtailed in any region, at no further cost.
        """
        plants, most_mw = self.assets, self.case.most_wind_and_pv_mw
        offered_mw, by_region_mw = plants.available_mw, self.case.wind_and_pv_mw
        river_mw = offered_mw * ~plants.is_wind_or_pv[:, None]
        usable_mw = np.minimum(by_region_mw, most_mw)
        wind_and_pv_mw = (offered_mw - river_mw) * _share(usable_mw, by_region_mw)[plants.region]
        blocks = [
            Block(wind_and_pv_mw, cost=1, total_mw=most_mw),
            Block(river_mw, cost=self.case.objective.water),
        ]
        if (anywhere_mw := np.maximum(usable_mw.sum(0) - most_mw, 0)).any():
            blocks.append(Block(wind_and_pv_mw, total_mw=anywhere_mw, least_mw=anywhere_mw))
        return Flexibility(
            plants.region,
            wind_and_pv_mw + river_mw,
            plants.credit_mw,
            blocks=tuple(blocks),
            waste_mw=np.maximum(by_region_mw.sum(0) - most_mw, 0),
        )

    def _costs(self) -> Floats:
        """The waste of each MWh that a plant leaves unused."""
        return np.where(self.assets.is_wind_or_pv, 1.0, self.case.objective.water)

    def waste_mw(self, operation: Operation) -> Floats:
        return self._costs() @ (self.assets.available_mw - operation.power_mw)

    def reserves_mw(self, operation: Operation) -> tuple[Terms | float, Terms | float]:
        return self.assets.credit_mw, 0

    def results(self, operation: Operation) -> Results:
        unused_mw = self.assets.available_mw - operation.power_mw
        river = ~self.assets.is_wind_or_pv
        totals = {
            "consumed_mwh": ~river @ operation.power_mw,
            "run_of_river_mwh": river @ operation.power_mw,
            "spilled_mwh": river @ unused_mw,
        }
        for prefix, plants in self.assets.wind_and_pv_rows.items():
            totals[f"{prefix}available_mwh"] = plants @ self.assets.available_mw
            totals[f"{prefix}curtailed_mwh"] = plants @ unused_mw
        return Results(
            {"available_mw": self.assets.available_mw, "curtailed_mw": unused_mw}, totals
        )


def _share(taken_mw: Floats, available_mw: Floats) -> Floats:
    some_left = available_mw - taken_mw > ROUNDING / 100
    share = np.divide(taken_mw, available_mw, out=np.ones_like(available_mw), where=some_left)
    return np.asarray(np.clip(share, 0, 1))
