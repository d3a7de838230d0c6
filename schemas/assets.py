"""The tables of a case: a row for each asset, and the periods in which an asset differs."""

from collections.abc import Iterable, Mapping

import pandera.polars as pa
import polars as pl

from tieline.schemas.columns import (
    Default,
    at_most,
    choice,
    day,
    flag,
    integer,
    number,
    rule,
    table,
    text,
)
from tieline.schemas.language import N_

_NAME = text(N_("Unique across all tables"))
_REGION = text(N_("A column of the load profile"))
_NO_LIMIT = Default(N_("no limit"))
_NOT_GIVEN = Default(N_("not given"))
_MONTH_END_LEVEL = number(
    N_("Level at each month end and at the horizon's two ends"), "share", 0.5, high=1
)
_REVERSE_CAPACITY = number(
    N_("Highest flow the other way"), "MW", Default(N_("`capacity_mw`, in a period too"))
)

# These are shared with the tables of the market and of a group.
LOSS_RATE = number(N_("Part of the energy sent that is lost; below 1"), "share", 0, high=1)
SOME_ARRIVES = rule(pl.col("loss_rate") != 1, N_("loss_rate must be below 1"))
DAYS = {"start": day(N_("First day")), "end": day(N_("Last day, included"))}
DAYS_IN_ORDER = rule(pl.col("start") <= pl.col("end"), N_("end {end} is before start {start}"))

_LIKE = text(
    N_("A plant whose availability and forecast it shares"), Default(N_("it has its own series"))
)
_SERVICE = {
    "in_service": day(
        N_("First day with the asset. A year alone is 1 January"), Default(N_("always"))
    ),
    "retired": day(N_("First day without it"), Default(N_("never"))),
}
_IN_ORDER = rule(
    pl.col("in_service") < pl.col("retired"),
    N_("retired {retired} is not after in_service {in_service}"),
)
SERVICE_DAYS = tuple(_SERVICE)


def asset_table(
    name: str, description: str, columns: Mapping[str, pa.Column], rules: Iterable[pa.Check] = ()
) -> pa.DataFrameSchema:
    """Declare a table of assets, each of which may have the days of its service."""
    return table(name, description, {**columns, **_SERVICE}, [*rules, _IN_ORDER])


_CLUSTER = {
    "name": _NAME,
    "region": _REGION,
    "units": integer(N_("Number of like units")),
    "unit_max_mw": number(N_("Highest output of one unit"), "MW"),
    "unit_min_mw": number(N_("Lowest output of one unit that is online"), "MW", 0),
}
_MUST_RUN = {"must_run_units": integer(N_("Units that are always online"), 0)}
CLUSTER_LIMITS = (("unit_min_mw", "unit_max_mw"), ("must_run_units", "units"))

# The fields that may be given as a share of a rating, with the fields whose product that is.
RATINGS = {
    "unit_min_mw": ("unit_max_mw",),
    "ramp_up_mw_per_h": ("unit_max_mw",),
    "ramp_down_mw_per_h": ("unit_max_mw",),
    "ramp_mw_per_h": ("units", "unit_max_mw", "capacity_mw"),  # those that its table has
    "energy_mwh": ("generate_mw", "capacity_mw"),  # in hours
}

THERMAL = asset_table(
    "thermal",
    "Clusters of like thermal units",
    {
        **_CLUSTER,
        "ramp_up_mw_per_h": number(N_("Fastest rise of one unit"), "MW/h", _NO_LIMIT),
        "ramp_down_mw_per_h": number(N_("Fastest fall of one unit"), "MW/h", _NO_LIMIT),
        "min_up_h": number(N_("Shortest time online after a start"), "h", 0),
        "min_down_h": number(N_("Shortest time offline after a stop"), "h", 0),
        **_MUST_RUN,
        "forced_outage_rate": number(
            N_("Part of the time that a unit is out, in `ensemble --draws`"), "share", 0, high=1
        ),
        "repair_days": number(N_("Mean length of such an outage; at least a whole day"), "d", 1),
        "cost_per_mwh": number(N_("Cost of each MWh of output"), "per MWh", _NOT_GIVEN),
        "no_load_cost_per_h": number(
            N_("Cost of one unit for each hour online"), "currency", _NOT_GIVEN
        ),
        "start_cost": number(N_("Cost of starting one unit"), "currency", _NOT_GIVEN),
        "co2_t_per_mwh": number(N_("Tonnes of CO₂ for each MWh of output"), "", _NOT_GIVEN),
        "quick_start": flag(
            N_("Whether the rolling method may start and stop it within a day"), False
        ),
    },
    [at_most(low, high) for low, high in CLUSTER_LIMITS],
)

TIERS = table(
    "tiers",
    "Extra costs of thermal units at low and at high output",
    {
        "name": text(N_("A name in `thermal.csv`")),
        "below_mw": number(
            N_("Output of one unit below which the extra is paid"), "MW", _NOT_GIVEN
        ),
        "above_mw": number(
            N_("Output of one unit above which the extra is paid"), "MW", _NOT_GIVEN
        ),
        "extra_per_mwh": number(N_("Cost of each MWh by which a unit is beyond that"), "per MWh"),
    },
    [
        rule(
            pl.col("below_mw").is_null() != pl.col("above_mw").is_null(),
            N_("a row must have either below_mw or above_mw"),
        )
    ],
)

HYDRO = asset_table(
    "hydro",
    "Reservoirs, each with a cluster of like units",
    {
        **_CLUSTER,
        **_MUST_RUN,
        "ramp_mw_per_h": number(N_("Fastest change of the whole output"), "MW/h", _NO_LIMIT),
    },
    [at_most(low, high) for low, high in CLUSTER_LIMITS],
)

STORAGE = asset_table(
    "storage",
    "Pumped storage and batteries",
    {
        "name": _NAME,
        "region": _REGION,
        "generate_mw": number(N_("Highest output"), "MW"),
        "pump_mw": number(N_("Highest intake"), "MW"),
        "energy_mwh": number(N_("Energy held when full"), "MWh"),
        "round_trip_efficiency": number(
            N_("Energy out for each unit in; above 0"), "share", high=1
        ),
        "month_end_level": _MONTH_END_LEVEL,
    },
    [rule(pl.col("round_trip_efficiency") != 0, N_("round_trip_efficiency must be above 0"))],
)

RENEWABLES = asset_table(
    "renewables",
    "Wind, PV and run-of-river plants",
    {
        "name": _NAME,
        "region": _REGION,
        "kind": choice(N_("What drives the plant"), ["wind", "pv", "run_of_river"]),
        "capacity_mw": number(N_("Installed capacity"), "MW"),
        "credit": number(
            N_("Part of the available power that counts as up reserve"),
            "share",
            Default(
                N_("1 for run-of-river, else 0"),
                (pl.col("kind") == "run_of_river").cast(pl.Float64),
            ),
            high=1,
        ),
        "offer_price": number(
            N_("Price at which the plant offers its surplus in the market"),
            "per MWh",
            Default(N_("0 for wind and PV; run-of-river makes no offer")),
            low=None,
        ),
        "like": _LIKE,
    },
)

FIXED = asset_table(
    "fixed",
    "Plants that follow a given plan and are never curtailed, such as nuclear and biomass",
    {
        "name": _NAME,
        "region": _REGION,
        "capacity_mw": number(N_("Installed capacity"), "MW"),
        "like": _LIKE,
    },
)

CSP = asset_table(
    "csp",
    "Solar thermal plants with a heat store, all in electrical units",
    {
        "name": _NAME,
        "region": _REGION,
        "capacity_mw": number(N_("Highest output"), "MW"),
        "energy_mwh": number(N_("Energy held when the heat store is full"), "MWh"),
        "month_end_level": _MONTH_END_LEVEL,
    },
)

FLEXIBLE = asset_table(
    "flexible",
    "Load that can move within a local day",
    {
        "name": _NAME,
        "region": _REGION,
        "up_mw": number(N_("Most by which the load can be raised"), "MW"),
        "down_mw": number(N_("Most by which the load can be lowered"), "MW"),
        "energy_mwh_per_day": number(N_("Most energy that is moved in a day"), "MWh"),
    },
)

LINES = asset_table(
    "lines",
    "Lines between the regions",
    {
        "name": _NAME,
        "from_region": text(N_("Region that positive flow leaves")),
        "to_region": text(N_("Region that positive flow enters")),
        "capacity_mw": number(N_("Highest flow from `from_region`"), "MW"),
        "reverse_capacity_mw": _REVERSE_CAPACITY,
    },
)

TIES = asset_table(
    "ties",
    "Ties to other provinces",
    {
        "name": _NAME,
        "region": _REGION,
        "capacity_mw": number(N_("Highest flow"), "MW"),
        "spot": flag(N_("Whether the tie is open to spot export"), True),
        "fee_per_mwh": number(N_("Market fee on the energy that arrives"), "per MWh", 0),
        "loss_rate": LOSS_RATE,
        "ramp_mw_per_h": number(
            N_("Fastest change of the flow, unless the contract changes faster"), "MW/h", _NO_LIMIT
        ),
    },
    [SOME_ARRIVES],
)

SECTIONS = asset_table(
    "sections",
    "Limits on several lines together (断面)",
    {
        "name": _NAME,
        "capacity_mw": number(N_("Highest sum of weight × flow over its lines"), "MW"),
        "reverse_capacity_mw": _REVERSE_CAPACITY,
    },
)

SECTION_LINES = table(
    "section_lines",
    "The lines of each section",
    {
        "section": text(N_("A name in `sections.csv`")),
        "line": text(N_("A name in `lines.csv`")),
        "weight": number(N_("−1 counts a line that is drawn the other way"), "", 1, low=None),
    },
)

ASSET_TABLES = (THERMAL, HYDRO, STORAGE, RENEWABLES, FIXED, CSP, FLEXIBLE, LINES, TIES, SECTIONS)

PERIOD_FIELDS = (
    "units",
    "must_run_units",
    "unit_min_mw",
    "unit_max_mw",
    "capacity_mw",
    "reverse_capacity_mw",
    "generate_mw",
    "pump_mw",
    "energy_mwh",
    "up_mw",
    "down_mw",
    "energy_mwh_per_day",
)

PERIODS = table(
    "periods",
    "Days on which a field of an asset has another value",
    {
        "name": text(N_("The asset")),
        **DAYS,
        "field": choice(N_("The field that changes"), PERIOD_FIELDS),
        "value": number(N_("Its value on those days"), "the field's"),
    },
    [
        DAYS_IN_ORDER,
        rule(
            ~pl.col("field").str.ends_with("units") | (pl.col("value") % 1 == 0),
            N_("{field} must be a whole number, not {value}"),
        ),
    ],
)
