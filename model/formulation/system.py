"""The whole system: balance [2], reserve [3, 4] and the objective [1]."""

from typing import NamedTuple

import numpy as np

from tieline.model.case import Case, Ints
from tieline.model.formulation import assets
from tieline.model.formulation.algebra import Model, Terms
from tieline.model.formulation.commitment import Commitment, Ends, Freedom, add_commitment


class Violations(NamedTuple):
    """By how many MW the balance and the reserves may be missed, when looking for a cause."""

    short_mw: Terms  # a row for each region
    over_mw: Terms
    up_reserve_mw: Terms  # one row
    down_reserve_mw: Terms


class ThermalTotals(NamedTuple):
    """Of the units online, with a row for each region."""

    output_mw: Terms
    minimum_mw: Terms
    capacity_mw: Terms


class System:
    """Every rule of the model over a case's horizon. The caller sets the objective."""

    def __init__(self, case: Case, freedom: Freedom, ends: Ends, *, elastic: bool = False) -> None:
        self.case = case
        self.model = model = Model()
        self.commitment: Commitment = add_commitment(model, case, freedom, ends.history)
        self.thermal = self._add_thermal(freedom, ends)
        self.hydro = assets.add_hydro(model, case)
        self.storage = assets.add_storage(model, case, ends)
        self.wind_and_pv_mw, self.river_mw = assets.add_renewables(model, case)
        self.forward_mw, self.reverse_mw = assets.add_lines(model, case)
        self.spot_mw = assets.add_spot(model, case, self.wind_and_pv_mw)
        self.violations = self._allow_violations(elastic)
        self._balance()
        self._reserve()

    def waste_mwh(self, weight: float = 1) -> list[Terms]:
        """[1]  curtailed wind and PV + weighted spilled water, storage losses and spot export"""
        case, weights = self.case, self.case.objective
        per_mw = weight * case.horizon.step_hours
        water_mw = case.river_mw.sum() + case.hydro.inflow_mw.sum()
        loss_share = 1 - case.storage.round_trip_efficiency[:, None]
        return [
            np.array([per_mw * (case.wind_and_pv_mw.sum() + weights.water * water_mw)]),
            -per_mw * self.wind_and_pv_mw,
            -per_mw * weights.water * self.river_mw,
            -per_mw * weights.water * self.hydro.output_mw,
            per_mw * weights.storage_loss * loss_share * self.storage.pump_mw,
            per_mw * weights.spot * self.spot_mw,
        ]

    def by_region(self, region: Ints, terms: Terms) -> Terms:
        return np.array([terms[region == r].sum(0) for r in range(len(self.case.regions))], object)

    def _add_thermal(self, freedom: Freedom, ends: Ends) -> ThermalTotals:
        thermal, units = self.case.thermal, self.commitment.units
        self.cluster_mw = assets.add_thermal(self.model, self.case, self.commitment, ends)
        by_cluster = self.cluster_mw, thermal.unit_min_mw * units, thermal.unit_max_mw * units
        return ThermalTotals(*(self.by_region(thermal.region, mw) for mw in by_cluster))

    def _balance(self) -> None:
        """[2]  generation + net line inflow = load + contract export + spot export"""
        case, flow_mw = self.case, self.forward_mw - self.reverse_mw
        supply_mw = (
            self.thermal.output_mw
            + self.by_region(case.hydro.region, self.hydro.output_mw)
            + self.by_region(case.storage.region, self.storage.generate_mw - self.storage.pump_mw)
            + self.river_mw
            + self.wind_and_pv_mw
            + self.by_region(case.lines.to_region, flow_mw)
            - self.by_region(case.lines.from_region, flow_mw)
            - self.by_region(case.ties.region, self.spot_mw)
        )
        missed_mw = self.violations.short_mw - self.violations.over_mw
        self.model.equal("eq2_balance", supply_mw + missed_mw, case.demand_mw)

    def _reserve(self) -> None:
        """Spot can be interrupted, so it is in neither.

        [3]  Σ unit_max·S + net storage output + Σ credit·available ≥ demand + up reserve
        [4]  Σ unit_min·S + net storage output                      ≤ demand − down reserve
        """
        case, hydro = self.case, self.case.hydro
        storage_mw = (self.storage.generate_mw - self.storage.pump_mw).sum(0)
        self.model.at_least(
            "eq3_up_reserve",
            self.thermal.capacity_mw.sum(0)
            + (hydro.unit_max_mw * self.hydro.units).sum(0)
            + storage_mw
            + self.violations.up_reserve_mw,
            case.firm_need_mw,
        )
        self.model.at_most(
            "eq4_down_reserve",
            self.thermal.minimum_mw.sum(0)
            + (hydro.unit_min_mw * self.hydro.units).sum(0)
            + storage_mw
            - self.violations.down_reserve_mw,
            case.minimum_room_mw,
        )

    def _allow_violations(self, elastic: bool) -> Violations:
        def slack(name: str, rows: int) -> Terms:
            none = np.zeros((rows, len(self.case.horizon)))
            return self.model.variables(name, none, np.inf) if elastic else none

        regions = len(self.case.regions)
        return Violations(
            slack("short_mw", regions),
            slack("over_mw", regions),
            slack("up_reserve_short_mw", 1),
            slack("down_reserve_short_mw", 1),
        )
