"""The two balances, and the stacked dispatch of each month's tightest day (工作位置图)."""

from datetime import datetime

import numpy as np
import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs import balances
from tieline.tasks.outputs.energy import power_unit
from tieline.tasks.outputs.figures import with_unit
from tieline.tasks.outputs.report.day import SUPPLY
from tieline.tasks.outputs.report.style import COLOURS, Json, axis, chart, numbers, palette
from tieline.tasks.outputs.tables import Tables

MOST_DAYS = 12
MOST_TABLES = 20  # of each balance; the workbook has them all
HATCHED = {"shape": "/", "size": 6, "solidity": 0.4, "bgcolor": "white"}


def section(tables: Tables, baseline: pl.DataFrame, step_hours: float) -> Json:
    """`baseline` is that scenario's `balance`, summed over the regions."""
    power, energy = balances.of_run(tables)
    days = tightest_days(tables["power_balance"], baseline, step_hours)
    return {
        "power": power,
        "energy": energy,
        "most": MOST_TABLES,
        "days": days,
        "months": len(tables["power_balance"]),
        "supply": [
            kind
            for kind in SUPPLY
            if any(each["meta"] == kind for day in days for each in day["data"])
        ],
    }


def tightest_days(power: pl.DataFrame, steps: pl.DataFrame, step_hours: float) -> list[Json]:
    """Return a chart for each month of a power balance, or for the twelve with least surplus."""
    times = power.bottom_k(MOST_DAYS, by="surplus_mw").sort("time")["local_time"]
    steps = steps.with_columns(pl.col("^.*_mw$") / power_unit().size)
    days = [steps.filter(pl.col("local_time").dt.date() == time.date()) for time in times]
    supply = [pl.col(f"{kind}_mw") for kind in SUPPLY]
    low, high = (
        pl.concat(days)
        .select(
            low=pl.sum_horizontal(mw.clip(upper_bound=0) for mw in supply).min(),
            high=pl.sum_horizontal("curtailed_mw", *(mw.clip(0) for mw in supply)).max(),
        )
        .row(0)
    )
    y = axis(
        with_unit(_("Power"), power_unit().name),
        range=[1.05 * low, 1.05 * high],
        hoverformat=",.1~f",
    )
    return [_day(rows, time, step_hours, y) for rows, time in zip(days, times, strict=True)]


def _day(rows: pl.DataFrame, tightest: datetime, step_hours: float, y: Json) -> Json:
    """A step is drawn as a level stretch, so the day has one more edge than it has steps."""
    first = rows["local_time"][0]
    edges = first.hour + first.minute / 60 + step_hours * np.arange(len(rows) + 1)
    looks = palette()

    def line(meaning: str, mw: pl.Series, **style: object) -> Json:
        return {
            "type": "scatter",
            "mode": "lines",
            "name": looks[meaning]["label"],
            "meta": meaning,
            "x": numbers(edges),
            "y": numbers([*mw, mw[-1]]),
            "line": {"shape": "hv", "color": looks[meaning]["colour"], "width": 1.5, **style},
        }

    def area(meaning: str, mw: pl.Series, stack: str) -> Json:
        return line(meaning, mw, width=0) | {
            "stackgroup": stack,
            "fillcolor": looks[meaning]["colour"],
        }

    areas = [area(kind, rows[f"{kind}_mw"].clip(lower_bound=0), "up") for kind in SUPPLY]
    areas += [area(kind, rows[f"{kind}_mw"].clip(upper_bound=0), "down") for kind in SUPPLY]
    hatch = {"fillpattern": HATCHED | {"fgcolor": COLOURS["curtailed"]}}
    areas.append(area("curtailed", rows["curtailed_mw"], "up") | hatch)
    traces = [
        *(each for each in areas if any(each["y"])),
        line("load", rows["load_mw"]),
        line("demand", rows["load_mw"] + rows["contract_export_mw"], dash="dot"),
    ]
    hour = float(edges[rows["local_time"].index_of(tightest)]) + step_hours / 2
    mark = {"type": "line", "x0": hour, "x1": hour, "yref": "paper", "y0": 0, "y1": 1}
    x = axis(_("Hour"), range=[edges[0], edges[-1]], dtick=6 if edges[-1] - edges[0] > 12 else 1)
    return chart(
        f"{tightest:%Y-%m-%d}", traces, x, y, shapes=[mark | {"line": {"width": 1, "dash": "dash"}}]
    )
