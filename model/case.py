"""A power system over a horizon, as arrays.

An array has a row for each asset. One that can change over time has a column for each step,
with `periods.csv` already applied. A `region` is an index into `Case.regions`.
"""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tieline.model.horizon import Horizon
from tieline.schemas.settings import Objective, Reserve, Solver

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

SCENARIOS = ("baseline", "spot")


@dataclass(frozen=True)
class Assets:
    """All assets of one kind. There may be none."""

    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)

    def window(self, steps: slice) -> Self:
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        series = {name: value[:, steps] for name, value in values.items() if np.ndim(value) == 2}
        return replace(self, **series)


@dataclass(frozen=True)
class Clusters(Assets):
    """Groups of like units, of which a whole number is online."""

    region: Ints
    units: Ints  # by step
    must_run_units: Ints  # by step
    unit_max_mw: Floats  # by step
    unit_min_mw: Floats  # by step

    @property
    def capacity_mw(self) -> Floats:
        return self.unit_max_mw * self.units

    @property
    def must_run_mw(self) -> Floats:
        return self.unit_min_mw * self.must_run_units


@dataclass(frozen=True)
class Thermal(Clusters):
    highest_units: Ints  # over the whole horizon, in a window too
    ramp_up_mw_per_h: Floats  # for each unit; inf where there is no limit
    ramp_down_mw_per_h: Floats
    min_up_h: Floats
    min_down_h: Floats

    @property
    def rerated(self) -> Flags:
        """The steps in which a cluster's `unit_max_mw` differs from that of the step before."""
        return np.append(False, np.diff(self.unit_max_mw).any(axis=0))


@dataclass(frozen=True)
class Hydro(Clusters):
    inflow_mw: Floats  # by step


@dataclass(frozen=True)
class Storage(Assets):
    region: Ints
    generate_mw: Floats
    pump_mw: Floats
    energy_mwh: Floats
    round_trip_efficiency: Floats
    month_end_level: Floats

    @property
    def month_end_mwh(self) -> Floats:
        return self.month_end_level * self.energy_mwh


@dataclass(frozen=True)
class Renewables(Assets):
    region: Ints
    kind: tuple[str, ...]  # wind, pv or run_of_river
    credit: Floats
    capacity_mw: Floats  # by step
    available_mw: Floats  # by step: capacity × availability

    @property
    def is_wind_or_pv(self) -> Flags:
        return np.array([kind != "run_of_river" for kind in self.kind], dtype=bool)


@dataclass(frozen=True)
class Lines(Assets):
    from_region: Ints
    to_region: Ints
    capacity_mw: Floats  # by step
    reverse_capacity_mw: Floats  # by step


@dataclass(frozen=True)
class Ties(Assets):
    region: Ints
    spot: Flags
    capacity_mw: Floats  # by step
    contract_mw: Floats  # by step; export is positive

    @property
    def spot_limit_mw(self) -> Floats:
        """What the contract leaves of each tie that is open to spot [13]."""
        return np.maximum(self.capacity_mw - self.contract_mw, 0) * self.spot[:, None]


@dataclass(frozen=True)
class Case:
    horizon: Horizon
    regions: tuple[str, ...]
    load_mw: Floats  # a row for each region
    thermal: Thermal
    hydro: Hydro
    storage: Storage
    renewables: Renewables
    lines: Lines
    ties: Ties
    reserve: Reserve
    instructions_per_month: int
    objective: Objective
    solver: Solver

    def window(self, steps: slice) -> Self:
        """The same system over some of the steps."""
        return replace(
            self,
            horizon=self.horizon.window(steps),
            load_mw=self.load_mw[:, steps],
            thermal=self.thermal.window(steps),
            hydro=self.hydro.window(steps),
            renewables=self.renewables.window(steps),
            lines=self.lines.window(steps),
            ties=self.ties.window(steps),
        )

    def in_scenario(self, scenario: str) -> Self:
        """The system as a scenario sees it: in the baseline, no tie is open to spot."""
        if scenario != "baseline":
            return self
        return replace(self, ties=replace(self.ties, spot=np.zeros_like(self.ties.spot)))

    def by_region(self, region: Ints, values: Floats) -> Floats:
        """Add up rows that belong to assets into rows that belong to regions."""
        totals = np.zeros((len(self.regions), *values.shape[1:]))
        np.add.at(totals, region, values)
        return totals

    @property
    def demand_mw(self) -> Floats:
        """Each region's load and contract export."""
        return self.load_mw + self.by_region(self.ties.region, self.ties.contract_mw)

    @property
    def firm_need_mw(self) -> Floats:
        """What thermal and hydro capacity and storage must cover to hold the up reserve [3]."""
        reserve_mw = self.reserve.up_mw + self.reserve.up_share * self.load_mw.sum(0)
        credit_mw = self.renewables.credit @ self.renewables.available_mw
        return np.asarray(self.demand_mw.sum(0) + reserve_mw - credit_mw)

    @property
    def minimum_room_mw(self) -> Floats:
        """What minimum output and storage may add up to and still leave the down reserve [4]."""
        reserve_mw = self.reserve.down_mw + self.reserve.down_share * self.load_mw.sum(0)
        return np.asarray(self.demand_mw.sum(0) - reserve_mw)

    @property
    def wind_and_pv_mw(self) -> Floats:
        """Each region's available wind and PV."""
        return self._available_mw(self.renewables.is_wind_or_pv)

    @property
    def river_mw(self) -> Floats:
        """Each region's available run-of-river."""
        return self._available_mw(~self.renewables.is_wind_or_pv)

    def _available_mw(self, plants: Flags) -> Floats:
        return self.by_region(self.renewables.region[plants], self.renewables.available_mw[plants])
