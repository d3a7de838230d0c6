"""The answer: totals over the whole horizon, the paper's Table 1 for each year, and the gap."""

from collections.abc import Mapping

import polars as pl

from tieline.tasks.outputs.report.series import StepSeries
from tieline.tasks.outputs.report.style import Json
from tieline.tasks.outputs.summary import metric_label, overall


def section(tables: Mapping[str, pl.DataFrame], series: StepSeries) -> Json:
    def metrics(rows: pl.DataFrame) -> list[list[Json]]:
        return [
            [row | {"label": metric_label(row)} for row in scenarios.to_dicts()]
            for scenarios in rows.partition_by("metric")
        ]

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
