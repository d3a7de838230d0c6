"""The whole system: balance [2], reserves [3, 4], stability and the objective [1]."""

from collections.abc import Collection, Iterable
from functools import partial
from typing import NamedTuple

import numpy as np

from tieline.model.arrays import Floats, Terms
from tieline.model.assets import models
from tieline.model.case import Case
from tieline.model.case.assets import Plants
from tieline.model.formulation.algebra import Model, Weighted, total
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.formulation.draft import Draft, Values
from tieline.model.objective import Weights
from tieline.model.schedule import Schedule
from tieline.model.state import FREE, Boundary
from tieline.model.tolerances import MARGIN_MW


class Slacks(NamedTuple):
    """By how many MW the balance and the reserves are missed, where the objective allows that."""

    short_mw: Terms  # (region, step)
    over_mw: Terms
    up_reserve_mw: Terms  # (1, step)
    down_reserve_mw: Terms


class System(Draft):
    """Every constraint over a span of time, but those `omitted`, and an objective."""

    def __init__(
        self,
        case: Case,
        weights: Weights,
        boundary: Boundary = FREE,
        bounds: CommitmentBounds | None = None,
        omitted: Collection[str] = (),
        most_waste_mwh: float | None = None,
        model: Model | None = None,
    ) -> None:
        """Without `bounds`, the commitment is free, and the model is the full MILP."""
        bounds = bounds or CommitmentBounds.full(case, boundary)
        again = partial(System, case, weights, boundary, bounds, omitted, most_waste_mwh)
        super().__init__(
            model or Model(again, omitted, lazy=bounds.settled), case, bounds, boundary
        )
        # The network comes last, so that a tie can ask what the plants offer.
        for kind in sorted(models(case).values(), key=lambda k: not isinstance(k.assets, Plants)):
            own = self.model.over(rows=kind.assets.names)
            self.parts[kind.assets.table] = kind.formulate(own, self)
        self.slacks = self._add_slacks(weights)
        self.extra_load_mw: Terms = np.zeros_like(case.load_mw)
        if weights.extra_load is not None:
            self.extra_load_mw = self.model.variables(
                "extra_load_mw", self.extra_load_mw, MARGIN_MW
            )
        self._balance_and_reserves(weights)
        self._stability()
        parts = self.parts.values() if weights.tie_breaks else ()
        self._tie_breaks = [term for part in parts for term in part.tie_breaks()]
        if most_waste_mwh is not None:
            waste_mwh = total(self.objective(Weights(waste=1)))
            self.model.at_most("no_more_waste", waste_mwh, most_waste_mwh)
        self.model.minimise(self.objective(weights))

    def objective(self, weights: Weights) -> list[Weighted]:
        """[1]  curtailed wind and PV + weighted spilled water, storage losses, spot and so on"""
        parts, slacks = self.parts.values(), self.slacks
        weighed: list[tuple[Floats | float | None, Iterable[Weighted]]] = [
            (weights.waste, (term for part in parts for term in part.waste_mwh)),
            (weights.cost, (term for part in parts for term in part.cost)),
            (weights.starts, [(1, self.commitment.starts)]),
            (weights.instructions, [(1, self.commitment.instructions)]),
            (weights.borrowed, [(1, mwh) for mwh in self.borrowed_mwh]),
            (weights.extra_load, [(1, self.extra_load_mw)]),
            (weights.tie_breaks, self._tie_breaks),
            (weights.imbalance, [(1, slacks.short_mw), (1, slacks.over_mw)]),
            (weights.lack_of_reserve, [(1, slacks.up_reserve_mw), (1, slacks.down_reserve_mw)]),
        ]
        return [
            (np.multiply(weight, coefficient), variables)
            for weight, terms in weighed
            if weight is not None and np.any(weight)
            for coefficient, variables in terms
        ]

    def read(self, value: Values) -> Schedule:
        """Return the schedule of a solution."""
        return Schedule({table: self.parts[table].read(value) for table in self.case.assets})

    def integers_in(self, schedule: Schedule) -> list[tuple[Terms, Terms]]:
        """Return the kinds' integer variables, each with the values that a schedule gives them."""
        parts = self.parts.items()
        return [(each.variables, each.of(schedule[t])) for t, p in parts for each in p.integers]

    def _balance_and_reserves(self, weights: Weights) -> None:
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
        if weights.extra_load is not None:
            extra_mw = self.extra_load_mw
            supply_mw = supply_mw - extra_mw
            capacity_mw = capacity_mw - (1 + case.reserve.up_share) * extra_mw.sum(0)
            minimum_mw = minimum_mw - (1 - case.reserve.down_share) * extra_mw.sum(0)
        model.equal("eq2_balance", supply_mw, case.demand_mw)
        if len(case.flexible) and (weights.imbalance is not None or "allowance" in self.parts):
            gone_mw = self.total("lowered_mw") + slacks.short_mw
            model.at_most("unserved_within_demand", gone_mw, case.sheddable_mw)
        model = model.over(rows=())
        model.at_least("eq3_up_reserve", capacity_mw, case.capacity_need_mw)
        model.at_most("eq4_down_reserve", minimum_mw, case.minimum_room_mw)

    def _stability(self) -> None:
        """Capacity that is missing here is reported as a lack of up reserve.

        Σ unit_max·S over thermal and hydro ≥ min_online_mw
        wind and PV generated               ≤ max_share × (load + contract export)
        """
        model, rules = self.model.over(rows=()), self.case.stability
        if rules.min_online_mw:
            online_mw = self.total("online_mw") + self.slacks.up_reserve_mw
            model.at_least("min_online", online_mw, rules.min_online_mw)
        if rules.max_share is not None:
            taken_mw = self.total("tradable_mw") - rules.max_share * self.extra_load_mw.sum(0)
            model.at_most("max_share", taken_mw, self.case.most_wind_and_pv_mw)

    def _add_slacks(self, weights: Weights) -> Slacks:
        def slack(name: str, rows: int, weight: object, most_mw: Floats | float = np.inf) -> Terms:
            none = np.zeros((rows, len(self.case.horizon)))
            return none if weight is None else self.model.variables(name, none, most_mw)

        regions = len(self.case.regions)
        return Slacks(
            slack("short_mw", regions, weights.imbalance, self.case.sheddable_mw),
            slack("over_mw", regions, weights.imbalance),
            slack("up_reserve_short_mw", 1, weights.lack_of_reserve),
            slack("down_reserve_short_mw", 1, weights.lack_of_reserve),
        )
