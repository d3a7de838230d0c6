"""The least cost of a step at a level of commitment, in closed form.

Sort the reliefs by cost. With the cheapest j taken, the worst zone is left with a *surplus* that
dearer reliefs must remove, or a *deficit* for which paying reliefs must be given up. The cost is
the sum over j of those, each times the difference in price between relief j and the next.
"""

from functools import reduce

import numpy as np

from tieline.model.case import Floats
from tieline.model.solver.bound.cut_sets import WHOLE
from tieline.model.solver.bound.relaxation import Prices, Relaxation
from tieline.model.solver.bound.states import Fleet

_NOISE_MW = 1e-5
_ALL_STEPS = slice(None)


class MeritOrder:
    """The reliefs of each step, from the cheapest to the dearest."""

    def __init__(self, costs: Floats) -> None:
        self.rank = np.argsort(costs, axis=0, kind="stable")
        self.costs = np.take_along_axis(costs, self.rank, axis=0)
        self.surplus_price = np.diff(np.maximum(self.costs, 0), axis=0, prepend=0)
        self.deficit_price = np.diff(np.minimum(self.costs, 0), axis=0, append=0)

    def taken_mw(self, relief_mw: Floats) -> Floats:
        """The sum of the cheapest j, for each j from none to all."""
        in_order = np.take_along_axis(relief_mw, self.rank[:, None, :], axis=0)
        return np.concatenate([np.zeros_like(in_order[:1]), in_order.cumsum(0)])


class StepCosts:
    """A month's reliefs in merit order at given prices. Arrays start with an axis for j."""

    def __init__(self, relaxation: Relaxation, prices: Prices) -> None:
        self.relaxation = month = relaxation
        self.constant_mwh = month.constant_mwh(prices)
        case, zones = month.case, month.zones
        self._order = MeritOrder(month.costs(prices))
        spare_mw = month.spare_mw - self._order.taken_mw(month.relief_mw)
        trapped_mw = spare_mw + month.least_minimum_mw - zones.export_mw
        lacking_mw = -spare_mw - month.most_capacity_mw - zones.import_mw
        self._spare_mw = spare_mw[:, WHOLE]
        self._untracked_surplus_mw = np.maximum(trapped_mw.max(1), 0)
        self._untracked_deficit_mw = np.maximum(lacking_mw.max(1), 0)
        self._zone_spare_mw = spare_mw - zones.export_mw
        self._zone_lack_mw = -spare_mw - zones.import_mw

        self._hydro_mw = case.hydro.capacity_mw.sum(0) - self._taken_among(month.holding)
        self._storage_mw = case.storage.generate_mw.sum() - self._taken_among(
            slice(month.idling.start, None)
        )
        self._reserve = _Reserve(month)

    def of(self, fleet: Fleet, steps: slice = _ALL_STEPS) -> Floats:
        """The cost in MWh of each step and state; inf where the step's rules cannot be kept."""
        hours, last = self.relaxation.case.horizon.step_hours, len(self._order.costs)
        floors = self._reserve.floors_mw(fleet, steps)
        missed_mw = _greatest(
            self._reserve.over_mw(fleet, floors, steps),
            self._surplus_mw(last, fleet, floors, steps),
            self._deficit_mw(0, fleet, floors, steps),
        )
        cost: Floats = np.where(missed_mw > _NOISE_MW, np.inf, 0.0)
        for j in range(last):
            for price, amounts, taken in (
                (self._order.surplus_price[j, steps], self._surplus_mw, j),
                (self._order.deficit_price[j, steps], self._deficit_mw, j + 1),
            ):
                if price.any():
                    cost += hours * price[:, None, None] * amounts(taken, fleet, floors, steps)
        return cost

    def total_mwh(self, fleet: Fleet) -> float:
        return float(self.of(fleet).sum()) + self.constant_mwh

    def used_mw(self, fleet: Fleet) -> Floats:
        """How much of each relief a path takes in each step: the cost's slope in its price."""
        floors = self._reserve.floors_mw(fleet, _ALL_STEPS)
        surplus_mw, deficit_mw = (
            np.array(
                [
                    amounts(j, fleet, floors, _ALL_STEPS).ravel()
                    for j in range(len(self._order.costs) + 1)
                ]
            )
            for amounts in (self._surplus_mw, self._deficit_mw)
        )
        size_mw = np.take_along_axis(self.relaxation.relief_mw[:, WHOLE], self._order.rank, axis=0)
        in_order = np.where(
            self._order.costs >= 0,
            -np.diff(surplus_mw, axis=0),
            size_mw - np.diff(deficit_mw, axis=0),
        )
        return np.take_along_axis(in_order, np.argsort(self._order.rank, axis=0), axis=0)

    def _taken_among(self, reliefs: slice) -> Floats:
        relief_mw = np.zeros_like(self.relaxation.relief_mw[:, :1])
        relief_mw[reliefs] = self.relaxation.relief_mw[reliefs, :1]
        return self._order.taken_mw(relief_mw)[:, 0]

    def _forced_mw(self, j: int, floors: tuple[Floats, Floats], steps: slice) -> Floats | float:
        """The hydro and storage output that the up reserve asks for beyond the merit order's."""
        case, forced_mw = self.relaxation.case, 0.0
        pairs = (case.hydro, self._hydro_mw), (case.storage, self._storage_mw)
        for (assets, output_mw), floor_mw in zip(pairs, floors, strict=True):
            if len(assets):
                forced_mw = forced_mw + np.maximum(floor_mw - output_mw[j, steps, None, None], 0)
        return forced_mw

    def _surplus_mw(
        self, j: int, fleet: Fleet, floors: tuple[Floats, Floats], steps: slice
    ) -> Floats:
        """That of the worst zone."""
        in_whole_mw = fleet.whole.minimum_mw + self._spare_mw[j, steps, None, None]
        in_zones_mw = (
            online.minimum_mw + self._zone_spare_mw[j, zone, steps, None, None]
            for zone, online in fleet.zones.items()
        )
        return _greatest(
            self._untracked_surplus_mw[j, steps, None, None],
            in_whole_mw + self._forced_mw(j, floors, steps),
            *in_zones_mw,
        )

    def _deficit_mw(
        self, j: int, fleet: Fleet, floors: tuple[Floats, Floats], steps: slice
    ) -> Floats:
        in_zones_mw = (
            self._zone_lack_mw[j, zone, steps, None, None] - online.capacity_mw
            for zone, online in fleet.zones.items()
        )
        return _greatest(
            self._untracked_deficit_mw[j, steps, None, None],
            -self._spare_mw[j, steps, None, None] - fleet.whole.capacity_mw,
            self._forced_mw(j, floors, steps),
            *in_zones_mw,
        )


class _Reserve:
    """The reserves [3, 4], as limits on a level and on what hydro and storage do beside it."""

    def __init__(self, month: Relaxation) -> None:
        case, hydro = month.case, month.case.hydro
        self._storage_need_mw = case.firm_need_mw - hydro.capacity_mw.sum(0)
        self._hydro_need_mw = (
            case.firm_need_mw
            - case.storage.generate_mw.sum()
            - (hydro.unit_max_mw * hydro.must_run_units).sum(0)
        )
        self._generate_mw, self._pump_mw = (
            case.storage.generate_mw.sum(),
            case.storage.pump_mw.sum(),
        )
        self._hydro_must_run_mw = hydro.must_run_mw.sum(0)
        ratio = hydro.unit_min_mw / np.maximum(hydro.unit_max_mw, _NOISE_MW)
        self._hydro_ratio = ratio.min(0, initial=1)
        self._room_mw = case.minimum_room_mw

    def floors_mw(self, fleet: Fleet, steps: slice) -> tuple[Floats, Floats]:
        """The least output of hydro, and of storage, with which the up reserve holds."""
        at = steps, None, None
        more_hydro_mw = np.maximum(self._hydro_need_mw[at] - fleet.whole.capacity_mw, 0)
        return (
            self._hydro_must_run_mw[at] + self._hydro_ratio[at] * more_hydro_mw,
            np.maximum(self._storage_need_mw[at] - fleet.whole.capacity_mw, -self._pump_mw),
        )

    def over_mw(self, fleet: Fleet, floors: tuple[Floats, Floats], steps: slice) -> Floats:
        """By how much the worse of the two reserves is missed at best."""
        hydro_mw, storage_mw = floors
        down_mw = fleet.whole.minimum_mw + hydro_mw + storage_mw - self._room_mw[steps, None, None]
        return np.asarray(np.maximum(storage_mw - self._generate_mw, down_mw))


def _greatest(*amounts_mw: Floats | float) -> Floats:
    return np.asarray(reduce(np.maximum, amounts_mw))
