"""The data of each kind of plant but thermal. `model/assets/` has their equations."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from tieline.model.arrays import Flags, Floats, Terms
from tieline.model.case.assets import BY_STEP, Clusters, Columns, Plants, from_profile


@dataclass(frozen=True)
class Renewables(Plants):
    table, label = "renewables", "renewable"  # each plant is labelled with its own `kind`

    kind: NDArray[np.str_]  # wind, pv or run_of_river
    credit: Floats
    capacity_mw: Floats = field(metadata=BY_STEP)
    available_mw: Floats = field(metadata=BY_STEP)  # capacity × availability

    @classmethod
    def from_columns(cls, columns: Columns, **derived: Terms) -> Self:
        available_mw = columns.by_step("capacity_mw") * columns.profile("availability")
        return super().from_columns(columns, available_mw=available_mw)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.kind.tolist())

    @property
    def is_wind_or_pv(self) -> Flags:
        return np.asarray(self.kind != "run_of_river")

    @property
    def wind_and_pv_rows(self) -> dict[str, Flags]:
        """The plants that each curtailment rate is of, by the prefix of the rate's columns."""
        return {"wind_": self.kind == "wind", "pv_": self.kind == "pv", "": self.is_wind_or_pv}

    @property
    def credit_mw(self) -> Floats:
        """What the plants count for in the up reserve, in each step."""
        return self.credit @ self.available_mw


@dataclass(frozen=True)
class FixedOutput(Plants):
    table = label = "fixed"

    capacity_mw: Floats = field(metadata=BY_STEP)
    availability: Floats = field(metadata=from_profile("availability"))

    @property
    def output_mw(self) -> Floats:
        return self.capacity_mw * self.availability


@dataclass(frozen=True)
class Reservoirs(Clusters):
    table = label = "hydro"

    inflow_mw: Floats = field(metadata=from_profile("inflow"))
    ramp_mw_per_h: Floats  # for the whole reservoir; inf where there is no limit


@dataclass(frozen=True)
class Stores(Plants):
    """Plants that carry energy from step to step, and are at a set level at each month end."""

    energy_mwh: Floats = field(metadata=BY_STEP)
    month_end_level: Floats
    # `energy_mwh` in the steps just outside a window; inf at the ends of the horizon.
    energy_before_mwh: Floats
    energy_after_mwh: Floats

    @classmethod
    def from_columns(cls, columns: Columns, **derived: Terms) -> Self:
        free = np.full(len(columns.column("name")), np.inf)
        return super().from_columns(columns, energy_before_mwh=free, energy_after_mwh=free)

    def window(self, steps: slice) -> Self:
        start, stop, _ = steps.indices(self.energy_mwh.shape[1])
        before, after = self.padded_energy_mwh[:, [start, stop + 1]].T
        return replace(super().window(steps), energy_before_mwh=before, energy_after_mwh=after)

    @property
    def padded_energy_mwh(self) -> Floats:
        return np.column_stack([self.energy_before_mwh, self.energy_mwh, self.energy_after_mwh])


@dataclass(frozen=True)
class Storage(Stores):
    table = label = "storage"

    generate_mw: Floats = field(metadata=BY_STEP)
    pump_mw: Floats = field(metadata=BY_STEP)
    round_trip_efficiency: Floats

    @property
    def rating_mw(self) -> Floats:
        return self.generate_mw


@dataclass(frozen=True)
class SolarThermal(Stores):
    table = label = "csp"

    capacity_mw: Floats = field(metadata=BY_STEP)
    inflow_mw: Floats = field(metadata=from_profile("inflow"))  # from the solar field


@dataclass(frozen=True)
class FlexibleLoads(Plants):
    table = label = "flexible"

    up_mw: Floats = field(metadata=BY_STEP)
    down_mw: Floats = field(metadata=BY_STEP)
    energy_mwh_per_day: Floats = field(metadata=BY_STEP)

    @property
    def rating_mw(self) -> Floats:
        return self.down_mw
