"""What every asset does in every step."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self, cast

import numpy as np

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.horizon import Month


@dataclass(frozen=True)
class Operation:
    """What the assets of one kind do. Arrays are shaped (asset, step), where they apply."""

    power_mw: Floats  # a plant's output, a line's flow, or a tie's spot export
    units_online: Ints | None = None
    level_mwh: Floats | None = None  # at the step's end

    @classmethod
    def combine(cls, function: Callable[[list[Terms]], Terms], parts: Sequence[Self]) -> Self:
        """Apply a function to the parts' arrays, one field at a time."""
        names = [name for name, values in vars(parts[0]).items() if values is not None]
        return cls(**{name: function([getattr(part, name) for part in parts]) for name in names})

    def select(self, rows: Ints | slice, steps: slice) -> Self:
        return self.combine(lambda arrays: arrays[0][rows, steps], [self])


@dataclass(frozen=True)
class Schedule:
    """The operation of every kind of asset, by the name of its table.

    A schedule with shortfall also has the operations `unserved`, `excess` and `reserve_shortfall`.
    """

    operations: dict[str, Operation]

    def __getitem__(self, table: str) -> Operation:
        return self.operations[table]

    @property
    def thermal_units(self) -> Ints:
        return cast(Ints, self["thermal"].units_online)

    @property
    def thermal_mw(self) -> Floats:
        return self["thermal"].power_mw

    @property
    def renewable_mw(self) -> Floats:
        return self["renewables"].power_mw

    @property
    def line_mw(self) -> Floats:
        return self["lines"].power_mw

    @property
    def spot_mw(self) -> Floats:
        return self["ties"].power_mw

    @property
    def unserved_mw(self) -> Floats:
        """Demand that is not served, shaped (region, step). Equation 3 holds no reserve for it."""
        return self._shortfall_mw("unserved", 1)

    @property
    def excess_mw(self) -> Floats:
        """Output that must run and has no use, shaped (region, step). It leaves equation 4 too."""
        return self._shortfall_mw("excess", 1)

    @property
    def reserve_shortfall_mw(self) -> Floats:
        """What the up reserve and the down reserve lack, shaped (2, step)."""
        return self._shortfall_mw("reserve_shortfall", 2)

    def _shortfall_mw(self, name: str, rows: int) -> Floats:
        """Without the operation these are zeros, which broadcast over the regions."""
        none = Operation(np.zeros((rows, self.thermal_mw.shape[1])))
        return self.operations.get(name, none).power_mw

    def with_power(self, **power_mw: Floats) -> Self:
        """Return the schedule with another `power_mw` for each table that is named."""
        changed = {table: replace(self[table], power_mw=mw) for table, mw in power_mw.items()}
        return type(self)(self.operations | changed)

    def window(self, steps: slice) -> Self:
        return type(self)({t: one.select(slice(None), steps) for t, one in self.operations.items()})

    @classmethod
    def join(cls, parts: Sequence[Self]) -> Self:
        """Return one schedule from those of consecutive spans of time."""
        tables = parts[0].operations
        return cls({t: Operation.combine(np.hstack, [part[t] for part in parts]) for t in tables})


@dataclass(frozen=True)
class MonthSolve:
    """How one month was solved."""

    month: Month
    bound_mwh: float  # no schedule wastes less in this month
    seconds: float
    cached: bool
    shortfall_gap_mwh: float = 0  # the part of its shortfall that is not proven unavoidable
    shortfall_cause: str | None = None  # the setting that is proven to cause shortfall in it
    cost_gap_pct: float = np.nan  # of the rolling method's commitments
    noise_mwh: float = np.nan  # how far other commitments, as good, might move its curtailment


@dataclass(frozen=True)
class Prices:
    """The cost of one more MWh of load, shaped (region, step)."""

    real_time: Floats
    day_ahead: Floats


@dataclass(frozen=True)
class Solution:
    """A scenario's schedule over the whole horizon, with its lower bounds."""

    schedule: Schedule
    months: tuple[MonthSolve, ...]
    # For each calendar year. At least the sum of its months' bounds, as months must also join up.
    year_bound_mwh: dict[int, float]
    # Of the rolling method: its prices, and what the units committed would do under the forecast.
    prices: Prices | None = None
    expected: Schedule | None = None

    def again(self) -> Self:
        """Return the solution as that of another scenario, which took no time of its own."""
        return replace(self, months=tuple(replace(month, seconds=0) for month in self.months))

    def with_lower_bounds(self, by_mwh: float) -> Self:
        """Return the solution with each month's and each year's bound lower by so much."""
        months = (replace(m, bound_mwh=max(m.bound_mwh - by_mwh, 0)) for m in self.months)
        years = {year: max(mwh - by_mwh, 0) for year, mwh in self.year_bound_mwh.items()}
        return replace(self, months=tuple(months), year_bound_mwh=years)

    @classmethod
    def without_bounds(cls, schedule: Schedule, months: Sequence[MonthSolve]) -> Self:
        """Return the solution of something that is no search for the least waste."""
        months = [replace(solve, shortfall_gap_mwh=np.nan) for solve in months]
        return cls(schedule, tuple(months), {solve.month.year: np.nan for solve in months})
