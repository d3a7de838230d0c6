"""The answer: totals over the whole horizon, the paper's Table 1 for each year, and the gap."""

import polars as pl

from tieline.tasks.outputs.alerts import alerts
from tieline.tasks.outputs.energy import energy_unit, metric_digits, metric_unit
from tieline.tasks.outputs.report.series import StepSeries
from tieline.tasks.outputs.report.style import Json
from tieline.tasks.outputs.summary import (
    IS_GIVEN,
    IS_MAIN,
    metric_label,
    rolling_method,
    unproven_saving,
)
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.totals import total


def section(tables: Tables, series: StepSeries) -> Json:
    energy = energy_unit(tables["annual"]["available_mwh"])

    def metrics(rows: pl.DataFrame) -> list[list[Json]]:
        return [
            [
                row
                | {"label": metric_label(row), "unit": metric_unit(row, energy)}
                | {"digits": metric_digits(row["metric"])}
                for row in scenarios.to_dicts()
            ]
            for scenarios in rows.partition_by("metric")
        ]

    tie = pl.col("tie")
    comparison = tables["comparison"].filter(IS_GIVEN, tie.is_null() | tie.is_in(list(series.ties)))
    totals = total(tables["annual"], "scenario")
    return {
        "alerts": alerts(tables),
        "method": list(rolling_method(tables)),
        "doubts": list(unproven_saving(tables)),
        "totals": totals.rows_by_key("scenario", named=True, unique=True),
        "years": {
            rows["year"][0]: (metrics(rows.filter(IS_MAIN)), metrics(rows.remove(IS_MAIN)))
            for rows in comparison.partition_by("year")
        },
    }
