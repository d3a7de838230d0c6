"""When and why wind and PV are curtailed."""

import math

import numpy as np
import polars as pl

from tieline.model.horizon import Horizon
from tieline.schemas.language import _
from tieline.tasks.outputs import breakdowns
from tieline.tasks.outputs.energy import energy_unit, power_unit
from tieline.tasks.outputs.figures import with_unit
from tieline.tasks.outputs.group.figures import two_accounts
from tieline.tasks.outputs.report.series import StepSeries
from tieline.tasks.outputs.report.style import (
    COLOURS,
    MOST_MARKED_MONTHS,
    Json,
    axis,
    chart,
    label,
    month_axis,
    numbers,
    trace,
)
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import causes_in

MOST_COLUMNS = 1100  # of a heat map: three years of days, and about as many as it has pixels
HEAT = [[0, "#f7f5f2"], [0.2, "#f7c3b2"], [0.6, COLOURS["curtailed"]], [1, "#5e0f12"]]


def section(horizon: Horizon, tables: Tables, series: StepSeries) -> Json:
    days_in_column = math.ceil(len(horizon) * horizon.step_hours / 24 / MOST_COLUMNS)
    views = [_view("", tables)]
    for name in series.provinces:
        own = {
            "monthly": tables["provinces"].filter(province=name),
            "causes": tables["causes"].filter(pl.col("region").str.starts_with(f"{name}.")),
            "unsold": tables["unsold"].filter(province=name),
        }
        views.append(_view(name, {**tables, **own}))
    return {
        "views": views,
        "heat_maps": _heat_maps(horizon, series, days_in_column),
        "days_in_column": days_in_column,
    }


def _view(province: str, tables: Tables) -> Json:
    """Return the months and the causes of a province, or of the whole case if it has no name."""
    by_cause = tables["causes"].pivot(
        "cause",
        index=["scenario", "year", "month"],
        values="curtailed_mwh",
        aggregate_function="sum",
    )
    causes = list(causes_in(tables["causes"]))
    return {
        "province": province,
        "by_month": _by_month(tables["monthly"]),
        "by_cause": _by_cause(by_cause, causes),
        "causes": causes,
        "group_table": breakdowns.by_cause_group(tables),
        "two_accounts": two_accounts(tables),
        "cause_table": breakdowns.by_cause(tables),
    }


def _by_month(monthly: pl.DataFrame) -> Json:
    months, x = month_axis(monthly.filter(scenario="baseline"))
    kind = "bar" if len(months) <= MOST_MARKED_MONTHS else "scatter"
    traces = [
        trace(rows["scenario"][0], kind, x=months, y=numbers(rows["curtailment_pct"]))
        for rows in monthly.partition_by("scenario")
    ]
    return chart("", traces, x, axis(_("Curtailed (% of available)"), hoverformat=".2f"))


def _by_cause(by_cause: pl.DataFrame, causes: list[str]) -> list[Json]:
    months, x = month_axis(by_cause.filter(scenario="baseline"), most_labels=6)
    total_mwh = by_cause.select(causes).sum_horizontal().to_numpy()
    unit = energy_unit(total_mwh)
    top = 1.05 * max(total_mwh.max() / unit.size, 1)
    y = axis(with_unit(_("Energy curtailed"), unit.name), range=[0, top], hoverformat=",.2f")
    return [
        chart(
            label(rows["scenario"][0]),
            [trace(c, "bar", x=months, y=numbers(rows[c] / unit.size)) for c in reversed(causes)],
            x,
            y,
            barmode="stack",
        )
        for rows in by_cause.partition_by("scenario")
    ]


def _heat_maps(horizon: Horizon, series: StepSeries, days_in_column: int) -> list[Json]:
    """Return each scenario's chart of mean curtailment by day and local hour, on one scale."""
    days = horizon.local.astype("datetime64[D]")
    column = (days - days.min()).astype(int) // days_in_column
    hour = (horizon.local - days).astype("timedelta64[h]").astype(int)
    columns = int(column.max()) + 1
    cell = hour * columns + column
    steps = np.bincount(cell, minlength=24 * columns)
    unit = power_unit()
    means = {
        scenario: np.bincount(cell, rows["curtailed_mw"] / unit.size, len(steps))
        / np.where(steps, steps, np.nan)
        for scenario, rows in series.system.items()
    }
    cells = {
        "type": "heatmap",
        "x": (days.min() + days_in_column * np.arange(columns)).astype(str).tolist(),
        "zmin": 0,
        "zmax": max(np.nanmax(list(means.values())), 1),
        "colorscale": HEAT,
        "colorbar": {
            "title": {"text": unit.name},
            "thickness": 10,
            "outlinewidth": 0,
            "tickformat": ",",
        },
        "hovertemplate": "%{x} %{y:02d}:00<br>%{z:,.1f} " + unit.name + "<extra></extra>",
        "hoverongaps": False,
    }
    ticks = {"tickformat": _("%b %Y") if columns > 200 else _("%b %-d"), "nticks": 7}
    x = axis(_("Day"), type="date" if columns > 7 else "category", hoverformat="%Y-%m-%d", **ticks)
    y = axis(_("Hour of day"), tickvals=[0, 6, 12, 18], showgrid=False, zeroline=False)
    return [
        chart(
            label(scenario),
            [{**cells, "z": numbers(mean.reshape(24, columns), dense=True)}],
            x,
            y,
            hovermode="closest",
        )
        for scenario, mean in means.items()
    ]
