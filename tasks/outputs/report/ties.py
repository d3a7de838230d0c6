"""Each tie's flow against its capacity, as duration curves."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.energy import power_unit
from tieline.tasks.outputs.figures import with_unit
from tieline.tasks.outputs.report.series import StepSeries
from tieline.tasks.outputs.report.style import COLOURS, Json, axis, chart, numbers, trace

SHARES = np.linspace(0, 1, 201)


def section(series: StepSeries) -> Json:
    charts = [_duration_curves(name, flows) for name, flows in series.ties.items()]
    return {"charts": charts, "left_out": series.ties_left_out}


def _duration_curves(name: str, flows: Mapping[str, pl.DataFrame]) -> Json:
    def curve(meaning: str, mw: pl.Series, **options: object) -> Json:
        exceeded_mw = np.quantile(mw, 1 - SHARES, method="inverted_cdf")
        points = {"x0": 0, "dx": 100 * SHARES[1], "y": numbers(exceeded_mw / power_unit().size)}
        colour = COLOURS[meaning]
        return trace(meaning, "scatter", mode="lines", fillcolor=colour, **points, **options)

    baseline = flows["baseline"]
    traces = [curve("contract", baseline["contract_mw"], fill="tozeroy", line={"width": 0})]
    if "spot" in flows and flows["spot"]["spot_mw"].sum():
        area = {"fill": "tonexty", "line": {"width": 0}, "name": _("Contract and spot")}
        traces.append(curve("spot", flows["spot"]["flow_mw"], **area))
    if "market" in flows and flows["market"]["spot_mw"].abs().sum():
        traces.append(curve("market", flows["market"]["flow_mw"], name=_("Contract and market")))
    traces.append(curve("capacity", baseline["capacity_mw"], line={"dash": "dash", "width": 1.5}))
    x = axis(_("Share of the time at or above this flow (%)"), range=[0, 100])
    return chart(
        name, traces, x, axis(with_unit(_("Export"), power_unit().name), hoverformat=",.0f")
    )
