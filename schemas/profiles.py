"""The profiles of a case. Whatever shape a file has, its values are checked as one column."""

import pandera.polars as pa

from tieline.schemas.columns import number, table


def _profile(name: str, each: str, value: pa.Column) -> pa.DataFrameSchema:
    """`each` is what one series of the profile belongs to."""
    return table(f"profiles/{name}", each, {"value": value})


LOAD = _profile("load", "region", number("Demand", "MW"))
AVAILABILITY = _profile(
    "availability", "plant", number("Available power over capacity", "share", high=1)
)
FORECAST = _profile(
    "forecast", "plant", number("Day-ahead forecast of the availability", "share", high=1)
)
INFLOW = _profile("inflow", "reservoir", number("Inflow, as the power that it can make", "MW"))
CONTRACT = _profile("contract", "tie", number("Contract flow; export is positive", "MW", low=None))

AVAILABLE_POWER = _profile("availability", "plant", number("Availability, if given in MW", "MW"))

PROFILES = (LOAD, AVAILABILITY, INFLOW, CONTRACT, FORECAST)
