"""What all sections share: one colour for each meaning, figures, and the shape of a chart."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

Json = dict[str, Any]

FEWEST_MONTHS = 4  # that an axis has room for, so that one month's bar does not fill a chart
MOST_MARKED_MONTHS = 36  # More than these are drawn as lines.

_MEANINGS = {
    "baseline": ("Baseline", "#55626e"),
    "spot": ("Spot", "#ec8a1c"),
    "market": ("Market", "#7456a8"),
    "thermal": ("Thermal", "#8d7f75"),
    "run_of_river": ("Run-of-river", "#9ccbea"),
    "hydro": ("Reservoir hydro", "#2f6fb0"),
    "storage": ("Storage", "#a6c94a"),
    "wind": ("Wind", "#2fa08e"),
    "pv": ("PV", "#f6d14b"),
    "curtailed": ("Curtailed", "#d1352b"),
    "load": ("Load", "#14191f"),
    "demand": ("Load and net export", "#14191f"),
    "contract": ("Contract", "#b9c4d0"),
    "capacity": ("Capacity", "#4a5d8f"),
    "congestion": ("Congestion", "#3b1c3f"),
    "ramping": ("Ramping", "#d4589b"),
    "commitment": ("Commitment", "#ef8672"),
    "must_run": ("Must-run", "#932a32"),
    "oversupply": ("Oversupply", "#f3d3bd"),
    "day_ahead": ("Day-ahead", "#4b3285"),
    "intraday": ("Intraday", "#bba5e3"),
}
PALETTE = {key: {"label": label, "colour": colour} for key, (label, colour) in _MEANINGS.items()}


def figure(value: float | None, digits: int = 2, sign: str = "") -> str:
    if value is None:
        return "–"
    return f"{value:{sign if round(value, digits) else ''}z,.{digits}f}".replace("-", "−")


def numbers(values: ArrayLike) -> Any:
    """Return nested lists for JSON, rounded to five digits of the largest value. NaN is None."""
    array = np.asarray(values, dtype=float)
    largest = np.nanmax(np.abs(array), initial=1e-9)
    rounded = array.round(max(4 - int(np.floor(np.log10(largest))), 0))
    return np.where(np.isnan(array), np.array(None), rounded).tolist()


def literal(text: str) -> str:
    """Return a user's text escaped for a chart, where Plotly would read tags in it."""
    return html.escape(text, quote=False)


def trace(meaning: str, kind: str, **options: object) -> Json:
    label, colour = _MEANINGS[meaning]
    return {"type": kind, "name": label, "marker": {"color": colour}, **options}


def chart(title: str, traces: Sequence[Json], x: Json, y: Json, **layout: object) -> Json:
    """Return a Plotly figure with its caption. `charts.js` adds the look that all charts share."""
    return {"title": title, "data": list(traces), "layout": {"xaxis": x, "yaxis": y, **layout}}


def axis(title: str, **options: object) -> Json:
    return {"title": {"text": literal(title)}, **options}


def month_axis(months: pl.DataFrame, most_labels: int = 12) -> tuple[list[str], Json]:
    """Return a label for each row's `year` and `month`, and the axis for those labels."""
    one_year = months["year"].n_unique() == 1
    labels = months.select(pl.date("year", "month", 1).dt.strftime("%b" if one_year else "%b %Y"))
    title = f"Month of {months['year'][0]}" if one_year else "Month"
    needed = math.ceil(len(months) * (1 if one_year else 2) / most_labels)
    stride = next((n for n in (1, 2, 3, 6) if n >= needed), 12 * math.ceil(needed / 12))
    margin = max(FEWEST_MONTHS - len(months), 0) / 2 + 0.5
    span = [-margin, len(months) - 1 + margin]
    return labels.to_series().to_list(), axis(title, type="category", dtick=stride, range=span)
