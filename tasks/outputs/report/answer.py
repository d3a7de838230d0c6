"""The answer: totals over the whole horizon, the paper's Table 1 for each year, and the gap."""

from collections.abc import Mapping

import polars as pl

from tieline.tasks.outputs.report.series import StepSeries
from tieline.tasks.outputs.report.style import Json
from tieline.tasks.outputs.tables.by_month import GAP_MWH, percent


def section(tables: Mapping[str, pl.DataFrame], series: StepSeries) -> Json:
    def metrics(rows: pl.DataFrame) -> list[list[Json]]:
        return [scenarios.to_dicts() for scenarios in rows.partition_by("metric")]

    tie = pl.col("tie")
    comparison = tables["comparison"].filter(tie.is_null() | tie.is_in(list(series.ties)))
    totals = overall(tables["annual"], "scenario")
    return {
        "totals": totals.rows_by_key("scenario", named=True, unique=True),
        "years": {
            rows["year"][0]: (metrics(rows.filter("headline")), metrics(rows.remove("headline")))
            for rows in comparison.partition_by("year")
        },
    }


def overall(annual: pl.DataFrame, *by: str) -> pl.DataFrame:
    """Return the totals of `annual` over all its years, for each group of the columns `by`."""
    available = pl.sum("available_mwh")
    return annual.group_by(by, maintain_order=True).agg(
        available,
        pl.sum("curtailed_mwh", "spot_export_mwh"),
        curtailment_pct=percent(pl.sum("curtailed_mwh"), available),
        gap_pp=pl.when(~GAP_MWH.has_nulls()).then(percent(GAP_MWH.sum(), available)),
    )
