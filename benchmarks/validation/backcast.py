"""Kyushu's years as tieline schedules them, beside what its operator measured."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl
from matplotlib.figure import Figure
from scipy.optimize import brentq

from benchmarks import kyushu
from benchmarks.validation.page import save, table
from benchmarks.validation.runs import run
from tieline.tasks.inputs import read_case
from tieline.tasks.outputs.report.style import COLOURS

CALIBRATED_YEAR = 2019
INPUTS = "kyushu-inputs.csv"
OUTCOMES = ("pv_curtailed", "wind_curtailed", "thermal", "pumped")
CURTAILED = ("measured", "modelled", "by_rule")
LEAST_MWH = 500  # A day that curtails less is not counted as a day of curtailment.
MIDDAY_HOURS = (10, 13)  # the first and the last
WHAT_IFS = {
    "As calibrated": {},
    "All 2,400 MW of pumping": {"pumped.pump_mw": "2400"},
    "Wind and PV credited in full": {"pv.credit": "1", "wind.credit": "1"},
    "Storage counts as reserve for its headroom": {"reserve.storage": "headroom"},
}

YEAR, DAY = pl.col("time").dt.year(), pl.col("time").dt.date()


def read(folder: Path) -> pl.DataFrame:
    """Return each hour's inputs and outcomes, with what was `measured` and the rule of thumb."""
    outcomes = kyushu.read_hours(folder / "kyushu-outcomes.csv", OUTCOMES)
    hours = (
        kyushu.read_hours(folder / INPUTS, kyushu.COLUMNS)
        .join(outcomes, on="time")
        .sort("time")
        .with_columns(
            available=pl.col("pv_available") + pl.col("wind_available"),
            measured=pl.col("pv_curtailed") + pl.col("wind_curtailed"),
        )
    )
    return hours.with_columns(by_rule=rule_of_thumb(hours))


def solve(folder: Path) -> tuple[pl.DataFrame, dict[str, pl.DataFrame]]:
    """Return every hour with its schedule, and the calibrated year under each of `WHAT_IFS`."""
    hours = read(folder)

    def scheduled(year: int, changes: Mapping[str, str]) -> pl.DataFrame:
        schedule = _schedule(folder / INPUTS, year, changes)
        return hours.join(schedule, on="time", maintain_order="left")

    years = hours.select(YEAR.unique().sort()).to_series()
    return pl.concat(scheduled(year, {}) for year in years), {
        label: scheduled(CALIBRATED_YEAR, changes) for label, changes in WHAT_IFS.items()
    }


def _schedule(inputs: Path, year: int, changes: Mapping[str, str]) -> pl.DataFrame:
    print(f"Kyushu, {year} {changes or ''}", flush=True)
    with TemporaryDirectory() as folder:
        kyushu.write_case(inputs, Path(folder), datetime(year, 1, 1), datetime(year, 12, 31))
        tables = run(read_case(Path(folder), changes).case, ["baseline"])
    return tables["balance"].select(
        "thermal_mw",
        "storage_mw",
        time="local_time",
        modelled="curtailed_mw",
        gap_pp=tables["annual"]["gap_pp"].item(),
    )


def rule_of_thumb(hours: pl.DataFrame) -> pl.Expr:
    """Curtail what is left above a fixed floor, after the same pumping as tieline is given.

    The floor stands for the least thermal output less a fixed export. It is fitted to the total
    of the calibrated year.
    """

    def curtailed_mw(floor_mw: float) -> pl.Expr:
        supply = pl.sum_horizontal(*kyushu.FIXED, "available") + floor_mw
        surplus = (supply - pl.col("demand")).clip(0)
        wanted = surplus.clip(upper_bound=kyushu.PUMP_MW)
        room = kyushu.ENERGY_MWH / kyushu.ROUND_TRIP_EFFICIENCY / wanted.sum().over(DAY)
        return surplus - wanted * room.clip(upper_bound=1)

    def error_mwh(floor_mw: float) -> float:
        year = hours.filter(YEAR == CALIBRATED_YEAR)
        return year.select((curtailed_mw(floor_mw) - pl.col("measured")).sum()).item()

    return curtailed_mw(brentq(error_mwh, -10_000, 10_000))


def parts(hours: pl.DataFrame, what_ifs: Mapping[str, pl.DataFrame]) -> dict[str, str]:
    """Return the page's parts on Kyushu, by the names of their markers."""
    rows = [
        [label, f"{_rates(own, '1y')['modelled'].item():.2f}", _correlation(own, "modelled")]
        for label, own in what_ifs.items()
    ]
    return {
        "years": by_year(hours),
        "days": by_kind_of_day(hours),
        "what_ifs": table([str(CALIBRATED_YEAR), "Modelled, %", "Daily correlation"], rows),
    }


def _correlation(hours: pl.DataFrame, method: str) -> str:
    days = hours.group_by(DAY).agg(pl.sum(method, "measured"))
    return f"{days.select(pl.corr(method, 'measured')).item():.2f}"


def _rates(hours: pl.DataFrame, every: str) -> pl.DataFrame:
    rates = pl.col(CURTAILED).sum() / pl.col("available").sum() * 100
    return hours.group_by_dynamic("time", every=every).agg(rates)


def by_year(hours: pl.DataFrame) -> str:
    rows = []
    for (year,), own in hours.group_by(YEAR, maintain_order=True):
        rate, months = _rates(own, "1y").row(0, named=True), _rates(own, "1mo")
        role = "calibrated" if year == CALIBRATED_YEAR else "predicted"
        for method, label in {
            "modelled": f"**{year}, {role}**",
            "by_rule": "Rule of thumb",
        }.items():
            is_ours = method == "modelled"
            rows.append(
                [
                    label,
                    f"{rate['measured']:.2f}" * is_ours,
                    f"{rate[method]:.2f}",
                    f"{rate[method] - rate['measured']:+z.2f}",
                    f"{(months[method] - months['measured']).abs().mean():.2f}",
                    _correlation(own, method),
                    f"{own['gap_pp'][0]:.2f}" * is_ours,
                ]
            )
    errors = ["Error, points", "Mean error of a month", "Daily correlation", "Gap, points"]
    return table(["", "Measured, %", "Modelled, %", *errors], rows)


def by_kind_of_day(hours: pl.DataFrame) -> str:
    """The operator beside the model, on the days when either or both of them curtail."""
    measured, modelled = (pl.col(name).sum().over(DAY) >= LEAST_MWH for name in CURTAILED[:2])
    kinds = {
        "Both": measured & modelled,
        "Only the operator": measured & ~modelled,
        "Only tieline": ~measured & modelled,
    }
    rows = []
    for label, is_kind in kinds.items():
        own = hours.filter(is_kind)
        midday = own.filter(pl.col("time").dt.hour().is_between(*MIDDAY_HOURS))
        figures = [
            own.select(DAY.n_unique()).item(),
            *(own[name].sum() / 1e3 for name in CURTAILED[:2]),
            *(midday[name].mean() or 0 for name in ("thermal", "thermal_mw")),
            *(-(midday[name].mean() or 0) for name in ("pumped", "storage_mw")),
        ]
        rows.append([label, *(f"{figure:z,.0f}" for figure in figures)])
    pairs = ("Curtailed, GWh", "Thermal at midday, MW", "Pumping at midday, MW")
    header = [cell for pair in pairs for cell in (f"{pair}: measured", "tieline")]
    return table(["Who curtails", "Days", *header], rows)


def draw(hours: pl.DataFrame, path: Path) -> None:
    """Draw each month's measured and modelled rates, a panel for each year."""
    years = _rates(hours, "1mo").group_by(YEAR, maintain_order=True)
    by_year = {year: months for (year,), months in years}
    figure = Figure(figsize=(10, 3.4), layout="constrained")
    panels = figure.subplots(1, len(by_year), sharey=True, squeeze=False)[0]
    for panel, (year, months) in zip(panels, by_year.items(), strict=True):
        at = months["time"].dt.month().to_list()
        panel.bar(at, months["measured"].to_list(), color=COLOURS["measured"], label="Measured")
        panel.plot(at, months["modelled"].to_list(), "o-", c=COLOURS["baseline"], label="tieline")
        role = "calibrated" if year == CALIBRATED_YEAR else "predicted"
        panel.set(xlabel=f"Month of {year} ({role})", xticks=at)
    panels[0].set(ylabel="Wind and PV curtailed, %")
    save(figure, path)
