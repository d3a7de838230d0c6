"""Ties to other provinces [13]. Their contracts are part of the demand."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from tieline.model.assets.flexibility import Block, Flexibility
from tieline.model.assets.kind import BY_STEP, REGION, Assets, Contribution, Results, from_profile
from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.formulation.tie_breaks import LEAST, in_order
from tieline.model.schedule import Operation

if TYPE_CHECKING:
    from tieline.model.formulation.system import System


@dataclass(frozen=True)
class Ties(Assets):
    table, label, is_network = "ties", "tie", True

    region: Ints = field(metadata=REGION)
    spot: Flags
    capacity_mw: Floats = field(metadata=BY_STEP)
    contract_mw: Floats = field(metadata=from_profile("contract"))  # export is positive

    @property
    def spot_limit_mw(self) -> Floats:
        """What the contract leaves of each tie that is open to spot, shaped (tie, step)."""
        return np.maximum(self.capacity_mw - self.contract_mw, 0) * self.spot[:, None]

    def formulate(self, system: "System") -> Contribution:
        """[13]  0 ≤ spot ≤ capacity − contract, and all spot is wind and PV."""
        model, case = system.model, system.case
        spot = model.variables("eq13_spot_mw", 0, self.spot_limit_mw)
        if self.spot.any():
            model.at_most("spot_is_wind_and_pv", spot.sum(0), system.total("tradable_mw"))
        return Contribution(
            -case.by_region(self.region, spot),
            read=lambda value: Operation(value(spot)),
            waste_mwh=[(case.objective.spot * case.horizon.step_hours, spot)],
            tie_breaks=lambda: [in_order(LEAST, spot)],
        )

    def relax(self, case: Case) -> Flexibility:
        """Spot is limited by the wind and PV that is available, not by what is generated."""
        sell = Block(self.spot_limit_mw, case.objective.spot, total_mw=case.wind_and_pv_mw.sum(0))
        return Flexibility(self.region, np.zeros_like(self.contract_mw), blocks=(sell,))

    def waste_mw(self, case: Case, operation: Operation) -> Floats:
        return np.asarray(case.objective.spot * operation.power_mw.sum(0))

    def results(self, case: Case, operation: Operation) -> Results:
        spot_mw, contract_mw = operation.power_mw, self.contract_mw
        columns = {"flow_mw": contract_mw + spot_mw, "capacity_mw": self.capacity_mw}
        return Results(
            columns | {"contract_mw": contract_mw, "spot_mw": spot_mw},
            {"contract_export_mwh": contract_mw.sum(0), "spot_export_mwh": spot_mw.sum(0)},
        )
