"""A power system over a horizon, as arrays: the data, with none of the equations.

An array has a row for each asset or region. One that can change over time is shaped (row, step),
with `periods.csv` already applied.
"""

from dataclasses import dataclass, replace
from typing import Generic, Self, TypeVar, cast

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints, Terms, summed_by
from tieline.model.case.assets import Assets, Plants
from tieline.model.case.links import Lines, Sections, Ties
from tieline.model.case.plants import (
    FixedOutput,
    FlexibleLoads,
    Renewables,
    Reservoirs,
    SolarThermal,
    Storage,
)
from tieline.model.case.rolling import Rolling
from tieline.model.case.thermal import Thermal
from tieline.model.horizon import Horizon
from tieline.model.scenario import Scenario
from tieline.schemas.settings import Objective, Reserve, Shortfall, Solver, Stability

# The class of each kind's data, by the name of its table.
KINDS: dict[str, type[Assets]] = {
    kind.table: kind
    for kind in (
        *(Thermal, Reservoirs, Storage, Renewables, FixedOutput, SolarThermal, FlexibleLoads),
        *(Lines, Sections, Ties),
    )
}

A = TypeVar("A", bound=Assets)


class _Kind(Generic[A]):
    """Gives one of a case's `assets` as an attribute."""

    def __init__(self, kind: type[A]) -> None:
        self._table = kind.table

    def __get__(self, case: "Case", owner: object) -> A:
        return cast(A, case.assets[self._table])


@dataclass(frozen=True)
class Case:
    """All that a method needs to know of a study."""

    horizon: Horizon
    regions: tuple[str, ...]
    load_mw: Floats  # (region, step)
    assets: dict[str, Assets]  # every kind, by the name of its table
    reserve: Reserve
    instructions_per_month: float  # an integer, or inf where they are unlimited
    objective: Objective
    solver: Solver
    shortfall: Shortfall
    currency: str
    stability: Stability
    rolling: Rolling | None = None  # None under the annual method

    thermal, hydro, storage = _Kind(Thermal), _Kind(Reservoirs), _Kind(Storage)
    renewables, fixed = _Kind(Renewables), _Kind(FixedOutput)
    csp, flexible = _Kind(SolarThermal), _Kind(FlexibleLoads)
    lines, sections, ties = _Kind(Lines), _Kind(Sections), _Kind(Ties)

    @property
    def plants(self) -> list[Plants]:
        """The kinds that are not part of the network."""
        return [kind for kind in self.assets.values() if isinstance(kind, Plants)]

    def with_assets(self, *kinds: Assets) -> Self:
        """Return the case with these assets in place of those of the same kind."""
        return replace(self, assets=self.assets | {kind.table: kind for kind in kinds})

    def window(self, steps: slice) -> Self:
        """Return the same system over some of the steps."""
        return replace(
            self,
            horizon=self.horizon.window(steps),
            load_mw=self.load_mw[:, steps],
            assets={table: kind.window(steps) for table, kind in self.assets.items()},
            rolling=self.rolling and self.rolling.window(steps),
        )

    def as_forecast(self, known_steps: int = 0) -> Self:
        """Return the case with its forecasts in place of the real series, after so many steps."""

        def seen(real_mw: Floats, forecast_mw: Floats | None) -> Floats:
            is_known = np.arange(len(self.horizon)) < known_steps
            return real_mw if forecast_mw is None else np.where(is_known, real_mw, forecast_mw)

        forecast, plants = self.rolling or Rolling(), self.renewables
        plants = replace(plants, available_mw=seen(plants.available_mw, forecast.available_mw))
        return replace(self.with_assets(plants), load_mw=seen(self.load_mw, forecast.load_mw))

    def in_scenario(self, scenario: Scenario) -> Self:
        """Return the system as a scenario's solve sees it.

        Without spot, a tie's room does not matter. Variants that differ in it share their solves.
        """
        if scenario.spot_is_open:
            return self
        ties = self.ties.without_spot()
        none = np.zeros_like(ties.wanted_mw)
        return self.with_assets(replace(ties, capacity_mw=ties.contract_mw, wanted_mw=none))

    def by_region(self, region: Ints, values: Terms) -> Terms:
        """Add up rows that belong to assets into rows that belong to regions."""
        return summed_by(region, values, len(self.regions))

    @property
    def demand_mw(self) -> Floats:
        """Load and contract export, shaped (region, step)."""
        return self.load_mw + self.by_region(self.ties.region, self.ties.contract_mw)

    @property
    def sheddable_mw(self) -> Floats:
        """The most that can go unserved: load, and the contracts that export. (region, step)."""
        exports_mw = self.by_region(self.ties.region, self.ties.contract_mw.clip(0))
        return np.asarray(self.load_mw.clip(0) + exports_mw)

    @property
    def capacity_need_mw(self) -> Floats:
        """Demand plus the up reserve in each step: the right side of equation 3."""
        reserve_mw = self.reserve.up_mw + self.reserve.up_share * self.load_mw.sum(0)
        return np.asarray(self.demand_mw.sum(0) + reserve_mw)

    @property
    def minimum_room_mw(self) -> Floats:
        """Demand less the down reserve in each step: the right side of equation 4."""
        reserve_mw = self.reserve.down_mw + self.reserve.down_share * self.load_mw.sum(0)
        return np.asarray(self.demand_mw.sum(0) - reserve_mw)

    @property
    def most_wind_and_pv_mw(self) -> Floats:
        """What `stability.max_share` lets wind and PV generate in each step; inf without it."""
        if (share := self.stability.max_share) is None:
            return np.full(len(self.horizon), np.inf)
        return np.asarray(share * self.demand_mw.sum(0).clip(0))

    @property
    def wind_and_pv_mw(self) -> Floats:
        """Available wind and PV, shaped (region, step)."""
        return self._available_mw(self.renewables.is_wind_or_pv)

    @property
    def river_mw(self) -> Floats:
        """Available run-of-river, shaped (region, step)."""
        return self._available_mw(~self.renewables.is_wind_or_pv)

    @property
    def available_mwh(self) -> float:
        """All available wind and PV. A point of the optimality gap is 1% of this."""
        return float(self.wind_and_pv_mw.sum()) * self.horizon.step_hours

    def _available_mw(self, plants: Flags) -> Floats:
        return self.by_region(self.renewables.region[plants], self.renewables.available_mw[plants])
