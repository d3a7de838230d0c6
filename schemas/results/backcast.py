"""The result table of a case that has `profiles/measured_curtailment.csv`."""

from tieline.schemas.results.columns import MONTH, SCENARIO, YEAR, number, table, text

BACKCAST = table(
    "backcast",
    "Modelled beside measured curtailment, for each series of `profiles/measured_curtailment.csv`. "
    "Only a case with that file has it. Series may overlap, as a region and its plant do.",
    ["scenario", "year", "month", "name"],
    {
        **SCENARIO,
        **YEAR,
        **MONTH,
        "name": text("The measured series"),
        "kind": text("What it covers", ("system", "region", "plant", "wind", "pv")),
        "hours": number("h", "Hours of the month with a measurement. All figures are of these"),
        "available_mwh": number("MWh", "Wind and PV available in the case"),
        "measured_mwh": number("MWh", "Curtailed, as measured"),
        "modelled_mwh": number("MWh", "Curtailed in the scenario"),
        "error_mwh": number("MWh", "Modelled − measured", signed=True),
        "measured_pct": number("%", "Measured ÷ available; null with none available", null=True),
        "modelled_pct": number("%", "Modelled ÷ available, likewise", null=True),
        "error_pp": number("points", "Error ÷ available, likewise", signed=True, null=True),
    },
)
