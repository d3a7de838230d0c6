"""The profiles of a case. Whatever shape a file has, its values are checked as one column."""

from math import inf
from typing import NamedTuple

import pandera.polars as pa

from tieline.schemas.columns import number, table
from tieline.schemas.language import N_


def _profile(name: str, each: str, value: pa.Column) -> pa.DataFrameSchema:
    """Declare a profile. `each` is what one series belongs to, such as a region."""
    return table(f"profiles/{name}", each, {"value": value})


LOAD = _profile("load", N_("region"), number("Demand", "MW"))
LOAD_FORECAST = _profile(
    "load_forecast", N_("region"), number("Day-ahead forecast of the load", "MW")
)
AVAILABILITY = _profile(
    "availability", N_("plant"), number("Available power over capacity", "share", high=1)
)
FORECAST = _profile(
    "forecast", N_("plant"), number("Day-ahead forecast of the availability", "share", high=1)
)
INFLOW = _profile("inflow", N_("reservoir"), number("Inflow, as the power that it can make", "MW"))
CONTRACT = _profile(
    "contract", N_("tie"), number("Contract flow; export is positive", "MW", low=None)
)
CAPACITY = _profile("capacity", N_("line, tie or section"), number("Highest flow", "MW"))
REVERSE_CAPACITY = _profile(
    "reverse_capacity", N_("line, tie or section"), number("Highest flow the other way", "MW")
)
SPOT_LIMIT = _profile("spot_limit", N_("tie"), number("The most that buyers take", "MW"))
MEASURED_CURTAILMENT = _profile(
    "measured_curtailment", N_("region or plant"), number("Wind and PV really curtailed", "MW")
)
MEASURED_RATE = _profile(
    "measured_curtailment",
    N_("region or plant"),
    number("Curtailed, or used", "share", high=1),
)

AVAILABLE_POWER = _profile(
    "availability", N_("plant"), number("Availability, if given in MW", "MW")
)


class AssetProfile(NamedTuple):
    """A profile whose series belong to assets."""

    schema: pa.DataFrameSchema
    tables: tuple[str, ...]  # of those assets
    absent: float | None = None  # the value for an asset with no series; None if each needs one


_NETWORK = ("lines", "ties", "sections")

ASSET_PROFILES = {
    "availability": AssetProfile(AVAILABILITY, ("renewables", "fixed")),
    "inflow": AssetProfile(INFLOW, ("hydro", "csp")),
    "contract": AssetProfile(CONTRACT, ("ties",), 0),
    "forecast": AssetProfile(FORECAST, ("renewables",)),
    "capacity": AssetProfile(CAPACITY, _NETWORK, inf),
    "reverse_capacity": AssetProfile(REVERSE_CAPACITY, _NETWORK, inf),
    "spot_limit": AssetProfile(SPOT_LIMIT, ("ties",), inf),
}

PROFILES = (LOAD, LOAD_FORECAST, *(each.schema for each in ASSET_PROFILES.values()))
