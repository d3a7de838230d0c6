"""Pumped storage and batteries."""

from typing import ClassVar

import numpy as np

from tieline.model.arrays import Flags, Floats, Terms
from tieline.model.assets.kind import AssetModel, Results
from tieline.model.assets.stores import (
    add_headroom,
    level_limits_mwh,
    levels_before_mwh,
    most_headroom_mw,
)
from tieline.model.case.plants import Storage
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft, Integers, Values
from tieline.model.formulation.flexibility import Block, Cause, Flexibility, Ledger
from tieline.model.formulation.tie_breaks import in_order, off_peak, on_peak
from tieline.model.schedule import Operation
from tieline.model.tolerances import ROUNDING
from tieline.schemas.language import N_

STORED_ENERGY = Cause(
    N_("too little storage energy"),
    N_("raise energy_mwh, or change month_end_level"),
    "energy_mwh, month_end_level",
)


class StorageModel(AssetModel[Storage]):
    couplings: ClassVar = {STORED_ENERGY: ("storage_level",)}

    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """level[t] = level[t−1] + Δ·(efficiency·pump − generate), never both in one step."""
        efficiency = self.assets.round_trip_efficiency[:, None]
        generate_max, pump_max = self.assets.generate_mw, self.assets.pump_mw
        generate = model.variables("generate_mw", 0, generate_max)
        pump = model.variables("pump_mw", 0, pump_max)
        pumping = model.variables("pumping", 0, np.ones(pump.shape), integer=True)
        model.at_most("pump_only_when_pumping", pump, pump_max * pumping)
        model.at_most("generate_only_when_not", generate, generate_max * (1 - pumping))
        ledger = self._energy(draft.boundary.at_month_ends)
        level_mwh, _ = draft.add_ledger(model, ledger, drawn_mw=generate - efficiency * pump)

        def rounded(value: Values) -> tuple[Flags, Flags]:
            both_ways = np.minimum(value(pump), value(generate)) > ROUNDING
            return efficiency * value(pump) > value(generate), both_ways

        output = generate - pump
        up_mw = down_mw = output.sum(0)
        if self.case.reserve.storage == "headroom":
            before_mwh = level_mwh[:, :-1]
            up_mw = add_headroom(model, "storage_headroom_up", generate_max, before_mwh)
            down_mw = -add_headroom(
                model, "storage_headroom_down", pump_max, self._room(before_mwh)
            )
        return Contribution(
            self.by_region(output),
            read=lambda value: Operation(
                value(generate) - value(pump), None, value(level_mwh[:, 1:])
            ),
            up_reserve_mw=up_mw,
            down_reserve_mw=down_mw,
            waste_mwh=[(self._loss_cost() * self.hours, pump)],
            tie_breaks=lambda: [
                in_order(off_peak(self.case), generate),
                (on_peak(self.case), pump),
            ],
            integers=[Integers(pumping, lambda known: known.power_mw < 0, rounded)],
        )

    def relax(self) -> Flexibility:
        """A store comes down by not generating, and by pumping. It may do both at once."""
        generate_mw, pump_mw, ledger = self.assets.generate_mw, self.assets.pump_mw, self._energy()
        idle = Block(generate_mw, 0, (1,))
        pump = Block(pump_mw, self._loss_cost(), (self.assets.round_trip_efficiency[:, None],))
        if self.case.reserve.storage == "headroom":
            up_mw = most_headroom_mw(generate_mw, ledger.highest_mwh[:, :-1])
            down_mw = -most_headroom_mw(pump_mw, self._room(ledger.lowest_mwh[:, :-1]))
            blocks = idle, pump
        else:
            up_mw, down_mw = generate_mw.sum(0), -pump_mw.sum(0)
            blocks = idle.in_reserves(), pump.in_reserves()
        return Flexibility(self.assets.region, generate_mw, up_mw, down_mw, blocks, (ledger,))

    def _energy(self, at_month_ends: tuple[bool, bool] = (True, True)) -> Ledger:
        steps, limits = (
            np.arange(len(self.case.horizon)),
            level_limits_mwh(self.assets, self.case.horizon, at_month_ends),
        )
        return Ledger("storage_level", STORED_ENERGY, steps, *limits, self.assets.generate_mw)

    def _room(self, level_mwh: Terms) -> Terms:
        """The MWh that the stores could still take from the grid, at these levels."""
        return np.asarray(
            (self.assets.energy_mwh - level_mwh) * (1 / self.assets.round_trip_efficiency[:, None])
        )

    def _loss_cost(self) -> Floats:
        """The waste of each MWh pumped, shaped (store, 1)."""
        return self.case.objective.storage_loss * (1 - self.assets.round_trip_efficiency[:, None])

    def waste_mw(self, operation: Operation) -> Floats:
        return np.asarray((self._loss_cost() * np.maximum(-operation.power_mw, 0)).sum(0))

    def reserves_mw(self, operation: Operation) -> tuple[Terms | float, Terms | float]:
        if self.case.reserve.storage == "output":
            return operation.power_mw.sum(0), operation.power_mw.sum(0)
        stores, before_mwh = self.assets, levels_before_mwh(self._energy(), operation)
        down_mw = -most_headroom_mw(stores.pump_mw, self._room(before_mwh))
        return most_headroom_mw(stores.generate_mw, before_mwh), down_mw

    def results(self, operation: Operation) -> Results:
        lost_mw = (1 - self.assets.round_trip_efficiency) @ np.maximum(-operation.power_mw, 0)
        return Results(totals={"storage_loss_mwh": lost_mw})
