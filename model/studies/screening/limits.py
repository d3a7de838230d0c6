"""What a measure can change in the screening model."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.assets import relaxed_kinds
from tieline.model.case import Case
from tieline.model.network import Network

SAMPLE_STEPS, FEWEST_DAYS = 480, 10
MOST_BINARIES, MOST_UNIT_STEPS = 200, 2000


class Limits(NamedTuple):
    """The last axis of each is the step."""

    available_mw: Floats  # wind and PV, by region
    surplus_mw: Floats  # by region, with no thermal plant
    minimum_mw: Floats  # by region, of the thermal units that a solve has online
    export_mw: Floats  # the room for spot, by region
    link_mw: Floats  # as `Network.limit_mw`
    pump_mw: Floats  # by store, like the next two
    generate_mw: Floats
    charge_mwh: Floats  # what is pumped to fill it
    need_mw: Floats  # the up reserve that is left to thermal units and the stores' output
    must_run_units: Floats  # by thermal cluster, like the rest
    units: Floats
    unit_min_mw: Floats
    unit_max_mw: Floats

    @classmethod
    def of(cls, case: Case, minimum_mw: Floats) -> Self:
        stores, fixed = case.storage, case.by_region(case.fixed.region, case.fixed.output_mw)
        thermal, kinds = case.thermal, relaxed_kinds(case)
        if case.reserve.storage == "output":
            kinds = {table: kind for table, kind in kinds.items() if table != stores.table}
        return cls(
            case.wind_and_pv_mw,
            case.wind_and_pv_mw + case.river_mw + fixed - case.demand_mw,
            minimum_mw,
            case.by_region(case.ties.region, case.ties.spot_limit_mw),
            Network.of(case).limit_mw,
            stores.pump_mw,
            stores.generate_mw,
            stores.energy_mwh / stores.round_trip_efficiency[:, None],
            case.capacity_need_mw - sum(kind.up_reserve_mw for kind in kinds.values()),
            *(thermal.must_run_units.astype(float), thermal.units.astype(float)),
            *(thermal.unit_min_mw, thermal.unit_max_mw),
        )


@dataclass(frozen=True)
class Sample:
    """A case's limits, with and without each measure, and the steps on which they are screened."""

    case: Case  # the unchanged one
    unchanged: Limits
    alone: Sequence[Limits]  # with each measure
    scheduled_mw: Floats  # by region: the output of all other plants, which stays as it was solved
    counted: Flags  # the regions whose curtailment and fuel count

    @cached_property
    def is_small(self) -> bool:
        """Whether the model has every step, no shortfall, and few enough decisions for a MILP."""
        thermal, steps = self.case.thermal, len(self.case.horizon)
        lossy = (self.case.storage.round_trip_efficiency < 1).sum()
        binaries = (thermal.units - thermal.must_run_units).sum() + lossy * steps
        is_whole = len(self.steps) == steps and self.counted.all() and not self.case.shortfall.allow
        return bool(
            is_whole and binaries <= MOST_BINARIES and thermal.units.sum() <= MOST_UNIT_STEPS
        )

    @cached_property
    def steps(self) -> Ints:
        """Return the steps of days that are evenly spread from the least surplus to the most."""
        day = np.unique(self.case.horizon.local.astype("datetime64[D]"), return_inverse=True)[1]
        limits = self.unchanged
        surplus_mw = (limits.surplus_mw + limits.minimum_mw + self.scheduled_mw)[self.counted].sum(
            0
        )
        ranked = np.bincount(day, surplus_mw.clip(0)).argsort(kind="stable")
        count = max(FEWEST_DAYS, round(SAMPLE_STEPS * len(ranked) / len(day)))
        chosen = ranked[((np.arange(count) + 0.5) * len(ranked) / count).astype(int)]
        return np.flatnonzero(np.isin(day, chosen))
