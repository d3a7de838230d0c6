"""Ties to other provinces [13]. Their contracts are part of the demand."""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets.kind import AssetModel, Results
from tieline.model.case.links import Ties
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft
from tieline.model.formulation.flexibility import Block, Flexibility
from tieline.model.formulation.tie_breaks import LEAST, in_order
from tieline.model.schedule import Operation


class TiesModel(AssetModel[Ties]):
    def ramp_limits_mw(self, assets: Ties) -> tuple[Floats, Floats]:
        """The flow keeps its ramp, or the contract's change if greater. Spot has what is left."""
        change_mw = np.diff(assets.contract_mw)
        allowed_mw = np.maximum(assets.ramp_mw_per_h[:, None] * self.hours, np.abs(change_mw))
        return allowed_mw - change_mw, allowed_mw + change_mw

    def within_ramps(self, spot_mw: Floats) -> Floats:
        """Return the most of this spot flow that each tie can follow, shaped (tie, step)."""
        limits = self.ramp_limits_mw(self.assets)
        kept_mw, rows = spot_mw.copy(), np.isfinite(self.assets.ramp_mw_per_h)
        # The most that spot can have risen, and fallen, since the first step.
        risen, fallen = (np.pad(mw[rows], [(0, 0), (1, 0)]).cumsum(1) for mw in limits)
        after_earlier = np.minimum.accumulate(spot_mw[rows] - risen, axis=1) + risen
        backwards = np.minimum.accumulate((spot_mw[rows] + fallen)[:, ::-1], axis=1)
        kept_mw[rows] = np.minimum(after_earlier, backwards[:, ::-1] - fallen).clip(0)
        return kept_mw

    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """[13]  0 ≤ spot ≤ capacity − contract, and all spot is wind and PV."""
        spot = model.variables("eq13_spot_mw", 0, self.assets.spot_limit_mw)
        model.at_most("spot_is_wind_and_pv", spot.sum(0), draft.total("tradable_mw"))
        if self.assets.spot.any():
            self.add_ramps(model, draft.boundary, spot)
        return Contribution(
            -self.by_region(spot),
            read=lambda value: Operation(value(spot)),
            waste_mwh=[(self.case.objective.spot * self.hours, spot)],
            tie_breaks=lambda: [in_order(LEAST, spot)],
        )

    def relax(self) -> Flexibility:
        """Spot is limited by the wind and PV that is available, not by what is generated."""
        total_mw = np.minimum(self.case.wind_and_pv_mw.sum(0), self.case.most_wind_and_pv_mw)
        most_mw = np.minimum(self.assets.spot_limit_mw, total_mw)
        size_mw = self.within_ramps(most_mw)
        sell = Block(size_mw, self.case.objective.spot, total_mw=total_mw)
        return Flexibility(
            self.assets.region, np.zeros_like(self.assets.contract_mw), blocks=(sell,)
        )

    def waste_mw(self, operation: Operation) -> Floats:
        return np.asarray(self.case.objective.spot * operation.power_mw.sum(0))

    def results(self, operation: Operation) -> Results:
        spot_mw, contract_mw = operation.power_mw, self.assets.contract_mw
        columns = {"flow_mw": contract_mw + spot_mw, "capacity_mw": self.assets.capacity_mw}
        return Results(
            columns | {"contract_mw": contract_mw, "spot_mw": spot_mw},
            {"contract_export_mwh": contract_mw.sum(0), "spot_export_mwh": spot_mw.sum(0)},
        )
