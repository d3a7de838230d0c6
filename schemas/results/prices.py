"""The result tables that only the rolling method has."""

import pandera.polars as pa
import polars as pl

from tieline.schemas.results.columns import MONTH, SCENARIO, STEP, YEAR, number, table, text
from tieline.schemas.results.kinds import PLANT_KINDS

PRICES = table(
    "prices",
    "Each region's price in each step, under the rolling method.",
    ["scenario", "region", "time"],
    {
        **SCENARIO,
        **STEP,
        "region": text("The region"),
        "price": number("per MWh", "The cost of one more MWh of load, in real time", signed=True),
        "day_ahead_price": number("per MWh", "The same under the forecast", signed=True),
        "at_floor": pa.Column(
            pl.Boolean, description="Whether `price` is at the floor; with no floor, 0 or less"
        ),
    },
)

REVENUE = table(
    "revenue",
    "What each plant earns in each month, under the rolling method.",
    ["scenario", "year", "month", "name"],
    {
        **SCENARIO,
        **YEAR,
        **MONTH,
        "name": text("The plant or cluster"),
        "kind": text("Its kind", PLANT_KINDS),
        "region": text("Its region"),
        "energy_mwh": number("MWh", "Output, less pumping and raised load", signed=True),
        "revenue": number("currency", "Σ output × its region's `price`; pumping pays", signed=True),
        "cost": number("currency", "Its part of `thermal_cost`; 0 for the other kinds"),
        "capture_price": number(
            "per MWh",
            "`revenue` ÷ `energy_mwh`. Null with no output, and for storage and flexible load",
            signed=True,
            null=True,
        ),
        "curtailed_mwh": number("MWh", "Available and not taken", null=True),
    },
)

PRICE_SCHEMAS = {"prices": PRICES, "revenue": REVENUE}
