"""Pumped storage and batteries."""

from dataclasses import dataclass
from itertools import compress
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from tieline.model.assets.flexibility import Block, Cause, Flexibility, Ledger
from tieline.model.assets.kind import Contribution, Integers, Plants, Results, Values
from tieline.model.case import Case, Flags, Floats
from tieline.model.formulation.tie_breaks import in_order, off_peak, on_peak
from tieline.model.schedule import Operation
from tieline.model.tolerances import ROUNDING

if TYPE_CHECKING:
    from tieline.model.formulation.system import System

STORED_ENERGY = Cause("too little storage energy", "raise energy_mwh, or change month_end_level")


@dataclass(frozen=True)
class Storage(Plants):
    table = label = "storage"
    couplings: ClassVar = {STORED_ENERGY: ("storage_level",)}

    generate_mw: Floats
    pump_mw: Floats
    energy_mwh: Floats
    round_trip_efficiency: Floats
    month_end_level: Floats

    @property
    def rating_mw(self) -> Floats:
        return self.generate_mw[:, None]

    def formulate(self, system: "System") -> Contribution:
        """level[t] = level[t−1] + Δ·(efficiency·pump − generate), never both in one step."""
        model, case, efficiency = system.model, system.case, self.round_trip_efficiency[:, None]
        generate_max, pump_max = self._power_mw(case)
        generate = model.variables("generate_mw", 0, generate_max)
        pump = model.variables("pump_mw", 0, pump_max)
        pumping = model.variables("pumping", 0, np.ones(pump.shape), integer=True)
        model.at_most("pump_only_when_pumping", pump, pump_max * pumping)
        model.at_most("generate_only_when_not", generate, generate_max * (1 - pumping))
        ledger = self._energy(case, system.boundary.at_month_ends)
        level_mwh, _ = system.add_ledger(ledger, drawn_mw=generate - efficiency * pump)

        def rounded(value: Values) -> tuple[Flags, Flags]:
            both_ways = np.minimum(value(pump), value(generate)) > ROUNDING
            return efficiency * value(pump) > value(generate), both_ways

        output = generate - pump
        return Contribution(
            case.by_region(self.region, output),
            read=lambda value: Operation(value(generate) - value(pump), None, value(level_mwh)),
            up_reserve_mw=output.sum(0),
            down_reserve_mw=output.sum(0),
            waste_mwh=[(self._loss_cost(case) * case.horizon.step_hours, pump)],
            tie_breaks=lambda: [in_order(off_peak(case), generate), on_peak(case) * pump],
            integers=[Integers(pumping, lambda known: known.power_mw < 0, rounded)],
        )

    def relax(self, case: Case) -> Flexibility:
        """A store comes down by not generating, and by pumping. It may do both at once."""
        generate_mw, pump_mw = self._power_mw(case)
        efficiency = self.round_trip_efficiency[:, None]
        idle = Block(generate_mw, 0, (1,), reserve_mw=generate_mw, held_mw=generate_mw)
        pump = Block(pump_mw, self._loss_cost(case), (efficiency,), pump_mw, held_mw=pump_mw)
        return Flexibility(
            self.region,
            generate_mw,
            up_reserve_mw=generate_mw.sum(0),
            down_reserve_mw=-pump_mw.sum(0),
            blocks=(idle, pump),
            ledgers=(self._energy(case),),
        )

    def _energy(self, case: Case, at_month_ends: tuple[bool, bool] = (True, True)) -> Ledger:
        """The level is `month_end_level` at each month end, and at both ends of the horizon."""
        steps = len(case.horizon)
        highest = np.repeat(self.energy_mwh[:, None], steps + 1, axis=1)
        lowest = np.zeros_like(highest)
        ends = [*case.horizon.month_starts[1:], *compress([0, steps], at_month_ends)]
        lowest[:, ends] = highest[:, ends] = self.month_end_level[:, None] * highest[:, ends]
        generate_mw, _ = self._power_mw(case)
        return Ledger(
            "storage_level", STORED_ENERGY, np.arange(steps), lowest, highest, generate_mw
        )

    def _power_mw(self, case: Case) -> tuple[Floats, Floats]:
        every_step = np.ones(len(case.horizon))
        return self.generate_mw[:, None] * every_step, self.pump_mw[:, None] * every_step

    def _loss_cost(self, case: Case) -> Floats:
        """The waste of each MWh pumped, shaped (store, 1)."""
        return case.objective.storage_loss * (1 - self.round_trip_efficiency[:, None])

    def waste_mw(self, case: Case, operation: Operation) -> Floats:
        return np.asarray((self._loss_cost(case) * np.maximum(-operation.power_mw, 0)).sum(0))

    def results(self, case: Case, operation: Operation) -> Results:
        lost_mw = (1 - self.round_trip_efficiency) @ np.maximum(-operation.power_mw, 0)
        return Results(totals={"storage_loss_mwh": lost_mw})
