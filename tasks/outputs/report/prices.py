"""The rolling method's prices, and what each plant earns."""

import numpy as np
import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs import prices
from tieline.tasks.outputs.figures import with_unit
from tieline.tasks.outputs.report.style import Json, axis, chart, label, month_axis, numbers, trace
from tieline.tasks.outputs.tables import Tables

_POINTS = 501  # of a duration curve
_SCALE = [[0, "#f7f5f2"], [0.5, "#7fb2d6"], [1, "#14365c"]]


def section(tables: Tables, currency: str, step_hours: float) -> Json | None:
    if "prices" not in tables:
        return None
    steps, unit = prices.system_prices(tables), prices.price_unit(currency)
    return {
        "findings": list(prices.findings(tables, currency)),
        "scenarios": steps["scenario"].unique(maintain_order=True).to_list(),
        "by_month": prices.by_month(tables, currency),
        "by_region": prices.by_region(tables, currency, step_hours),
        "by_plant": prices.by_plant(tables, currency),
        "by_hour": _heat_maps(steps, unit),
        "duration": _duration_curves(steps, unit),
    }


def _heat_maps(steps: pl.DataFrame, unit: str) -> list[Json]:
    """Return each scenario's chart of the mean price by month and local hour, on one scale."""
    keys = ["scenario", "year", "month", "hour"]
    means = (
        steps.with_columns(**prices.CALENDAR)
        .group_by(keys, maintain_order=True)
        .agg(pl.mean("price"))
    )
    scale = {"zmin": means["price"].min(), "zmax": means["price"].max(), "colorscale": _SCALE}
    bar = {"title": {"text": unit}, "thickness": 10, "outlinewidth": 0}
    charts = []
    for own in means.partition_by("scenario"):
        months = month_axis(own)[0]
        x = month_axis(own.unique(["year", "month"], maintain_order=True), most_labels=6)[1]
        cells = {"x": months, "y": own["hour"].to_list(), "z": numbers(own["price"])}
        look = {"colorbar": bar, "hovertemplate": "%{x} %{y:02d}:00<br>%{z:,.1f}<extra></extra>"}
        y = axis(_("Hour of the day"), range=[-0.5, 23.5], dtick=6, zeroline=False, showgrid=False)
        data = {"type": "heatmap", **cells, **scale, **look}
        charts.append(chart(label(own["scenario"][0]), [data], x, y, hovermode="closest"))
    return charts


def _duration_curves(steps: pl.DataFrame, unit: str) -> Json:
    shares = np.linspace(0, 100, _POINTS)
    curves = [
        trace(
            own["scenario"][0],
            "scatter",
            x=numbers(shares),
            y=numbers(prices.reached(own["price"], shares)),
            mode="lines",
            line={"dash": "dash" if place else "solid"},  # the curves often coincide
        )
        for place, own in enumerate(steps.partition_by("scenario"))
    ]
    x = axis(with_unit(_("Share of the time"), "%"), range=[0, 100])
    return chart("", curves, x, axis(with_unit(_("Price"), unit), hoverformat=",.1f"))
