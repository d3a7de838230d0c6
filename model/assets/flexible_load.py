"""Load that can move within a local day. Lowered load counts as output, and raised as negative."""

from typing import ClassVar

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets.kind import AssetModel, Results
from tieline.model.case.plants import FlexibleLoads
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft
from tieline.model.formulation.flexibility import Block, Cause, Flexibility, Ledger
from tieline.model.formulation.tie_breaks import in_order, off_peak, on_peak
from tieline.model.schedule import Operation
from tieline.schemas.language import N_

SHIFTING = Cause(
    N_("the daily limits of flexible load"),
    N_("raise energy_mwh_per_day, up_mw or down_mw"),
    "energy_mwh_per_day",
)


class FlexibleLoadsModel(AssetModel[FlexibleLoads]):
    couplings: ClassVar = {SHIFTING: ("daily_shift_balance", "daily_shift_limit")}

    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """In each day, Σ Δ·raised = Σ Δ·lowered ≤ energy_mwh_per_day. It is in neither reserve.

        A region's load is never lowered below zero.
        """
        raised = model.variables("raised_mw", 0, self.assets.up_mw)
        lowered = model.variables("lowered_mw", 0, self.assets.down_mw)
        output = lowered - raised
        draft.add_ledger(model, self._balance(draft.boundary.at_month_ends), drawn_mw=output)
        draft.add_ledger(model, self._allowance(), drawn_mw=lowered)
        lowered_mw, load_mw = self.by_region(output), self.case.load_mw.clip(0)
        binds = self.by_region(self.assets.down_mw) > load_mw
        by_region = model.over(rows=self.case.regions, cells=binds)
        by_region.at_most("load_not_below_zero", lowered_mw[binds], load_mw[binds])
        return Contribution(
            lowered_mw,
            lowered_mw=lowered_mw,
            read=lambda value: Operation(value(lowered) - value(raised)),
            waste_mwh=[(self.case.objective.shift * self.hours, raised)],
            tie_breaks=lambda: [
                in_order(off_peak(self.case), lowered),
                (on_peak(self.case), raised),
            ],
        )

    def relax(self) -> Flexibility:
        """From its lowest, the load comes back to its plan and is then raised."""
        restore = Block(self._most_lowered_mw, 0, stored=(1, 1))
        increase = Block(self.assets.up_mw, self.case.objective.shift, stored=(1, 0))
        ledgers = self._balance(), self._allowance()
        return Flexibility(
            self.assets.region, self._most_lowered_mw, blocks=(restore, increase), ledgers=ledgers
        )

    @property
    def _most_lowered_mw(self) -> Floats:
        """No more than the region's load, and what its other flexible loads can be raised by."""
        own = self.assets
        room_mw = (self.case.load_mw.clip(0) + self.by_region(own.up_mw))[own.region] - own.up_mw
        return np.asarray(np.minimum(own.down_mw, room_mw))

    def _balance(self, at_month_ends: tuple[bool, bool] = (True, True)) -> Ledger:
        """Each day begins and ends even. A window that cuts a month may have cut a day too."""
        starts, ends = self.case.horizon.day_starts, [0, -1]
        open_mwh = np.zeros((len(self.assets), len(starts) + 1))
        open_mwh[:, ends] = self.assets.energy_mwh_per_day[:, ends] * ~np.array(at_month_ends)
        return Ledger(
            "daily_shift_balance", SHIFTING, starts, -open_mwh, open_mwh, self._most_lowered_mw
        )

    def _allowance(self) -> Ledger:
        """The day's energy flows in as the day starts, and what is left lapses at no cost."""
        starts, inflow_mw = self.case.horizon.day_starts, np.zeros_like(self.assets.down_mw)
        inflow_mw[:, starts] = self.assets.energy_mwh_per_day[:, starts] / self.hours
        none = np.zeros((len(self.assets), len(starts) + 1))
        return Ledger(
            "daily_shift_limit", SHIFTING, starts, none, none, self._most_lowered_mw, inflow_mw, 0
        )

    def waste_mw(self, operation: Operation) -> Floats:
        return np.asarray(self.case.objective.shift * np.maximum(-operation.power_mw, 0).sum(0))

    def results(self, operation: Operation) -> Results:
        return Results(totals={"shifted_mwh": np.maximum(-operation.power_mw, 0).sum(0)})
