"""The result tables by month and by year."""

import pandera.polars as pa
import polars as pl

from tieline.schemas.results.columns import GAP, MONTH, SCENARIO, YEAR, integer, number, table, text
from tieline.schemas.results.kinds import CAUSES, STATUSES

_CURTAILMENT = {
    "wind_available_mwh": number("MWh", "Wind available"),
    "wind_curtailed_mwh": number("MWh", "Wind curtailed"),
    "wind_curtailment_pct": number("%", "Curtailed ÷ available; null with no wind", null=True),
    "pv_available_mwh": number("MWh", "PV available"),
    "pv_curtailed_mwh": number("MWh", "PV curtailed"),
    "pv_curtailment_pct": number("%", "Curtailed ÷ available; null with no PV", null=True),
    "available_mwh": number("MWh", "Wind and PV available"),
    "curtailed_mwh": number("MWh", "Wind and PV curtailed"),
    "curtailment_pct": number("%", "Curtailed ÷ available; null with neither", null=True),
    "utilisation_pct": number("%", "100 − `curtailment_pct` (利用率)", null=True),
}


def _rolling(unit: str, description: str) -> pa.Column:
    return number(unit, f"Rolling: {description}", signed=True, null=True)


_OF_THE_ROLLING_METHOD = {
    "noise_mwh": _rolling("MWh", "a change in curtailment below this may be due to the solver"),
    "mean_price": _rolling("per MWh", "the price, weighted by load"),
    "wind_capture_price": _rolling("per MWh", "`wind_revenue` ÷ wind output"),
    "pv_capture_price": _rolling("per MWh", "`pv_revenue` ÷ PV output"),
    "floor_hours": _rolling("h", "hours in which any region is `at_floor`"),
    "load_payment": _rolling("currency", "Σ load × its region's price"),
    "wind_revenue": _rolling("currency", "Σ wind output × its region's price"),
    "pv_revenue": _rolling("currency", "the same for PV"),
}

_TOTALS = {
    "hours": number("h", "Hours of the period that the study covers"),
    **_CURTAILMENT,
    "consumed_mwh": number("MWh", "Wind and PV taken, at home or for export"),
    "load_mwh": number("MWh", "Load", signed=True),
    "thermal_mwh": number("MWh", "Thermal output"),
    "hydro_mwh": number("MWh", "Reservoir hydro output"),
    "run_of_river_mwh": number("MWh", "Run-of-river output"),
    "fixed_mwh": number("MWh", "Fixed output"),
    "csp_mwh": number("MWh", "Solar thermal output"),
    "csp_dumped_mwh": number("MWh", "Heat that solar thermal plants dump, as electricity"),
    "shifted_mwh": number("MWh", "Flexible load that is moved"),
    "spilled_mwh": number("MWh", "Unused run-of-river energy and reservoir inflow"),
    "storage_loss_mwh": number("MWh", "Energy lost in storage"),
    "contract_export_mwh": number("MWh", "Contract export less import", signed=True),
    "spot_export_mwh": number("MWh", "Spot export"),
    "instructions": integer("Start and stop instructions given"),
    "starts": integer("Thermal units started"),
    "thermal_cost": number(
        "currency", "Cost of output, tiers, units online and starts; null with no costs", null=True
    ),
    "turn_down_mwh": number("MWh", "By how much units ran below their highest `below_mw`"),
    "turn_down_cost": number("currency", "What their tiers add for that; part of `thermal_cost`"),
    "co2_t": number("t", "CO₂ from thermal output; null with no `co2_t_per_mwh`", null=True),
    "unserved_mwh": number("MWh", "Load or contract export that is not served"),
    "excess_mwh": number("MWh", "Output that must run and has no use"),
    "reserve_shortfall_mwh": number("MWh", "What the two reserves lack, in MW × hours"),
    "shortfall_hours": number("h", "Hours with any of these three"),
    "shortfall_gap_mwh": number(
        "MWh", "The part of the three that is not proven unavoidable. Null with no bound", null=True
    ),
    "waste_mwh": number("MWh", "The objective: curtailment and the other, weighted terms"),
    "waste_bound_mwh": number(
        "MWh",
        "Lower bound: no feasible schedule wastes less. Null for `market` and when rolling",
        null=True,
    ),
    **GAP,
    **_OF_THE_ROLLING_METHOD,
}

MONTHLY = table(
    "monthly",
    "The system's totals for each month.",
    ["scenario", "year", "month"],
    {**SCENARIO, **YEAR, **MONTH, **_TOTALS},
)

ANNUAL = table(
    "annual",
    "The system's totals for each calendar year.",
    ["scenario", "year"],
    {**SCENARIO, **YEAR, **_TOTALS},
)

REGIONS = table(
    "regions",
    "Each region's curtailment in each month.",
    ["scenario", "year", "month", "region"],
    {**SCENARIO, **YEAR, **MONTH, "region": text("The region"), **_CURTAILMENT},
)

COMPARISON = table(
    "comparison",
    "Each scenario against the baseline.",
    ["year", "scenario", "metric"],
    {
        **YEAR,
        "scenario": text("`spot` or `market`"),
        "metric": text(
            "A column of `annual`, `net_export_mwh`, or for one tie `net_export_mwh:NAME` and "
            "`utilisation_pct:NAME`"
        ),
        "label": text("The metric in words"),
        "tie": text("The tie, in a metric of one tie", null=True),
        "headline": pa.Column(pl.Boolean, description="Whether it is a row of the paper's Table 1"),
        "unit": text("Unit of the three figures: `%`, `MWh`, `t`, `starts` or the currency"),
        "baseline": number("", "The metric in the baseline", signed=True, null=True),
        "value": number("", "The metric in the scenario", signed=True, null=True),
        "change": number("", "`value` − `baseline`; points for a rate", signed=True, null=True),
    },
)

CAUSES_TABLE = table(
    "causes",
    "Why wind and PV were curtailed.",
    ["scenario", "year", "month", "region", "cause"],
    {
        **SCENARIO,
        **YEAR,
        **MONTH,
        "region": text("Where they were curtailed"),
        "cause": text("The cause", CAUSES),
        "curtailed_mwh": number("MWh", "Curtailment put down to this cause"),
    },
)

SOLVES = table(
    "solves",
    "How each month was solved.",
    ["scenario", "year", "month"],
    {
        **SCENARIO,
        **YEAR,
        **MONTH,
        "status": text("The outcome", STATUSES),
        "seconds": number("s", "Time spent on the month"),
        **GAP,
        "shortfall_cause": text(
            "The setting or column that is proven to cause the first shortfall, in its month",
            null=True,
        ),
        "cost_gap_pct": _rolling("%", "how far the commitments' costs are above their bounds"),
    },
)
