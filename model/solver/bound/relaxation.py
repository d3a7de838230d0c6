"""A month as the bound sees it: steps that are tied together only by their level of commitment.

Ramps and minimum times are dropped. The water budget and the storage level are replaced by
prices (Lagrangian relaxation). No schedule's waste in a month is below the sum of these step
costs, at any prices that keep water's at or below its weight in the objective.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tieline.model.case import Case, Floats, Ints
from tieline.model.solver.bound.capacity_intervals import least_minimum_mw
from tieline.model.solver.bound.cut_sets import WHOLE, Zones


@dataclass(frozen=True)
class Prices:
    """In MWh of waste for each MWh."""

    water: Floats  # of leaving each reservoir's water unused; at most the objective's weight
    storage: Floats  # of energy in each store, by step; negative where it is wanted

    @classmethod
    def zero(cls, case: Case) -> Self:
        return cls(np.zeros(len(case.hydro)), np.zeros((len(case.storage), len(case.horizon))))


class Relaxation:
    """What a month's step costs are made from, whatever the prices.

    Start from thermal at its minimum and all else at its most. Each *relief* is a way to bring
    supply down or demand up: spot, curtailment, spill, holding water, not generating, pumping.
    """

    def __init__(self, case: Case, zones: Zones) -> None:
        self.case, self.zones = case, zones
        hydro, storage, thermal = case.hydro, case.storage, case.thermal
        members, every_step = zones.members, np.ones(len(case.horizon))
        spot_mw = zones.total(case.ties.region, case.ties.spot_limit_mw)

        def own(region: Ints, mw: Floats) -> Floats:
            return members[:, region].T[:, :, None] * mw[:, None, :]

        # Shaped (relief, zone, step), in the order of `costs`.
        self.relief_mw = np.concatenate(
            [
                [np.minimum(spot_mw, case.wind_and_pv_mw.sum(0))],
                [members @ case.wind_and_pv_mw],
                [members @ case.river_mw],
                own(hydro.region, hydro.capacity_mw - hydro.must_run_mw),
                own(storage.region, storage.generate_mw[:, None] * every_step),
                own(storage.region, storage.pump_mw[:, None] * every_step),
            ]
        )
        self.holding = slice(3, 3 + len(hydro))
        self.idling = slice(self.holding.stop, self.holding.stop + len(storage))
        self.pumping = slice(self.idling.stop, None)

        # Supply less demand before any relief, without thermal.
        self.spare_mw = (
            members @ (case.wind_and_pv_mw + case.river_mw - case.demand_mw)
            + zones.total(hydro.region, hydro.capacity_mw)
            + zones.total(storage.region, storage.generate_mw[:, None])
        )
        # A zone that is not tracked may change its commitment freely in every step.
        self.least_minimum_mw = np.array(
            [
                least_minimum_mw(thermal, regions[thermal.region], need_mw)
                for regions, need_mw in zip(members, zones.least_need_mw(case), strict=True)
            ]
        )
        self.most_capacity_mw = zones.total(thermal.region, thermal.capacity_mw)

    def costs(self, prices: Prices) -> Floats:
        """What each relief costs in each step."""
        weights = self.case.objective
        efficiency = self.case.storage.round_trip_efficiency[:, None]
        fixed = np.append([weights.spot, 1, weights.water], prices.water)
        return np.vstack(
            [
                np.repeat(fixed[:, None], len(self.case.horizon), axis=1),
                prices.storage,
                efficiency * prices.storage + (1 - efficiency) * weights.storage_loss,
            ]
        )

    def constant_mwh(self, prices: Prices) -> float:
        """The part of the month's cost that no level changes."""
        hydro, storage, stored = self.case.hydro, self.case.storage, prices.storage
        before_relief = prices.water @ (hydro.inflow_mw - hydro.capacity_mw).sum(1)
        before_relief -= storage.generate_mw @ stored.sum(1)
        paying_reliefs = (np.minimum(self.costs(prices), 0) * self.relief_mw[:, WHOLE]).sum()
        # The best that a store can do at these prices: be full whenever its energy gains value.
        levels = storage.month_end_mwh @ (stored[:, 0] - stored[:, -1])
        levels += storage.energy_mwh @ np.minimum(np.diff(stored), 0).sum(1)
        return float((before_relief + paying_reliefs) * self.case.horizon.step_hours + levels)
