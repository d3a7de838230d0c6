"""Reservoir hydro: clusters of units that need no instruction, with a monthly budget of water."""

from dataclasses import replace
from typing import ClassVar

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints, Terms
from tieline.model.assets.kind import AssetModel, Results, online_mw
from tieline.model.case.plants import Reservoirs
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft, Integers, Values
from tieline.model.formulation.flexibility import Block, Cause, Flexibility, Ledger
from tieline.model.formulation.tie_breaks import LEAST, in_order, off_peak, smooth_output
from tieline.model.schedule import Operation
from tieline.model.tolerances import ROUNDING
from tieline.schemas.language import N_

WATER = Cause(
    N_("too little water"),
    N_("raise the inflow, or lower hydro's must_run_units or unit_min_mw"),
    "inflow",
)
RAMPS = Cause(
    N_("the ramp limits of reservoirs"), N_("raise ramp_mw_per_h in hydro.csv"), "ramp_mw_per_h"
)


class ReservoirsModel(AssetModel[Reservoirs]):
    couplings: ClassVar = {WATER: ("monthly_water",), RAMPS: ("hydro_ramp_up", "hydro_ramp_down")}

    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """unit_min·S ≤ P ≤ unit_max·S, and a month uses no more water than flows in during it."""
        units = model.variables(
            "hydro_units", self.assets.must_run_units, self.assets.units, integer=True
        )
        output = model.variables("hydro_mw", 0, self.assets.capacity_mw)
        model.at_least("hydro_minimum", output, self.assets.unit_min_mw * units)
        model.at_most("hydro_maximum", output, self.assets.unit_max_mw * units)
        self.add_ramps(model, draft.boundary, output)
        _, spill_mwh = draft.add_ledger(model, self._water(), drawn_mw=output)

        def rounded(value: Values) -> tuple[Ints, Flags]:
            online = np.ceil(value(units) - ROUNDING).astype(np.int64)
            return online, value(output) < self.assets.unit_min_mw * online - ROUNDING

        capacity_mw, minimum_mw = online_mw(self.assets, units)
        return Contribution(
            self.by_region(output),
            lambda value: Operation(value(output), rounded(value)[0]),
            capacity_mw,
            minimum_mw,
            online_mw=capacity_mw,
            waste_mwh=[(self.case.objective.water, spill_mwh)],
            tie_breaks=lambda: [
                in_order(off_peak(self.case), output),
                in_order(LEAST, units),
                *smooth_output(model, output, self.assets.capacity_mw, self.hours),
            ],
            integers=[Integers(units, lambda known: np.asarray(known.units_online), rounded)],
        )

    def ramp_limits_mw(self, assets: Reservoirs) -> tuple[Floats, Floats]:
        """Where `periods.csv` forces a greater change, that change is the limit."""
        lowest, highest = assets.must_run_mw, assets.capacity_mw
        ramp_mw = assets.ramp_mw_per_h[:, None] * self.hours
        return (
            np.maximum(ramp_mw, lowest[:, 1:] - highest[:, :-1]),
            np.maximum(ramp_mw, lowest[:, :-1] - highest[:, 1:]),
        )

    def relax(self) -> Flexibility:
        """Water that is not released stays in the ledger. Units are online in fractions."""
        may_stop = self.assets.units - self.assets.must_run_units
        hold_water = Block(
            self.assets.capacity_mw - self.assets.must_run_mw,
            stored=(1,),
            reserve_mw=self.assets.unit_max_mw * may_stop,
            held_mw=self.assets.unit_min_mw * may_stop,
            online_mw=self.assets.unit_max_mw * may_stop,
        )
        return Flexibility(
            self.assets.region,
            self.assets.capacity_mw,
            up_reserve_mw=self.assets.capacity_mw.sum(0),
            down_reserve_mw=self.assets.must_run_mw.sum(0),
            blocks=(hold_water,),
            ledgers=(self._water(),),
            online_mw=self.assets.capacity_mw.sum(0),
        )

    def _water(self) -> Ledger:
        """Nothing is carried over a month end, so what is left there is spilled."""
        starts = self.case.horizon.month_starts
        empty = np.zeros((len(self.assets), len(starts) + 1))
        drawn_mw, cost = self.assets.capacity_mw, self.case.objective.water
        return Ledger(
            "monthly_water", WATER, starts, empty, empty, drawn_mw, self.assets.inflow_mw, cost
        )

    def excerpt(self, steps: slice) -> Reservoirs:
        """A part of a month may use all of that month's water."""
        inflow_mw = self.assets.inflow_mw.copy()
        for month in self.case.horizon.months():
            start, stop = max(month.start, steps.start), min(month.stop, steps.stop)
            water = self.assets.inflow_mw[:, month.steps].sum(1, keepdims=True)
            inflow_mw[:, start:stop] = water / max(stop - start, 1)
        return replace(self.assets, inflow_mw=inflow_mw).window(steps)

    def waste_mw(self, operation: Operation) -> Floats:
        return np.asarray(
            self.case.objective.water * (self.assets.inflow_mw - operation.power_mw).sum(0)
        )

    def reserves_mw(self, operation: Operation) -> tuple[Terms | float, Terms | float]:
        return online_mw(self.assets, operation.units_online)

    def results(self, operation: Operation) -> Results:
        output_mw = operation.power_mw.sum(0)
        spilled_mw = self.assets.inflow_mw.sum(0) - output_mw
        return Results(totals={"hydro_mwh": output_mw, "spilled_mwh": spilled_mw})
