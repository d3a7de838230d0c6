"""The result tables, each column declared once. A test keeps `docs/reference/results.md` equal.

Publishing puts `run_id` and `case` in front of every table.
"""

from collections.abc import Mapping

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrors

from tieline.schemas.errors import AuditError
from tieline.schemas.results.balances import ENERGY_BALANCE, POWER_BALANCE
from tieline.schemas.results.by_step import BALANCE, DISPATCH, EXCHANGE, SHORTFALL
from tieline.schemas.results.columns import integer, number, table, text
from tieline.schemas.results.kinds import LINK_KINDS, PLANT_KINDS
from tieline.schemas.results.totals import (
    ANNUAL,
    CAUSES_TABLE,
    COMPARISON,
    MONTHLY,
    REGIONS,
    SOLVES,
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
