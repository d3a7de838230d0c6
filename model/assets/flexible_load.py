"""Load that can move within a local day. Lowered load counts as output, and raised as negative."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from tieline.model.assets.flexibility import Block, Cause, Flexibility, Ledger
from tieline.model.assets.kind import BY_STEP, Contribution, Plants, Results
from tieline.model.case import Case, Floats
from tieline.model.formulation.tie_breaks import in_order, off_peak, on_peak
from tieline.model.schedule import Operation

if TYPE_CHECKING:
    from tieline.model.formulation.system import System

SHIFTING = Cause("the daily limits of flexible load", "raise energy_mwh_per_day, up_mw or down_mw")


@dataclass(frozen=True)
class FlexibleLoads(Plants):
    table = label = "flexible"
    couplings: ClassVar = {SHIFTING: ("daily_shift_balance", "daily_shift_limit")}

    up_mw: Floats = field(metadata=BY_STEP)
    down_mw: Floats = field(metadata=BY_STEP)
    energy_mwh_per_day: Floats = field(metadata=BY_STEP)

    @property
    def rating_mw(self) -> Floats:
        return self.down_mw

    def formulate(self, system: "System") -> Contribution:
        """In each day, Σ Δ·raised = Σ Δ·lowered ≤ energy_mwh_per_day. It is in neither reserve."""
        model, case = system.model, system.case
        raised = model.variables("raised_mw", 0, self.up_mw)
        lowered = model.variables("lowered_mw", 0, self.down_mw)
        output = lowered - raised
        system.add_ledger(self._balance(case, system.boundary.at_month_ends), drawn_mw=output)
        system.add_ledger(self._allowance(case), drawn_mw=lowered)
        return Contribution(
            case.by_region(self.region, output),
            read=lambda value: Operation(value(lowered) - value(raised)),
            waste_mwh=[(case.objective.shift * case.horizon.step_hours, raised)],
            tie_breaks=lambda: [in_order(off_peak(case), lowered), on_peak(case) * raised],
        )

    def relax(self, case: Case) -> Flexibility:
        """From its lowest, the load comes back to its plan and is then raised."""
        restore = Block(self.down_mw, 0, stored=(1, 1))
        increase = Block(self.up_mw, case.objective.shift, stored=(1, 0))
        ledgers = self._balance(case), self._allowance(case)
        return Flexibility(self.region, self.down_mw, blocks=(restore, increase), ledgers=ledgers)

    def _balance(self, case: Case, at_month_ends: tuple[bool, bool] = (True, True)) -> Ledger:
        """Each day begins and ends even. A window that cuts a month may have cut a day too."""
        starts, ends = case.horizon.day_starts, [0, -1]
        open_mwh = np.zeros((len(self), len(starts) + 1))
        open_mwh[:, ends] = self.energy_mwh_per_day[:, ends] * ~np.array(at_month_ends)
        return Ledger("daily_shift_balance", SHIFTING, starts, -open_mwh, open_mwh, self.down_mw)

    def _allowance(self, case: Case) -> Ledger:
        """The day's energy flows in as the day starts, and what is left lapses at no cost."""
        starts, inflow_mw = case.horizon.day_starts, np.zeros_like(self.down_mw)
        inflow_mw[:, starts] = self.energy_mwh_per_day[:, starts] / case.horizon.step_hours
        none = np.zeros((len(self), len(starts) + 1))
        return Ledger("daily_shift_limit", SHIFTING, starts, none, none, self.down_mw, inflow_mw, 0)

    def waste_mw(self, case: Case, operation: Operation) -> Floats:
        return np.asarray(case.objective.shift * np.maximum(-operation.power_mw, 0).sum(0))

    def results(self, case: Case, operation: Operation) -> Results:
        return Results(totals={"shifted_mwh": np.maximum(-operation.power_mw, 0).sum(0)})
