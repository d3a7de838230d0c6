"""The whole system: balance [2], reserves [3, 4] and the objective [1], summed over the kinds."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from tieline.model.assets.flexibility import Ledger
from tieline.model.assets.kind import Assets, Contribution, Values
from tieline.model.case import Case, Terms
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.commitment import (
    BoundaryConditions,
    CommitmentBounds,
    add_commitment,
)
from tieline.model.schedule import Schedule


class Slacks(NamedTuple):
    """By how many MW the balance and the reserves are missed, in an elastic model."""

    short_mw: Terms  # (region, step)
    over_mw: Terms
    up_reserve_mw: Terms  # (1, step)
    down_reserve_mw: Terms


class System:
    """Every constraint over a horizon, but those `omitted`. The caller sets the objective."""

    def __init__(
        self,
        case: Case,
        bounds: CommitmentBounds,
        boundary: BoundaryConditions,
        *,
        elastic: bool = False,
        omitted: Collection[str] = (),
    ) -> None:
        self.case, self.bounds, self.boundary = case, bounds, boundary
        self.model = Model(omitted, lazy=bounds.settled)
        self.commitment = add_commitment(self.model, case, bounds, boundary.before)
        self.parts: dict[str, Contribution] = {}
        # The network comes last, so that a tie can ask what the plants offer.
        for kind in sorted(case.assets.values(), key=lambda kind: kind.is_network):
            self.parts[kind.table] = self._formulate(kind)
        self.slacks = self._add_slacks(elastic)
        self._balance_and_reserves()

    def total(self, term: str) -> Terms:
        """Return the sum of one field of `Contribution` over the kinds that have assets."""
        present = (part for table, part in self.parts.items() if len(self.case.assets[table]))
        return np.asarray(sum((getattr(part, term) for part in present), np.zeros(1)))

    def waste_mwh(self, weight: float = 1) -> list[Terms]:
        """[1]  curtailed wind and PV + weighted spilled water, storage losses, spot and so on"""
        terms = (term for part in self.parts.values() for term in part.waste_mwh)
        return [weight * coefficient * variables for coefficient, variables in terms]

    def read(self, value: Values) -> Schedule:
        """Return the schedule of a solution."""
        return Schedule({table: self.parts[table].read(value) for table in self.case.assets})

    def integers_in(self, schedule: Schedule) -> list[tuple[Terms, Terms]]:
        """Return the kinds' integer variables, each with the values that a schedule gives them."""
        parts = self.parts.items()
        return [(each.variables, each.of(schedule[t])) for t, p in parts for each in p.integers]

    def add_ledger(self, ledger: Ledger, drawn_mw: Terms) -> tuple[Terms, Terms]:
        """Balance a ledger, from which `drawn_mw` is taken in each step.

        Returns the level in MWh before each period and after the last, and the spill in each.
        """
        model, hours = self.model, self.case.horizon.step_hours
        level = model.variables(f"{ledger.name}_mwh", ledger.lowest_mwh, ledger.highest_mwh)
        spill = np.zeros_like(ledger.lowest_mwh[:, 1:])
        if ledger.spill_cost < np.inf:
            spill = model.variables(f"{ledger.name}_spill_mwh", spill, np.inf)
        inflow_mwh, drawn_mwh = (
            hours * np.add.reduceat(np.broadcast_to(mw, drawn_mw.shape), ledger.starts, axis=1)
            for mw in (ledger.inflow_mw, drawn_mw)
        )
        model.equal(ledger.name, drawn_mwh + level[:, 1:] - level[:, :-1] + spill, inflow_mwh)
        return level, spill

    def _formulate(self, kind: Assets) -> Contribution:
        return kind.formulate(self)

    def _balance_and_reserves(self) -> None:
        """Spot can be interrupted, so it is in neither reserve.

        [2]  generation + net line inflow − spot export = load + contract export
        [3]  Σ unit_max·S + net storage output + Σ credit·available ≥ demand + up reserve
        [4]  Σ unit_min·S + net storage output                      ≤ demand − down reserve
        """
        model, case, slacks = self.model, self.case, self.slacks
        supply_mw = self.total("injection_mw") + (slacks.short_mw - slacks.over_mw)
        capacity_mw = self.total("up_reserve_mw") + (slacks.up_reserve_mw + slacks.short_mw.sum(0))
        minimum_mw = self.total("down_reserve_mw") - (
            slacks.down_reserve_mw + slacks.over_mw.sum(0)
        )
        model.equal("eq2_balance", supply_mw, case.demand_mw)
        model.at_least("eq3_up_reserve", capacity_mw, case.capacity_need_mw)
        model.at_most("eq4_down_reserve", minimum_mw, case.minimum_room_mw)

    def _add_slacks(self, elastic: bool) -> Slacks:
        def slack(name: str, rows: int) -> Terms:
            none = np.zeros((rows, len(self.case.horizon)))
            return self.model.variables(name, none, np.inf) if elastic else none

        regions = len(self.case.regions)
        return Slacks(
            slack("short_mw", regions),
            slack("over_mw", regions),
            slack("up_reserve_short_mw", 1),
            slack("down_reserve_short_mw", 1),
        )
