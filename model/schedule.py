"""What every asset does in every step, and what that wastes."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np

from tieline.model.case import Case, Floats, Ints
from tieline.model.horizon import Month


@dataclass(frozen=True)
class Schedule:
    """Each array has a row for each asset of its kind and a column for each step."""

    thermal_units: Ints
    thermal_mw: Floats
    hydro_units: Ints
    hydro_mw: Floats
    storage_mw: Floats  # pumping is negative
    level_mwh: Floats  # at the step's end
    renewable_mw: Floats
    line_mw: Floats
    spot_mw: Floats

    def window(self, steps: slice) -> Self:
        return type(self)(*(getattr(self, field.name)[:, steps] for field in fields(self)))

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """One schedule from those of consecutive stretches of time."""
        return cls(*(np.hstack([getattr(part, f.name) for part in parts]) for f in fields(cls)))


@dataclass(frozen=True)
class MonthSolve:
    """How one month was solved."""

    month: Month
    bound_mwh: float  # no schedule wastes less in this month
    seconds: float
    cached: bool


@dataclass(frozen=True)
class Solution:
    """A scenario's schedule over the whole horizon, with its proof."""

    schedule: Schedule
    months: tuple[MonthSolve, ...]
    # For each calendar year. At least the sum of its months' bounds, as months must also join up.
    year_bound_mwh: dict[int, float]


def waste_mwh(case: Case, schedule: Schedule) -> Floats:
    """The objective [1], step by step. Reservoir spill only has meaning summed over a month."""
    weights, plants = case.objective, case.renewables
    unused = plants.available_mw - schedule.renewable_mw
    curtailed = unused[plants.is_wind_or_pv].sum(0)
    spilled = unused[~plants.is_wind_or_pv].sum(0)
    spilled += (case.hydro.inflow_mw - schedule.hydro_mw).sum(0)
    lost = (1 - case.storage.round_trip_efficiency) @ np.maximum(-schedule.storage_mw, 0)
    waste_mw: Floats = (
        curtailed
        + weights.water * spilled
        + weights.storage_loss * lost
        + weights.spot * schedule.spot_mw.sum(0)
    )
    return waste_mw * case.horizon.step_hours
