"""A sweep's chart and table of curtailment by variant."""

from collections.abc import Sequence

import polars as pl

from tieline.tasks.outputs.language import _
from tieline.tasks.outputs.report.style import Json, axis, chart, literal, numbers, trace
from tieline.tasks.outputs.summary import overall


def section(table: pl.DataFrame, keys: Sequence[str]) -> Json:
    rates = overall(table.filter(status="solved"), "variant", "scenario", *keys)
    scenarios = rates.partition_by("scenario")
    is_one_number = len(keys) == 1 and table[keys[0]].dtype.is_numeric()
    return {
        "chart": _lines(scenarios, keys[0]) if is_one_number else _bars(scenarios),
        "scenarios": [rows["scenario"][0] for rows in scenarios],
        "variants": [rows.to_dicts() for rows in rates.partition_by("variant")],
        "unsolved": table.filter(pl.col("status") != "solved").select("variant", "message").rows(),
    }


def _lines(scenarios: Sequence[pl.DataFrame], key: str) -> Json:
    traces = [
        trace(
            rows["scenario"][0],
            "scatter",
            mode="lines+markers",
            line={"width": 4.5 - 1.5 * order},  # so that a line shows beneath one that is the same
            x=rows[key].to_list(),
            y=numbers(rows["curtailment_pct"]),
        )
        for order, rows in enumerate(rows.sort(key) for rows in scenarios)
    ]
    return chart("", traces, axis(key, tickformat=",~g"), _rate_axis(), height=420)


def _bars(scenarios: Sequence[pl.DataFrame]) -> Json:
    variants = [literal(variant) for variant in scenarios[0]["variant"]]
    bars = {"orientation": "h", "y": variants}
    traces = [
        trace(rows["scenario"][0], "bar", x=numbers(rows["curtailment_pct"]), **bars)
        for rows in scenarios
    ]
    y = axis("", type="category", autorange="reversed", showgrid=False)
    height = 90 + 18 * len(variants) * len(scenarios)
    return chart(
        "", traces, _rate_axis() | {"showgrid": True}, y, hovermode="y unified", height=height
    )


def _rate_axis() -> Json:
    return axis(_("Wind and PV curtailed (% of available)"), hoverformat=".2f", rangemode="tozero")
