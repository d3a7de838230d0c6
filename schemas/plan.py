"""The result tables of `plan`. `docs/reference/plan.md` is kept equal to these."""

from copy import copy

import pandera.polars as pa

from tieline.schemas.results.balances import ENERGY_BALANCE, POWER_BALANCE
from tieline.schemas.results.columns import SCENARIO, integer, number, table, text
from tieline.schemas.results.totals import ANNUAL
from tieline.schemas.studies import OUTCOME, SEEK, SEEK_TRIALS

_YEAR = {"year": integer("The year of the plan")}
FLEET = {
    "wind_mw": number("MW", "Wind in service in the last step"),
    "pv_mw": number("MW", "PV, likewise"),
    "thermal_mw": number("MW", "Thermal units, likewise"),
    "storage_mw": number("MW", "Storage at its rated power, likewise"),
}
# Each column of the headroom, with the column of `seek` that it comes from.
HEADROOM = {
    "headroom_status": "status",
    "headroom_mw": "change_mw",
    "headroom_low_mw": "change_low_mw",
    "headroom_high_mw": "change_high_mw",
}


def _nullable(column: pa.Column) -> pa.Column:
    column = copy(column)
    column.nullable = True
    return column


PLAN = table(
    "plan",
    "Each year's figures. Without a schedule, those of `annual` are null.",
    ["year", "scenario"],
    {
        **_YEAR,
        **SCENARIO,
        **OUTCOME,
        **{
            n: _nullable(each)
            for n, each in ANNUAL.columns.items()
            if n not in ("year", "scenario")
        },
        "peak_load_mw": number("MW", "The highest system load"),
        **FLEET,
        "headroom_status": text("The `status` of `seek`. Null without a target", null=True),
        "headroom_mw": number(
            "MW",
            "The wind and PV that can be added, or if negative the excess. It is a lower bound if "
            "the target is `met_throughout`",
            signed=True,
            null=True,
        ),
        "headroom_low_mw": number("MW", "The lower end of its open range", signed=True, null=True),
        "headroom_high_mw": number("MW", "The upper end", signed=True, null=True),
    },
)


def _of_all_years(schema: pa.DataFrameSchema) -> pa.DataFrameSchema:
    key = dict.fromkeys(["year", *(schema.metadata or {})["key"]])
    return table(
        f"plan_{schema.name}", "The same for each year.", list(key), _YEAR | schema.columns
    )


PLAN_SCHEMAS = {
    str(each.name): each
    for each in (PLAN, *map(_of_all_years, (POWER_BALANCE, ENERGY_BALANCE, SEEK, SEEK_TRIALS)))
}
