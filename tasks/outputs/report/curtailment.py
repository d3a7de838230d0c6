"""When and why wind and PV are curtailed."""

import math
from collections.abc import Mapping

import numpy as np
import polars as pl

from tieline.model.horizon import Horizon
from tieline.schemas.results import CAUSES
from tieline.tasks.outputs.energy import energy_unit
from tieline.tasks.outputs.report.series import StepSeries
from tieline.tasks.outputs.report.style import (
    MOST_MARKED_MONTHS,
    PALETTE,
    Json,
    axis,
    chart,
    month_axis,
    numbers,
    trace,
)

MOST_COLUMNS = 1100  # of a heat map: three years of days, and about as many as it has pixels
HEAT = [[0, "#f7f5f2"], [0.2, "#f7c3b2"], [0.6, PALETTE["curtailed"]["colour"]], [1, "#5e0f12"]]


def section(horizon: Horizon, tables: Mapping[str, pl.DataFrame], series: StepSeries) -> Json:
    by_cause = tables["causes"].pivot(
        "cause",
        index=["scenario", "year", "month"],
        values="curtailed_mwh",
        aggregate_function="sum",
    )
    totals = by_cause.group_by("scenario").agg(pl.col(list(CAUSES)).sum())
    days_in_column = math.ceil(len(horizon) * horizon.step_hours / 24 / MOST_COLUMNS)
    return {
        "by_month": _by_month(tables["monthly"]),
        "by_cause": _by_cause(by_cause),
        "causes": CAUSES,
        "cause_mwh": totals.rows_by_key("scenario", named=True, unique=True),
        "heat_maps": _heat_maps(horizon, series, days_in_column),
        "days_in_column": days_in_column,
        "unit": energy_unit(totals.drop("scenario").sum_horizontal()),
    }


def _by_month(monthly: pl.DataFrame) -> Json:
    months, x = month_axis(monthly.filter(scenario="baseline"))
    kind = "bar" if len(months) <= MOST_MARKED_MONTHS else "scatter"
    traces = [
        trace(rows["scenario"][0], kind, x=months, y=numbers(rows["curtailment_pct"]))
        for rows in monthly.partition_by("scenario")
    ]
    return chart("", traces, x, axis("Curtailed (% of available)", hoverformat=".2f"))


def _by_cause(by_cause: pl.DataFrame) -> list[Json]:
    months, x = month_axis(by_cause.filter(scenario="baseline"), most_labels=6)
    total_mwh = by_cause.select(list(CAUSES)).sum_horizontal().to_numpy()
    unit = energy_unit(total_mwh)
    top = 1.05 * max(total_mwh.max() / unit.size, 1)
    y = axis(f"Curtailed ({unit.name})", range=[0, top], hoverformat=",.1f")
    return [
        chart(
            PALETTE[rows["scenario"][0]]["label"],
            [trace(c, "bar", x=months, y=numbers(rows[c] / unit.size)) for c in reversed(CAUSES)],
            x,
            y,
            barmode="stack",
        )
        for rows in by_cause.partition_by("scenario")
    ]


def _heat_maps(horizon: Horizon, series: StepSeries, days_in_column: int) -> list[Json]:
    """Mean curtailment in each hour of the local clock, on one scale for all scenarios."""
    days = horizon.local.astype("datetime64[D]")
    column = (days - days.min()).astype(int) // days_in_column
    hour = (horizon.local - days).astype("timedelta64[h]").astype(int)
    columns = int(column.max()) + 1
    cell = hour * columns + column
    steps = np.bincount(cell, minlength=24 * columns)
    mean_mw = {
        scenario: np.bincount(cell, rows["curtailed_mw"], len(steps))
        / np.where(steps, steps, np.nan)
        for scenario, rows in series.system.items()
    }
    cells = {
        "type": "heatmap",
        "x": (days.min() + days_in_column * np.arange(columns)).astype(str).tolist(),
        "zmin": 0,
        "zmax": max(np.nanmax(list(mean_mw.values())), 1),
        "colorscale": HEAT,
        "colorbar": {
            "title": {"text": "MW"},
            "thickness": 10,
            "outlinewidth": 0,
            "tickformat": ",",
        },
        "hovertemplate": "%{x}, hour %{y:.0f}<br>%{z:,.0f} MW<extra></extra>",
        "hoverongaps": False,
    }
    x = axis("Day", type="date" if columns > 7 else "category", hoverformat="%Y-%m-%d")
    y = axis("Hour of day", tickvals=[0, 6, 12, 18], showgrid=False, zeroline=False)
    return [
        chart(
            PALETTE[scenario]["label"],
            [{**cells, "z": numbers(mw.reshape(24, columns))}],
            x,
            y,
            hovermode="closest",
        )
        for scenario, mw in mean_mw.items()
    ]
