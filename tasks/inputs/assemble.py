"""Validated tables and profiles to a `Case`."""

from dataclasses import dataclass

import numpy as np
import polars as pl

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.case import KINDS, Case
from tieline.model.horizon import Horizon
from tieline.schemas.settings import Settings
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.sections import section_weights
from tieline.tasks.inputs.tables.tiers import by_tier

_WAYS = ("capacity_mw", "reverse_capacity_mw")


def assemble(settings: Settings, fleet: Fleet, profiles: Profiles, horizon: Horizon) -> Case:
    """Return the `Case` that valid settings, tables and profiles describe."""
    columns = {table: _Columns(table, fleet, profiles, horizon) for table in fleet.tables}
    return Case(
        horizon=horizon,
        regions=tuple(profiles.regions),
        load_mw=profiles.array("load", profiles.regions),
        assets={table: KINDS[table].from_columns(each) for table, each in columns.items()},
        reserve=settings.reserve,
        instructions_per_month=settings.commitment.limit,
        objective=settings.objective,
        solver=settings.solver,
        shortfall=settings.shortfall,
        currency=settings.currency,
        stability=settings.stability,
    )


@dataclass(frozen=True)
class _Columns:
    """One table's columns, in the forms that the model takes."""

    table: str
    fleet: Fleet
    profiles: Profiles
    horizon: Horizon

    def column(self, name: str) -> Terms:
        """Return a value for each asset. A blank number with no default is infinite."""
        values = self.fleet[self.table].frame[name]
        if values.dtype == pl.String:
            return np.array(values.to_list(), str)
        return (values.fill_null(np.inf) if values.dtype.is_float() else values).to_numpy().copy()

    def region(self, name: str) -> Ints:
        return np.array([self.profiles.regions.index(one) for one in self.column(name)], np.int64)

    def by_step(self, name: str) -> Terms:
        values = self.fleet.by_step(self.table, name, self.horizon)
        if (
            self.table == "sections"
        ):  # Outside its dates, a section lets its lines carry all they can.
            ways = (self.fleet.by_step("lines", way, self.horizon) for way in _WAYS)
            values = self._in_service(values, np.abs(self.by_line()) @ np.maximum(*ways))
        elif not name.startswith("unit_"):
            values = self._in_service(values, 0)
        is_count = self.fleet[self.table].frame[name].dtype.is_integer()
        return values.astype(np.int64) if is_count else values

    def by_line(self) -> Floats:
        return section_weights(self.fleet)

    def by_tier(self, name: str) -> Floats:
        return by_tier(self.fleet, name)

    def profile(self, name: str) -> Floats:
        values = self.profiles.array(name, self.fleet[self.table].names)
        return self._in_service(values, np.inf if self.table == "sections" else 0)

    def _in_service(self, values: Floats, otherwise: Floats | float) -> Floats:
        in_service = self.fleet.in_service(self.table, self.horizon)
        return values if in_service.all() else np.where(in_service, values, otherwise)
