"""Ireland, calibrated on four months and tested on two more, beside a rule of thumb."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import polars as pl
from scipy.optimize import brentq

import tieline
from benchmarks.validation.page import table
from tieline.tasks.inputs import read_case

HELD_BACK = ["2025-05", "2025-06"]
Tables = dict[str, pl.DataFrame]


def solve(folder: Path) -> tuple[Tables, pl.DataFrame]:
    """Return the tables of `calibrate`, and each hour's MW, with `modelled` at the best fit."""
    inputs = read_case(folder)
    case, available_mw = inputs.case, inputs.case.wind_and_pv_mw.sum(0)
    with TemporaryDirectory() as out:
        options: dict[str, Any] = {"out": out, "workers": 1, "record": False}
        tables = tieline.calibrate(folder, hold_back=HELD_BACK, **options)
        best = pl.read_csv(Path(out, "calibration.csv"), infer_schema=False).filter(fit="0")
        run = tieline.run(folder, overrides=dict(best.select("key", "value").rows()), **options)
    hours = pl.DataFrame(
        {
            "time": case.horizon.local,
            "available": available_mw,
            "measured": inputs.measured[0].curtailed_mw,
            "surplus": available_mw + case.fixed.output_mw.sum(0) - case.demand_mw.sum(0),
            "modelled": run["balance"].filter(scenario="baseline").sort("time")["curtailed_mw"],
        }
    )
    return tables, hours.with_columns(
        held_back=pl.col("time").dt.strftime("%Y-%m").is_in(HELD_BACK)
    )


def rule_of_thumb(hours: pl.DataFrame) -> pl.Expr:
    """Curtail what would push other plant below a floor, which is fitted to the total."""

    def curtailed_mw(floor_mw: float) -> pl.Expr:
        return (pl.col("surplus") + floor_mw).clip(0, "available")

    def error_mwh(floor_mw: float) -> float:
        error = curtailed_mw(floor_mw) - pl.col("measured")
        return hours.remove("held_back").select(error.sum()).item()

    return curtailed_mw(brentq(error_mwh, -10_000, 10_000))


def parts(tables: Tables, hours: pl.DataFrame) -> dict[str, str]:
    """Return the page's parts on Ireland, by the names of their markers."""
    hours, rows = hours.with_columns(by_rule=rule_of_thumb(hours)), []
    for total in tables["calibrate_totals"].sort("held_back", descending=True).to_dicts():
        own = hours.filter(held_back=total["held_back"])
        label = "**Held back**" if total["held_back"] else "**Fitted**"
        span = f"{total['low_pct']:.1f} to {total['high_pct']:.1f}"
        measured, before = (f"{total[name]:.2f}" for name in ("measured_pct", "before_pct"))
        rows.append([label, measured, *_errors(own, "modelled"), span, before])
        rows.append(["Rule of thumb", "", *_errors(own, "by_rule"), "", ""])
    errors = ["Modelled, %", "Error, points", "Mean error of a month", "Daily correlation"]
    return {
        "ireland": table(["", "Measured, %", *errors, "Range, %", "First guess, %"], rows),
        "fits": table(
            ["Key", "First guess", "Best fit", "Plausible fits", "Determined"],
            map(_fitted, tables["calibrate"].to_dicts()),
        ),
    }


def _errors(hours: pl.DataFrame, method: str) -> list[str]:
    rate = 100 * pl.sum(method) / pl.sum("available")
    error = (rate - 100 * pl.sum("measured") / pl.sum("available")).alias("error")
    months = hours.group_by_dynamic("time", every="1mo").agg(error)
    days = hours.group_by_dynamic("time", every="1d").agg(pl.sum(method, "measured"))
    return [
        f"{hours.select(rate).item():.2f}",
        f"{hours.select(error).item():+z.2f}",
        f"{months['error'].abs().mean():.2f}",
        f"{days.select(pl.corr(method, 'measured')).item():.2f}",
    ]


def _fitted(key: dict[str, Any]) -> list[str]:
    form = "x{:.2f}" if key["is_factor"] else "{:.2f}" if key["high"] <= 1 else "{:,.0f}"
    before, value, low, high = (form.format(key[n]) for n in ("before", "value", "low", "high"))
    return [
        f"`{key['key']}`",
        before,
        value,
        f"{low} to {high}",
        "yes" if key["determined"] else "no",
    ]
