"""Solar thermal plant with a heat store. All figures are in electrical units."""

from typing import ClassVar

import numpy as np

from tieline.model.arrays import Floats, Terms
from tieline.model.assets.kind import AssetModel, Results
from tieline.model.assets.stores import (
    add_headroom,
    level_limits_mwh,
    levels_before_mwh,
    most_headroom_mw,
)
from tieline.model.case.plants import SolarThermal
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft
from tieline.model.formulation.flexibility import Block, Cause, Flexibility, Ledger
from tieline.model.formulation.tie_breaks import in_order, off_peak
from tieline.model.schedule import Operation
from tieline.schemas.language import N_

HEAT = Cause(
    N_("too little stored heat"),
    N_("raise csp's energy_mwh, or change its month_end_level"),
    "energy_mwh, month_end_level",
)


class SolarThermalModel(AssetModel[SolarThermal]):
    couplings: ClassVar = {HEAT: ("heat_level",)}

    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """0 ≤ P ≤ capacity, and level[t] = level[t−1] + Δ·(inflow − P) − dumped heat."""
        output = model.variables("csp_mw", 0, self.assets.capacity_mw)
        ledger = self._heat(draft.boundary.at_month_ends)
        level_mwh, dumped_mwh = draft.add_ledger(model, ledger, drawn_mw=output)
        up_mw = down_mw = output.sum(0)
        if self.case.reserve.storage == "headroom":
            up_mw = add_headroom(
                model, "csp_headroom_up", self.assets.capacity_mw, level_mwh[:, :-1]
            )
            down_mw = 0
        return Contribution(
            self.by_region(output),
            read=lambda value: Operation(value(output), None, value(level_mwh[:, 1:])),
            up_reserve_mw=up_mw,
            down_reserve_mw=down_mw,
            waste_mwh=[(self.case.objective.water, dumped_mwh)],
            tie_breaks=lambda: [in_order(off_peak(self.case), output)],
        )

    def relax(self) -> Flexibility:
        """Heat that makes no power stays in the ledger."""
        ledger, hold = self._heat(), Block(self.assets.capacity_mw, stored=(1,))
        if self.case.reserve.storage == "headroom":
            up_mw = most_headroom_mw(self.assets.capacity_mw, ledger.highest_mwh[:, :-1])
        else:
            up_mw, hold = self.assets.capacity_mw.sum(0), hold.in_reserves()
        return Flexibility(
            self.assets.region, self.assets.capacity_mw, up_mw, 0, (hold,), (ledger,)
        )

    def _heat(self, at_month_ends: tuple[bool, bool] = (True, True)) -> Ledger:
        steps, limits = (
            np.arange(len(self.case.horizon)),
            level_limits_mwh(self.assets, self.case.horizon, at_month_ends),
        )
        cost = self.case.objective.water
        return Ledger(
            "heat_level", HEAT, steps, *limits, self.assets.capacity_mw, self.assets.inflow_mw, cost
        )

    def _dumped_mw(self, operation: Operation) -> Floats:
        """The heat that neither made power nor was stored, in each step."""
        stored_mwh = np.asarray(operation.level_mwh) - levels_before_mwh(self._heat(), operation)
        unused_mw = self.assets.inflow_mw - operation.power_mw - stored_mwh / self.hours
        return np.asarray(unused_mw.sum(0))

    def waste_mw(self, operation: Operation) -> Floats:
        return self.case.objective.water * self._dumped_mw(operation)

    def reserves_mw(self, operation: Operation) -> tuple[Terms | float, Terms | float]:
        if self.case.reserve.storage == "output":
            return operation.power_mw.sum(0), operation.power_mw.sum(0)
        return most_headroom_mw(
            self.assets.capacity_mw, levels_before_mwh(self._heat(), operation)
        ), 0

    def results(self, operation: Operation) -> Results:
        dumped_mw = self._dumped_mw(operation)
        return Results(totals={"csp_mwh": operation.power_mw.sum(0), "csp_dumped_mwh": dumped_mw})
