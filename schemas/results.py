"""The result tables, each column declared once. A test keeps `docs/reference/results.md` equal.

Publishing puts `run_id` and `case` in front of every table.
"""

from collections.abc import Mapping, Sequence

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from tieline.schemas.errors import AuditError

# Each kind of plant, and its term in the table `balance`.
SUPPLY = {
    "thermal": "Thermal output",
    "hydro": "Reservoir hydro output",
    "run_of_river": "Run-of-river output",
    "wind": "Wind output",
    "pv": "PV output",
    "storage": "Storage generating less pumping",
    "fixed": "Fixed output",
    "csp": "Solar thermal output",
    "flexible": "Flexible load lowered less raised",
}
PLANT_KINDS = tuple(SUPPLY)
LINK_KINDS = ("line", "tie", "section", "corridor")
# The items of the energy balance that are no plants. Those of demand are negative.
INFLOWS = ("contract_import", "spot_import", "unserved")
DEMANDS = ("load", "contract_export", "spot_export", "pumping", "excess")
CAUSES = (
    "congestion",
    "ramping",
    "economic",
    "forecast",
    "commitment",
    "stability",
    "must_run",
    "oversupply",
)
STATUSES = ("within_gap", "above_gap", "cleared", "cached")


def _is_finite(data: pa.PolarsData) -> pl.LazyFrame:
    return data.lazyframe.select(pl.col(data.key).is_finite())


def number(unit: str, description: str, *, signed: bool = False, null: bool = False) -> pa.Column:
    checks = [pa.Check(_is_finite, name="finite"), *([] if signed else [pa.Check.ge(0)])]
    return pa.Column(
        pl.Float64, checks, nullable=null, description=description, metadata={"unit": unit}
    )


def integer(description: str, *, null: bool = False) -> pa.Column:
    return pa.Column(pl.Int64, pa.Check.ge(0), nullable=null, description=description)


def text(description: str, choices: Sequence[str] = (), *, null: bool = False) -> pa.Column:
    if choices:
        description += ": " + ", ".join(f"`{choice}`" for choice in choices)
    checks = [pa.Check.isin(choices)] if choices else []
    return pa.Column(pl.String, checks, nullable=null, description=description)


def table(
    name: str, description: str, key: Sequence[str], columns: Mapping[str, pa.Column]
) -> pa.DataFrameSchema:
    return pa.DataFrameSchema(
        dict(columns),
        name=name,
        description=description,
        metadata={"key": tuple(key)},
        # The audit finds a repeated row in a table by step, in far less memory.
        unique=None if "time" in key else list(key),
        strict=True,
    )


def _has_zone(data: pa.PolarsData) -> bool:
    dtype = data.lazyframe.collect_schema()[data.key]
    return isinstance(dtype, pl.Datetime) and dtype.time_zone is not None


SCENARIO = {"scenario": text("`baseline`, `spot`, or `market` when the case has bids")}
YEAR = {"year": integer("Calendar year, on the case's clock")}
MONTH = {"month": integer("Calendar month, 1 to 12")}
STEP = {
    "time": pa.Column(
        checks=pa.Check(_has_zone, name="time with a zone"),
        description="Start of the step, with the case's zone",
    ),
    "local_time": pa.Column(
        pl.Datetime("us"),
        description="The same on the local clock, with no zone. It repeats when clocks go back",
    ),
}
GAP = {
    "gap_pp": number(
        "points",
        "Optimality gap: 100 × (waste − bound) ÷ available wind and PV. Null for `market`, under "
        "the rolling method, and where waste is above its bound with no wind or PV available",
        null=True,
    )
}

DISPATCH = table(
    "dispatch",
    "What each plant does in each step.",
    ["scenario", "name", "time"],
    {
        **SCENARIO,
        **STEP,
        "name": text("The plant or cluster"),
        "kind": text("Its kind", PLANT_KINDS),
        "region": text("Its region"),
        "power_mw": number("MW", "Output; pumping and raised load are negative", signed=True),
        "energy_mwh": number("MWh", "`power_mw` × the length of the step", signed=True),
        "available_mw": number("MW", "What wind, PV or run-of-river could give", null=True),
        "curtailed_mw": number(
            "MW", "Available and not taken. For run-of-river this is spilled water", null=True
        ),
        "units_online": integer("Units online, for thermal and hydro", null=True),
        "level_mwh": number(
            "MWh", "Energy in storage or in a heat store at the step's end", null=True
        ),
    },
)

EXCHANGE = table(
    "exchange",
    "The flow on each line, tie and section in each step.",
    ["scenario", "name", "time"],
    {
        **SCENARIO,
        **STEP,
        "name": text("The line, tie or section"),
        "kind": text("Its kind", LINK_KINDS),
        "flow_mw": number(
            "MW", "Positive from `from_region` on a line, out of the system on a tie", signed=True
        ),
        "capacity_mw": number("MW", "Limit on positive flow"),
        "reverse_capacity_mw": number(
            "MW", "Limit on the negative flow of a line or section", null=True
        ),
        "contract_mw": number("MW", "A tie's contract flow", signed=True, null=True),
        "spot_mw": number("MW", "A tie's spot export", null=True),
    },
)

BALANCE = table(
    "balance",
    "Each region's balance in each step: supply and unserved load equal load, export and excess.",
    ["scenario", "region", "time"],
    {
        **SCENARIO,
        **STEP,
        "region": text("The region"),
        **{f"{kind}_mw": number("MW", meaning, signed=True) for kind, meaning in SUPPLY.items()},
        "line_inflow_mw": number("MW", "Net inflow over lines", signed=True),
        "load_mw": number("MW", "Load", signed=True),
        "contract_export_mw": number("MW", "Contract export; import is negative", signed=True),
        "spot_export_mw": number("MW", "Spot export"),
        "unserved_mw": number("MW", "Load or contract export that is not served"),
        "excess_mw": number("MW", "Output that must run and has no use"),
        "curtailed_mw": number("MW", "Wind and PV curtailed; not a term of the balance"),
    },
)

SHORTFALL = table(
    "shortfall",
    "The system's shortfall, in the steps that have any. Most cases have no rows.",
    ["scenario", "time"],
    {
        **SCENARIO,
        **STEP,
        "unserved_mw": number("MW", "Load or contract export that is not served"),
        "excess_mw": number("MW", "Output that must run and has no use"),
        "up_reserve_mw": number("MW", "What the up reserve lacks, beyond the unserved load"),
        "down_reserve_mw": number("MW", "What the down reserve lacks, beyond the excess"),
    },
)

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

ASSETS = table(
    "assets",
    "Every plant, line, tie and section.",
    ["name"],
    {
        "name": text("The asset"),
        "kind": text("Its kind", PLANT_KINDS + LINK_KINDS),
        "region": text("Its region; `from_region` for a line, and null for a section", null=True),
        "to_region": text("A line's other end", null=True),
        "capacity_mw": number(
            "MW",
            "Its highest capacity in any step. For storage and flexible load, as supply",
        ),
    },
)

RUN = table(
    "run",
    "One row that tells the run from others.",
    ["started"],
    {
        "label": text("Its name, from `--label` or from the Prefect UI", null=True),
        "started": pa.Column(pl.Datetime("us", "UTC"), description="When it began, in UTC"),
        "method": text("The method that made the schedules"),
        "year": integer("The year that was studied, or the first of several"),
        "overrides": text("What `--set` changed, as `KEY=VALUE; KEY=VALUE`. Empty if nothing"),
    },
)

POWER_BALANCE = table(
    "power_balance",
    "The capacity that counts against demand, in each month's step with the least surplus.",
    ["year", "month"],
    {
        **YEAR,
        **MONTH,
        **STEP,
        "load_mw": number("MW", "Load", signed=True),
        "contract_export_mw": number("MW", "Contract export less import", signed=True),
        "reserve_mw": number("MW", "The up reserve", signed=True),
        "thermal_mw": number("MW", "All thermal units in service, online or not"),
        "hydro_mw": number("MW", "All reservoir units in service"),
        "storage_mw": number("MW", "Storage, at its rated power"),
        "wind_mw": number("MW", "Wind: credit × available"),
        "pv_mw": number("MW", "PV: credit × available"),
        "other_mw": number(
            "MW", "Run-of-river likewise, fixed output, and solar thermal at its rated power"
        ),
        "surplus_mw": number("MW", "Those six, less the three before them", signed=True),
        "peak_load_mw": number("MW", "The month's highest load, in whichever step", signed=True),
        "wind_capacity_mw": number("MW", "Wind in service in the step"),
        "pv_capacity_mw": number("MW", "PV in service in the step"),
    },
)

ENERGY_BALANCE = table(
    "energy_balance",
    "Where each month's energy comes from, and where it goes. A month sums to zero.",
    ["scenario", "year", "month", "item"],
    {
        **SCENARIO,
        **YEAR,
        **MONTH,
        "item": text("The item", (*PLANT_KINDS, *INFLOWS, *DEMANDS)),
        "energy_mwh": number("MWh", "Supply is positive, and demand negative", signed=True),
        "curtailed_mwh": number("MWh", "What wind or PV could have given besides", null=True),
        "capacity_mw": number("MW", "A kind of plant's mean capacity in service", null=True),
        "full_load_hours": number(
            "h", "`energy_mwh` ÷ `capacity_mw` (利用小时)", signed=True, null=True
        ),
        "hours": _TOTALS["hours"],
    },
)

RESULT_SCHEMAS: dict[str, pa.DataFrameSchema] = {
    str(schema.name): schema
    for schema in (
        ANNUAL,
        MONTHLY,
        REGIONS,
        COMPARISON,
        CAUSES_TABLE,
        DISPATCH,
        EXCHANGE,
        BALANCE,
        SHORTFALL,
        SOLVES,
        ASSETS,
        POWER_BALANCE,
        ENERGY_BALANCE,
    )
}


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


def validate_results(
    tables: Mapping[str, pl.DataFrame],
    schemas: Mapping[str, pa.DataFrameSchema] = RESULT_SCHEMAS,
) -> None:
    """Check each table that `schemas` names, and raise an `AuditError` listing what is wrong."""
    faults = []
    for name, schema in schemas.items():
        try:
            schema.validate(tables[name], lazy=True)
        except SchemaErrors as errors:
            cases = errors.failure_cases.unique(["column", "check"], maintain_order=True)
            faults += [
                f"  {name}, column {case['column']}: {case['failure_case']} fails {case['check']}"
                for case in cases.iter_rows(named=True)
            ]
    if faults:
        raise AuditError("\n".join(["The result tables do not fit their schemas:", *faults]))
