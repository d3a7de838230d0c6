"""From the variants' `annual` tables to a study's: stacked, and summed over the years."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from typing import Any

import pandera.polars as pa
import polars as pl

from tieline.schemas.results import validate_results
from tieline.schemas.results.totals import ANNUAL
from tieline.tasks.outputs.tables.totals import DOUBT_MWH, percent, total
from tieline.tasks.studies.variant import Unsolved

Row = dict[str, Any]

NOISE_MWH = 1e-3


def outcome_cells(outcome: object) -> Row:
    """Return a variant's `status` and `message`."""
    if isinstance(outcome, Unsolved):
        return asdict(outcome)
    return {"status": "solved", "message": None}


def stacked(heads: Sequence[Row], outcomes: Sequence[pl.DataFrame | Unsolved]) -> pl.DataFrame:
    """Stack the variants' `annual` tables, each with its status and its message.

    `heads` has the cells that name each variant, which come first. A variant without a schedule
    has one row, in which the columns of `annual` are null.
    """
    parts = []
    for head, outcome in zip(heads, outcomes, strict=True):
        part = pl.DataFrame([head | outcome_cells(outcome)]).cast({"message": pl.String})
        if not isinstance(outcome, Unsolved):
            validate_results({"annual": outcome}, {"annual": ANNUAL})
            part = part.join(outcome, how="cross")
        parts.append(part)
    return pl.concat(parts, how="diagonal")


def totals(annual: pl.DataFrame) -> dict[str, Row]:
    """Return one variant's figures for the whole horizon, by scenario.

    They have the names of `annual`, and `gap_mwh`. A market clearing has no bound of its own, and
    gets the gap of the baseline that it is cleared on. The rolling method's gap is its noise.
    """
    baseline_gap_mwh = DOUBT_MWH.filter(pl.col("scenario") == "baseline").first()
    gap_mwh = DOUBT_MWH.fill_null(baseline_gap_mwh).clip(lower_bound=0)
    whole = total(annual, "scenario").with_columns(
        gap_mwh=gap_mwh, gap_pp=percent(gap_mwh, pl.col("available_mwh"))
    )
    return {row["scenario"]: row for row in whole.iter_rows(named=True)}


def saving(before: Row, after: Row) -> Row:
    """Return how much less `after` curtails, and whether that is within their two gaps."""
    saved_mwh = before["curtailed_mwh"] - after["curtailed_mwh"]
    gap_mwh = before["gap_mwh"] + after["gap_mwh"]
    within_gap = abs(saved_mwh) <= gap_mwh + NOISE_MWH
    return {"saved_mwh": saved_mwh, "saved_gap_mwh": gap_mwh, "within_gap": within_gap}


def as_table(rows: Iterable[Mapping[str, Any]], schema: pa.DataFrameSchema) -> pl.DataFrame:
    """Return the rows with exactly a schema's columns. A cell that a row lacks is null."""
    dtypes = {name: column.dtype.type for name, column in schema.columns.items()}
    return pl.DataFrame([{name: row.get(name) for name in dtypes} for row in rows], dtypes)
