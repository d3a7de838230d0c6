"""Validated tables and profiles to a `Case`."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tieline.model.case import Case, Floats, Hydro, Ints, Lines, Renewables, Storage, Thermal, Ties
from tieline.model.horizon import Horizon
from tieline.schemas.settings import Settings
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.tables.fleet import Fleet


def assemble(settings: Settings, fleet: Fleet, profiles: Profiles, horizon: Horizon) -> Case:
    arrays = {kind: _Arrays(kind, fleet, profiles, horizon) for kind in fleet.tables}
    hydro = arrays["hydro"]
    return Case(
        horizon=horizon,
        regions=tuple(profiles.regions),
        load_mw=profiles.array("load", profiles.regions),
        thermal=_thermal(arrays["thermal"]),
        hydro=Hydro(**_clusters(hydro), inflow_mw=hydro.profile("inflow")),
        storage=_storage(arrays["storage"]),
        renewables=_renewables(arrays["renewables"]),
        lines=_lines(arrays["lines"]),
        ties=_ties(arrays["ties"]),
        reserve=settings.reserve,
        instructions_per_month=settings.commitment.instructions_per_month or 0,
        objective=settings.objective,
        solver=settings.solver,
    )


@dataclass(frozen=True)
class _Arrays:
    """One table's columns, in the forms that the model takes."""

    kind: str
    fleet: Fleet
    profiles: Profiles
    horizon: Horizon

    def each(self, column: str) -> tuple[Any, ...]:
        return tuple(self.fleet[self.kind].frame[column])

    def region(self, column: str = "region") -> Ints:
        return np.array([self.profiles.regions.index(name) for name in self.each(column)], np.int64)

    def fixed(self, column: str) -> Floats:
        """A blank that has no default is no limit."""
        return np.array([np.inf if value is None else value for value in self.each(column)], float)

    def by_step(self, column: str) -> Floats:
        return self.fleet.by_step(self.kind, column, self.horizon)

    def profile(self, name: str) -> Floats:
        return self.profiles.array(name, self.fleet[self.kind].names)


def _clusters(table: _Arrays) -> dict[str, Any]:
    return {
        "names": table.each("name"),
        "region": table.region(),
        "units": table.by_step("units").astype(np.int64),
        "must_run_units": table.by_step("must_run_units").astype(np.int64),
        "unit_max_mw": table.by_step("unit_max_mw"),
        "unit_min_mw": table.by_step("unit_min_mw"),
    }


def _thermal(table: _Arrays) -> Thermal:
    clusters = _clusters(table)
    return Thermal(
        **clusters,
        highest_units=clusters["units"].max(axis=1),
        ramp_up_mw_per_h=table.fixed("ramp_up_mw_per_h"),
        ramp_down_mw_per_h=table.fixed("ramp_down_mw_per_h"),
        min_up_h=table.fixed("min_up_h"),
        min_down_h=table.fixed("min_down_h"),
    )


def _storage(table: _Arrays) -> Storage:
    return Storage(
        names=table.each("name"),
        region=table.region(),
        generate_mw=table.fixed("generate_mw"),
        pump_mw=table.fixed("pump_mw"),
        energy_mwh=table.fixed("energy_mwh"),
        round_trip_efficiency=table.fixed("round_trip_efficiency"),
        month_end_level=table.fixed("month_end_level"),
    )


def _renewables(table: _Arrays) -> Renewables:
    capacity_mw = table.by_step("capacity_mw")
    return Renewables(
        names=table.each("name"),
        region=table.region(),
        kind=table.each("kind"),
        credit=table.fixed("credit"),
        capacity_mw=capacity_mw,
        available_mw=capacity_mw * table.profile("availability"),
    )


def _lines(table: _Arrays) -> Lines:
    return Lines(
        names=table.each("name"),
        from_region=table.region("from_region"),
        to_region=table.region("to_region"),
        capacity_mw=table.by_step("capacity_mw"),
        reverse_capacity_mw=table.by_step("reverse_capacity_mw"),
    )


def _ties(table: _Arrays) -> Ties:
    return Ties(
        names=table.each("name"),
        region=table.region(),
        spot=np.array(table.each("spot"), bool),
        capacity_mw=table.by_step("capacity_mw"),
        contract_mw=table.profile("contract"),
    )
