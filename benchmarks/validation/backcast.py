"""Two real systems, calibrated on some months and tested on the others, beside a rule of thumb."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from scipy.optimize import brentq

import tieline
from benchmarks import kyushu
from tieline.tasks.inputs import read_case

INPUTS = "kyushu-inputs.csv"
OUTCOMES = ("pv_curtailed", "wind_curtailed", "thermal", "pumped")
HELD_BACK = {"Ireland": ["2025-05", "2025-06"], "Kyushu": ["2020"]}
DAY = pl.col("time").dt.date()


@dataclass(frozen=True)
class Backcast:
    name: str
    tables: dict[str, pl.DataFrame]  # as `calibrate` returns them
    # By hour, in MW: `available`, `measured`, `modelled` at the best fit, and `by_rule`.
    hours: pl.DataFrame


def of_ireland(folder: Path) -> Backcast:
    """Calibrate the case in `ireland/`. Its rule of thumb knows the measured trade."""
    inputs = read_case(folder / "ireland")
    case = inputs.case
    available_mw = case.wind_and_pv_mw.sum(0)
    hours = pl.DataFrame(
        {
            "time": case.horizon.local,
            "available": available_mw,
            "measured": inputs.measured[0].curtailed_mw,
            "surplus": available_mw + case.fixed.output_mw.sum(0) - case.demand_mw.sum(0),
        }
    )
    return _calibrated("Ireland", folder / "ireland", hours, pump_mw=0)


def of_kyushu(folder: Path) -> Backcast:
    """Calibrate the case that `benchmarks.kyushu` writes. Its rule takes the export as fixed."""
    outcomes = kyushu.read_hours(folder / "kyushu-outcomes.csv", OUTCOMES)
    hours = (
        kyushu.read_hours(folder / INPUTS, kyushu.COLUMNS)
        .join(outcomes, on="time")
        .sort("time")
        .with_columns(
            available=pl.col("pv_available") + pl.col("wind_available"),
            measured=pl.col("pv_curtailed") + pl.col("wind_curtailed"),
        )
        .with_columns(surplus=pl.sum_horizontal(*kyushu.FIXED, "available") - pl.col("demand"))
    )
    with TemporaryDirectory() as place:
        kyushu.write_case(folder / INPUTS, case := Path(place, "case"))
        hours.select("time", total="measured").write_csv(
            case / "profiles" / "measured_curtailment.csv", datetime_format=kyushu.TIME_FORMAT
        )
        return _calibrated("Kyushu", case, hours, kyushu.PUMP_MW)


def _calibrated(name: str, case: Path, hours: pl.DataFrame, pump_mw: float) -> Backcast:
    """Fit the standard list, and then run the case with the best fit."""
    print(f"Calibrating {name}", flush=True)
    with TemporaryDirectory() as out:
        options = {"out": out, "workers": 1, "record": False}
        tables = tieline.calibrate(case, hold_back=HELD_BACK[name], **options)
        best = pl.read_csv(Path(out, "calibration.csv"), infer_schema=False).filter(fit="0")
        run = tieline.run(case, overrides=dict(best.select("key", "value").rows()), **options)
    balance = run["balance"].filter(scenario="baseline")
    schedule = balance.select(
        "thermal_mw", "storage_mw", time="local_time", modelled="curtailed_mw"
    )
    hours = held_back(hours.join(schedule, on="time", maintain_order="left"), HELD_BACK[name])
    return Backcast(name, tables, hours.with_columns(by_rule=rule_of_thumb(hours, pump_mw)))


def held_back(hours: pl.DataFrame, periods: Sequence[str]) -> pl.DataFrame:
    """Add the column `held_back`, for these years and months."""
    month = pl.col("time").dt.strftime("%Y-%m")
    return hours.with_columns(
        held_back=pl.any_horizontal(month.str.starts_with(each) for each in periods)
    )


def rule_of_thumb(hours: pl.DataFrame, pump_mw: float) -> pl.Expr:
    """Curtail what would push other plant below a fixed floor, after a day's pumping.

    The floor is fitted to the total of the hours that are not held back.
    """

    def curtailed_mw(floor_mw: float) -> pl.Expr:
        surplus = (pl.col("surplus") + floor_mw).clip(0)
        wanted = surplus.clip(upper_bound=pump_mw)
        room = kyushu.ENERGY_MWH / kyushu.ROUND_TRIP_EFFICIENCY / wanted.sum().over(DAY)
        return pl.min_horizontal(surplus - wanted * room.clip(upper_bound=1), "available")

    def error_mwh(floor_mw: float) -> float:
        error = curtailed_mw(floor_mw) - pl.col("measured")
        return hours.remove("held_back").select(error.sum()).item()

    return curtailed_mw(brentq(error_mwh, -10_000, 10_000))
