"""The utilisation of wind and PV, month by month, against the case's target if it has one."""

from collections.abc import Mapping
from typing import Any

from tieline.schemas.language import _
from tieline.tasks.outputs import breakdowns, summary
from tieline.tasks.outputs.report.style import (
    COLOURS,
    Json,
    axis,
    chart,
    month_axis,
    numbers,
    trace,
)
from tieline.tasks.outputs.tables import Tables


def section(tables: Tables, about: Mapping[str, Any]) -> Json:
    monthly = tables["monthly"].with_columns(breakdowns.AS_UTILISATION)
    target_pct = summary.utilisation_target(about)
    months, x = month_axis(monthly.filter(scenario="baseline"), most_labels=6)
    rates = [rate for rate in breakdowns.RATES if monthly[rate].count()]
    lowest_pct = min([target_pct or 99, *(min(monthly[rate].drop_nulls()) for rate in rates)])
    margin = (100 - lowest_pct) / 15 or 1
    y = axis(_("Utilisation (%)"), range=[lowest_pct - margin, 100 + margin], hoverformat=".2f")
    across = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": target_pct, "y1": target_pct}
    dashed = {"dash": "dash", "width": 1.5, "color": COLOURS["target"]}
    shapes = [across | {"line": dashed}] if target_pct else []

    def lines(rate: str) -> list[Json]:
        return [
            trace(rows["scenario"][0], "scatter", x=months, y=numbers(rows[rate]))
            for rows in monthly.partition_by("scenario")
        ]

    return {
        "sentences": list(summary.utilisation(tables, about)),
        "has_target": bool(target_pct),
        "charts": [
            chart(_(breakdowns.RATES[rate]), lines(rate), x, y, shapes=shapes) for rate in rates
        ],
        "by_month": breakdowns.utilisation_by_month(tables),
    }
