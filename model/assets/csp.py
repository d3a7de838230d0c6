"""Solar thermal plant with a heat store. All figures are in electrical units."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from tieline.model.assets.flexibility import Block, Cause, Flexibility, Ledger
from tieline.model.assets.kind import BY_STEP, Contribution, Results, from_profile
from tieline.model.assets.stores import Stores, add_headroom, most_headroom_mw
from tieline.model.case import Case, Floats
from tieline.model.formulation.tie_breaks import in_order, off_peak
from tieline.model.schedule import Operation

if TYPE_CHECKING:
    from tieline.model.formulation.system import System

HEAT = Cause("too little stored heat", "raise csp's energy_mwh, or change its month_end_level")


@dataclass(frozen=True)
class SolarThermal(Stores):
    table = label = "csp"
    couplings: ClassVar = {HEAT: ("heat_level",)}

    capacity_mw: Floats = field(metadata=BY_STEP)
    inflow_mw: Floats = field(metadata=from_profile("inflow"))  # from the solar field

    def formulate(self, system: "System") -> Contribution:
        """0 ≤ P ≤ capacity, and level[t] = level[t−1] + Δ·(inflow − P) − dumped heat."""
        model, case = system.model, system.case
        output = model.variables("csp_mw", 0, self.capacity_mw)
        ledger = self._heat(case, system.boundary.at_month_ends)
        level_mwh, dumped_mwh = system.add_ledger(ledger, drawn_mw=output)
        up_mw = down_mw = output.sum(0)
        if case.reserve.storage == "headroom":
            up_mw = add_headroom(model, "csp_headroom_up", self.capacity_mw, level_mwh[:, :-1])
            down_mw = 0
        return Contribution(
            case.by_region(self.region, output),
            read=lambda value: Operation(value(output), None, value(level_mwh[:, 1:])),
            up_reserve_mw=up_mw,
            down_reserve_mw=down_mw,
            waste_mwh=[(case.objective.water, dumped_mwh)],
            tie_breaks=lambda: [in_order(off_peak(case), output)],
        )

    def relax(self, case: Case) -> Flexibility:
        """Heat that makes no power stays in the ledger."""
        ledger, hold = self._heat(case), Block(self.capacity_mw, stored=(1,))
        if case.reserve.storage == "headroom":
            up_mw = most_headroom_mw(self.capacity_mw, ledger.highest_mwh[:, :-1])
        else:
            up_mw, hold = self.capacity_mw.sum(0), hold.in_reserves()
        return Flexibility(self.region, self.capacity_mw, up_mw, 0, (hold,), (ledger,))

    def _heat(self, case: Case, at_month_ends: tuple[bool, bool] = (True, True)) -> Ledger:
        steps, limits = np.arange(len(case.horizon)), self.level_limits_mwh(case, at_month_ends)
        cost = case.objective.water
        return Ledger("heat_level", HEAT, steps, *limits, self.capacity_mw, self.inflow_mw, cost)

    def _dumped_mw(self, case: Case, operation: Operation) -> Floats:
        """The heat that neither made power nor was stored, in each step."""
        first_mwh = self.level_limits_mwh(case)[0][:, :1]
        stored_mwh = np.diff(np.asarray(operation.level_mwh), prepend=first_mwh)
        unused_mw = self.inflow_mw - operation.power_mw - stored_mwh / case.horizon.step_hours
        return np.asarray(unused_mw.sum(0))

    def waste_mw(self, case: Case, operation: Operation) -> Floats:
        return case.objective.water * self._dumped_mw(case, operation)

    def results(self, case: Case, operation: Operation) -> Results:
        dumped_mw = self._dumped_mw(case, operation)
        return Results(totals={"csp_mwh": operation.power_mw.sum(0), "csp_dumped_mwh": dumped_mw})
