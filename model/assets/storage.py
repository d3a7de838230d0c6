"""Pumped storage and batteries."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from tieline.model.assets.flexibility import Block, Cause, Flexibility, Ledger
from tieline.model.assets.kind import BY_STEP, Contribution, Integers, Results, Values
from tieline.model.assets.stores import Stores, add_headroom, most_headroom_mw
from tieline.model.case import Case, Flags, Floats, Terms
from tieline.model.formulation.tie_breaks import in_order, off_peak, on_peak
from tieline.model.schedule import Operation
from tieline.model.tolerances import ROUNDING

if TYPE_CHECKING:
    from tieline.model.formulation.system import System

STORED_ENERGY = Cause("too little storage energy", "raise energy_mwh, or change month_end_level")


@dataclass(frozen=True)
class Storage(Stores):
    table = label = "storage"
    couplings: ClassVar = {STORED_ENERGY: ("storage_level",)}

    generate_mw: Floats = field(metadata=BY_STEP)
    pump_mw: Floats = field(metadata=BY_STEP)
    round_trip_efficiency: Floats

    @property
    def rating_mw(self) -> Floats:
        return self.generate_mw

    def formulate(self, system: "System") -> Contribution:
        """level[t] = level[t−1] + Δ·(efficiency·pump − generate), never both in one step."""
        model, case, efficiency = system.model, system.case, self.round_trip_efficiency[:, None]
        generate_max, pump_max = self.generate_mw, self.pump_mw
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
        up_mw = down_mw = output.sum(0)
        if case.reserve.storage == "headroom":
            before_mwh = level_mwh[:, :-1]
            up_mw = add_headroom(model, "storage_headroom_up", generate_max, before_mwh)
            down_mw = -add_headroom(
                model, "storage_headroom_down", pump_max, self._room(before_mwh)
            )
        return Contribution(
            case.by_region(self.region, output),
            read=lambda value: Operation(
                value(generate) - value(pump), None, value(level_mwh[:, 1:])
            ),
            up_reserve_mw=up_mw,
            down_reserve_mw=down_mw,
            waste_mwh=[(self._loss_cost(case) * case.horizon.step_hours, pump)],
            tie_breaks=lambda: [in_order(off_peak(case), generate), on_peak(case) * pump],
            integers=[Integers(pumping, lambda known: known.power_mw < 0, rounded)],
        )

    def relax(self, case: Case) -> Flexibility:
        """A store comes down by not generating, and by pumping. It may do both at once."""
        generate_mw, pump_mw, ledger = self.generate_mw, self.pump_mw, self._energy(case)
        idle = Block(generate_mw, 0, (1,))
        pump = Block(pump_mw, self._loss_cost(case), (self.round_trip_efficiency[:, None],))
        if case.reserve.storage == "headroom":
            up_mw = most_headroom_mw(generate_mw, ledger.highest_mwh[:, :-1])
            down_mw = -most_headroom_mw(pump_mw, self._room(ledger.lowest_mwh[:, :-1]))
            blocks = idle, pump
        else:
            up_mw, down_mw = generate_mw.sum(0), -pump_mw.sum(0)
            blocks = idle.in_reserves(), pump.in_reserves()
        return Flexibility(self.region, generate_mw, up_mw, down_mw, blocks, (ledger,))

    def _energy(self, case: Case, at_month_ends: tuple[bool, bool] = (True, True)) -> Ledger:
        steps, limits = np.arange(len(case.horizon)), self.level_limits_mwh(case, at_month_ends)
        return Ledger("storage_level", STORED_ENERGY, steps, *limits, self.generate_mw)

    def _room(self, level_mwh: Terms) -> Terms:
        """The MWh that the stores could still take from the grid, at these levels."""
        return np.asarray((self.energy_mwh - level_mwh) * (1 / self.round_trip_efficiency[:, None]))

    def _loss_cost(self, case: Case) -> Floats:
        """The waste of each MWh pumped, shaped (store, 1)."""
        return case.objective.storage_loss * (1 - self.round_trip_efficiency[:, None])

    def waste_mw(self, case: Case, operation: Operation) -> Floats:
        return np.asarray((self._loss_cost(case) * np.maximum(-operation.power_mw, 0)).sum(0))

    def results(self, case: Case, operation: Operation) -> Results:
        lost_mw = (1 - self.round_trip_efficiency) @ np.maximum(-operation.power_mw, 0)
        return Results(totals={"storage_loss_mwh": lost_mw})
