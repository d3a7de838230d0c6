"""Reservoir hydro: clusters of units that need no instruction, with a monthly budget of water."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np

from tieline.model.assets.flexibility import Block, Cause, Flexibility, Ledger
from tieline.model.assets.kind import (
    Clusters,
    Contribution,
    Integers,
    Results,
    Values,
    from_profile,
)
from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.formulation.ramps import add_ramps
from tieline.model.formulation.smoothing import smooth_output
from tieline.model.formulation.tie_breaks import LEAST, in_order, off_peak
from tieline.model.schedule import Operation
from tieline.model.tolerances import ROUNDING

if TYPE_CHECKING:
    from tieline.model.formulation.system import System

WATER = Cause(
    "too little water", "raise the inflow, or lower hydro's must_run_units or unit_min_mw"
)
RAMPS = Cause("the ramp limits of reservoirs", "raise ramp_mw_per_h in hydro.csv")


@dataclass(frozen=True)
class Reservoirs(Clusters):
    table = label = "hydro"
    couplings: ClassVar = {WATER: ("monthly_water",), RAMPS: ("hydro_ramp_up", "hydro_ramp_down")}

    inflow_mw: Floats = field(metadata=from_profile("inflow"))
    ramp_mw_per_h: Floats  # for the whole reservoir; inf where there is no limit

    def formulate(self, system: "System") -> Contribution:
        """unit_min·S ≤ P ≤ unit_max·S, and a month uses no more water than flows in during it."""
        model, case = system.model, system.case
        units = model.variables("hydro_units", self.must_run_units, self.units, integer=True)
        output = model.variables("hydro_mw", 0, self.capacity_mw)
        model.at_least("hydro_minimum", output, self.unit_min_mw * units)
        model.at_most("hydro_maximum", output, self.unit_max_mw * units)
        add_ramps(system, self, output)
        _, spill_mwh = system.add_ledger(self._water(case), drawn_mw=output)

        def rounded(value: Values) -> tuple[Ints, Flags]:
            online = np.ceil(value(units) - ROUNDING).astype(np.int64)
            return online, value(output) < self.unit_min_mw * online - ROUNDING

        return Contribution(
            case.by_region(self.region, output),
            read=lambda value: Operation(value(output), rounded(value)[0]),
            up_reserve_mw=(self.unit_max_mw * units).sum(0),
            down_reserve_mw=(self.unit_min_mw * units).sum(0),
            waste_mwh=[(case.objective.water, spill_mwh)],
            tie_breaks=lambda: [
                in_order(off_peak(case), output),
                in_order(LEAST, units),
                *smooth_output(model, output, self.capacity_mw, case.horizon.step_hours),
            ],
            integers=[Integers(units, lambda known: np.asarray(known.units_online), rounded)],
        )

    def ramp_limits_mw(self, step_hours: float) -> tuple[Floats, Floats] | None:
        """Where `periods.csv` forces a greater change, that change is the limit."""
        if np.isinf(self.ramp_mw_per_h).all():
            return None
        lowest, highest = self.must_run_mw, self.capacity_mw
        ramp_mw = self.ramp_mw_per_h[:, None] * step_hours
        return (
            np.maximum(ramp_mw, lowest[:, 1:] - highest[:, :-1]),
            np.maximum(ramp_mw, lowest[:, :-1] - highest[:, 1:]),
        )

    def relax(self, case: Case) -> Flexibility:
        """Water that is not released stays in the ledger. Units are online in fractions."""
        may_stop = self.units - self.must_run_units
        hold_water = Block(
            self.capacity_mw - self.must_run_mw,
            stored=(1,),
            reserve_mw=self.unit_max_mw * may_stop,
            held_mw=self.unit_min_mw * may_stop,
        )
        return Flexibility(
            self.region,
            self.capacity_mw,
            up_reserve_mw=self.capacity_mw.sum(0),
            down_reserve_mw=self.must_run_mw.sum(0),
            blocks=(hold_water,),
            ledgers=(self._water(case),),
        )

    def _water(self, case: Case) -> Ledger:
        """Nothing is carried over a month end, so what is left there is spilled."""
        starts = case.horizon.month_starts
        empty = np.zeros((len(self), len(starts) + 1))
        drawn_mw, cost = self.capacity_mw, case.objective.water
        return Ledger("monthly_water", WATER, starts, empty, empty, drawn_mw, self.inflow_mw, cost)

    def excerpt(self, case: Case, steps: slice) -> Self:
        """A part of a month may use all of that month's water."""
        inflow_mw = self.inflow_mw.copy()
        for month in case.horizon.months():
            start, stop = max(month.start, steps.start), min(month.stop, steps.stop)
            water = self.inflow_mw[:, month.steps].sum(1, keepdims=True)
            inflow_mw[:, start:stop] = water / max(stop - start, 1)
        return replace(self, inflow_mw=inflow_mw).window(steps)

    def waste_mw(self, case: Case, operation: Operation) -> Floats:
        return np.asarray(case.objective.water * (self.inflow_mw - operation.power_mw).sum(0))

    def results(self, case: Case, operation: Operation) -> Results:
        output_mw = operation.power_mw.sum(0)
        spilled_mw = self.inflow_mw.sum(0) - output_mw
        return Results(totals={"hydro_mwh": output_mw, "spilled_mwh": spilled_mw})
