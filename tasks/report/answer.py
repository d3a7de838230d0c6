"""The answer: totals over the whole horizon, the paper's Table 1 for each year, and the gap."""

from collections.abc import Mapping

import polars as pl

from tieline.tasks.report.style import Json
from tieline.tasks.stitch.by_month import percent


def section(tables: Mapping[str, pl.DataFrame]) -> Json:
    totals = overall(tables["annual"], "scenario")
    years = tables["comparison"].filter("headline").partition_by("year")
    return {
        "totals": totals.rows_by_key("scenario", named=True, unique=True),
        "years": {
            year["year"][0]: [metric.to_dicts() for metric in year.partition_by("metric")]
            for year in years
        },
    }


def overall(annual: pl.DataFrame, *by: str) -> pl.DataFrame:
    """The years of `annual` taken together."""
    available = pl.sum("available_mwh")
    gap_mwh = pl.col("waste_mwh") - pl.col("waste_bound_mwh")
    return annual.group_by(by, maintain_order=True).agg(
        available,
        pl.sum("curtailed_mwh"),
        curtailment_pct=percent(pl.sum("curtailed_mwh"), available),
        gap_pp=pl.when(~gap_mwh.has_nulls()).then(percent(gap_mwh.sum(), available)),
    )
