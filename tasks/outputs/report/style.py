"""What all sections share: one colour for each meaning, figures, and the shape of a chart."""

import html
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from tieline.schemas.language import N_, _
from tieline.schemas.results.kinds import PLANT_KINDS

Json = dict[str, Any]

FEWEST_MONTHS = 4  # that an axis has room for, so that one month's bar does not fill a chart
MOST_MARKED_MONTHS = 36  # More than these are drawn as lines.

_MEANINGS = {
    "baseline": (N_("Baseline"), "#55626e"),
    "spot": (N_("Spot"), "#ec8a1c"),
    "market": (N_("Market"), "#7456a8"),
    "thermal": (N_("Thermal"), "#8d7f75"),
    "run_of_river": (N_("Run-of-river"), "#9ccbea"),
    "hydro": (N_("Reservoir hydro"), "#2f6fb0"),
    "storage": (N_("Storage"), "#a6c94a"),
    "fixed": (N_("Fixed output"), "#b48ead"),
    "csp": (N_("Solar thermal"), "#e0a030"),
    "flexible": (N_("Flexible load"), "#e6a8c4"),
    "unserved": (N_("Unserved load"), "#5c0a0a"),
    "wind": (N_("Wind"), "#2fa08e"),
    "pv": (N_("PV"), "#f6d14b"),
    "curtailed": (N_("Curtailed"), "#d1352b"),
    "measured": (N_("Measured"), "#a9c7bd"),
    "held_back": (N_("Measured, and held back"), "#e3c9a0"),
    "before": (N_("Before"), "#55626e"),
    "best_fit": (N_("Best fit"), "#2f6fb0"),
    "plausible": (N_("Plausible fits, P10 to P90"), "#c5d7ea"),
    "load": (N_("Load"), "#14191f"),
    "demand": (N_("Load and net export"), "#14191f"),
    "contract": (N_("Contract"), "#b9c4d0"),
    "capacity": (N_("Capacity"), "#4a5d8f"),
    "congestion": (N_("Congestion"), "#3b1c3f"),
    "ramping": (N_("Ramping"), "#d4589b"),
    "economic": (N_("Economic"), "#5b8c85"),
    "forecast": (N_("Forecast"), "#8fa3d9"),
    "commitment": (N_("Commitment"), "#ef8672"),
    "stability": (N_("Stability"), "#c9a227"),
    "must_run": (N_("Must-run"), "#932a32"),
    "oversupply": (N_("Oversupply"), "#f3d3bd"),
    "target": (N_("Target"), "#1b7f3b"),
    "line": (N_("Line"), "#8a96a3"),
    "section": (N_("Section"), "#5f6f80"),
    "tie": (N_("Tie"), "#33475b"),
    "corridor": (N_("Corridor"), "#33475b"),
    "path_full": (N_("The path was full"), "#3b1c3f"),
    "price": (N_("The price did not meet"), "#d4589b"),
    "no_buyer": (N_("No buyer had room"), "#ef8672"),
    "day_ahead": (N_("Day-ahead"), "#4b3285"),
    "intraday": (N_("Intraday"), "#bba5e3"),
}
COLOURS = {meaning: colour for meaning, (_label, colour) in _MEANINGS.items()}


def label(meaning: str) -> str:
    """Return the name of a scenario, a kind of asset or another thing that has a colour."""
    return _(_MEANINGS[meaning][0])


def palette() -> Json:
    """Return each meaning's label and colour. A kind of plant that has none is grey."""
    plain = {kind: {"label": kind.capitalize(), "colour": "#a0a0a0"} for kind in PLANT_KINDS}
    return plain | {name: {"label": label(name), "colour": COLOURS[name]} for name in COLOURS}


def figure(value: float | None, digits: int = 2, sign: str = "") -> str:
    if value is None:
        return "–"
    return f"{value:{sign if round(value, digits) else ''}z,.{digits}f}".replace("-", "−")


def numbers(values: ArrayLike, *, dense: bool = False) -> Any:
    """Return nested lists for JSON, rounded to five digits of the largest value. NaN is None.

    Unless they are `dense`, a hover with two decimals shows each just as a table does.
    """
    array = np.asarray(values, dtype=float)
    largest = np.nanmax(np.abs(array), initial=1e-9)
    rounded = array.round(max(4 - int(np.floor(np.log10(largest))), 0 if dense else 2))
    if not dense:  # 81.0149 has become 81.015, which the hover would round up.
        shown = np.array([round(value, 2) for value in array.tolist()])
        is_astray = np.abs(rounded - shown) > 0.00499
        rounded = np.where(is_astray, shown, rounded)
    return np.where(np.isnan(array), np.array(None), rounded).tolist()


def literal(text: str) -> str:
    """Return a user's text escaped for a chart, where Plotly would read tags in it."""
    return html.escape(text, quote=False)


def trace(meaning: str, kind: str, **options: object) -> Json:
    return {"type": kind, "name": label(meaning), "marker": {"color": COLOURS[meaning]}, **options}


def chart(title: str, traces: Sequence[Json], x: Json, y: Json, **layout: object) -> Json:
    """Return a Plotly figure with its caption. `charts.js` adds the look that all charts share."""
    return {"title": title, "data": list(traces), "layout": {"xaxis": x, "yaxis": y, **layout}}


def axis(title: str, **options: object) -> Json:
    return {"title": {"text": literal(title)}, **options}


def month_axis(months: pl.DataFrame, most_labels: int = 12) -> tuple[list[str], Json]:
    """Return a label for each row's `year` and `month`, and the axis for those labels."""
    one_year = months["year"].n_unique() == 1
    form = _("%b") if one_year else _("%b %Y")
    labels = months.select(pl.date("year", "month", 1).dt.strftime(form))
    title = _("Month of {year}").format(year=months["year"][0]) if one_year else _("Month")
    needed = math.ceil(len(months) * (1 if one_year else 2) / most_labels)
    stride = next((n for n in (1, 2, 3, 6) if n >= needed), 12 * math.ceil(needed / 12))
    margin = max(FEWEST_MONTHS - len(months), 0) / 2 + 0.5
    span = [-margin, len(months) - 1 + margin]
    return labels.to_series().to_list(), axis(title, type="category", dtick=stride, range=span)
