"""The page of `tieline check --html`: each series as it was read, by day and by time of day."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.horizon import Horizon
from tieline.schemas.columns import unit_of
from tieline.schemas.errors import WARNING
from tieline.schemas.language import LANGUAGE, _
from tieline.schemas.profiles import PROFILES
from tieline.tasks.inputs import Inputs
from tieline.tasks.inputs.summary import summarise
from tieline.tasks.outputs.report.style import Json, axis, chart, numbers

MOST_DAYS_BY_STEP = 14  # A longer horizon is drawn as each day's mean and range.
_LINE, _BAND = "#2f6fb0", "rgba(47, 111, 176, 0.2)"


def section(inputs: Inputs) -> Json:
    """Return what the page shows: the summary of `check`, its warnings apart, and the charts."""
    summary = summarise(inputs)
    return {
        "summary": summary,
        "warnings": [n.removeprefix(WARNING) for n in inputs.notes if n.startswith(WARNING)],
        "notes": [note for note in inputs.notes if not note.startswith(WARNING)],
        "series": list(_series(inputs, summary)),
    }


def _series(inputs: Inputs, summary: Json) -> Iterator[Json]:
    horizon = inputs.case.horizon
    units = {schema.name: unit_of(schema.columns["value"]) for schema in PROFILES}
    for profile, group in inputs.series.items():
        unit = "MW" if units[f"profiles/{profile}"] == "MW" else _("Share of capacity")
        for name, values in group.items():
            yield {
                "title": f"{profile}/{name}",
                "figures": summary["series"][f"{profile}/{name}"],
                "charts": [_by_day(values, horizon, unit), _by_hour(values, horizon, unit)],
            }


def _by_day(values: Floats, horizon: Horizon, unit: str) -> Json:
    days, x = horizon.local.astype("datetime64[D]"), axis("", type="date", **_date_formats())
    if len(np.unique(days)) > MOST_DAYS_BY_STEP:
        return chart(
            _("By day: mean and range"), _mean_and_range(days.astype(str), values), x, axis(unit)
        )
    times = horizon.local.astype("datetime64[m]").astype(str).tolist()
    return chart(_("By day: every step"), [_line(_("Value"), times, values)], x, axis(unit))


def _date_formats() -> Json:
    """Plotly's own format names the months in English."""
    if LANGUAGE.get() == "en":
        return {}
    return {"tickformat": _("%b %-d") + "<br>%H:%M", "hoverformat": "%Y-%m-%d %H:%M"}


def _by_hour(values: Floats, horizon: Horizon, unit: str) -> Json:
    hours = (horizon.local - horizon.local.astype("datetime64[D]")) / np.timedelta64(1, "h")
    x = axis(
        _("Hour of the day ({timezone})").format(timezone=horizon.timezone), range=[0, 24], dtick=3
    )
    return chart(
        _("By hour: mean and range"), _mean_and_range(hours.round(2), values), x, axis(unit)
    )


def _mean_and_range(keys: np.ndarray, values: Floats) -> list[Json]:
    value = pl.col("value")
    groups = (
        pl.DataFrame({"key": keys, "value": values})
        .group_by("key")
        .agg(low=value.min(), high=value.max(), mean=value.mean())
        .sort("key")
    )
    x, edge = groups["key"].to_list(), {"line": {"width": 0, "color": _BAND}}
    return [
        _line(_("Lowest"), x, groups["low"].to_numpy()) | edge,
        _line(_("Highest"), x, groups["high"].to_numpy())
        | edge
        | {"fill": "tonexty", "fillcolor": _BAND},
        _line(_("Mean"), x, groups["mean"].to_numpy()),
    ]


def _line(name: str, x: list[object], y: Floats) -> Json:
    look = {"color": _LINE, "width": 1.5}
    return {
        "type": "scatter",
        "mode": "lines",
        "name": name,
        "x": x,
        "y": numbers(y, dense=True),
        "line": look,
    }
