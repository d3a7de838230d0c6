"""Write a case of the Kyushu area: `python -m benchmarks.kyushu INPUTS.csv DIR`.

The inputs are Kyushu Electric Power's hourly supply and demand, in MW and Japan's time, with the
columns `time` and those of `COLUMNS`. Nothing that was curtailed, burnt or pumped is read.
`docs/theory/validation.md` says how the fleet was chosen, and how well it predicts.
"""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from tieline.data.frames import table

FIXED = ("nuclear", "hydro", "geothermal", "biomass")  # They run as they were measured.
COLUMNS = ("demand", *FIXED, "pv_available", "wind_available", "export")
TIME_FORMAT = "%Y-%m-%d %H:%M"

# Three figures that were set on 2019 alone. A calibration starts from them.
UNIT_MIN_MW = 195
CREDIT = 0.5  # of wind and PV, as up reserve
PUMP_MW = 1500  # The pumps can take about 2,400 MW, but the operator keeps some of that in hand.

# Assumed, as there are no figures by unit. Together the units can meet any peak.
UNITS, UNIT_MAX_MW, MUST_RUN_UNITS, MINIMUM_TIME_H = 40, 400, 6, 4
GENERATE_MW, ENERGY_MWH, ROUND_TRIP_EFFICIENCY = 2300, 12_000, 0.68

SETTINGS = """\
format = 1
name = "kyushu"
description = "Kyushu, from the records of Kyushu Electric Power. The thermal fleet is assumed."
timezone = "Asia/Tokyo"
currency = "JPY"

[reserve]
up_share = 0.08
down_share = 0.02

[commitment]
instructions_per_month = "unlimited"

[shortfall]
allow = true

[solver]
gap_pp = 0.1
"""

Day = Annotated[datetime | None, typer.Option(formats=["%Y-%m-%d"], help="A day, included.")]


def write_case(
    inputs: Annotated[Path, typer.Argument(exists=True, dir_okay=False)],
    folder: Path,
    first: Day = None,
    last: Day = None,
) -> None:
    """Write the case into a new or empty folder, for the whole file or from one day to another."""
    if folder.exists() and (folder.is_file() or any(folder.iterdir())):
        raise typer.BadParameter(f"{folder} is not an empty folder")
    day = pl.col("time").dt.truncate("1d")
    hours = read_hours(inputs, COLUMNS).filter(
        day.is_between(first or datetime.min, last or datetime.max)
    )
    if hours.is_empty():
        raise typer.BadParameter(f"{inputs} has no rows for those days")
    (folder / "profiles").mkdir(parents=True)
    for name, frame in _tables(hours).items():
        frame.write_csv(folder / f"{name}.csv", datetime_format=TIME_FORMAT)
    (folder / "case.toml").write_text(SETTINGS, encoding="utf-8")


def read_hours(file: Path, columns: tuple[str, ...]) -> pl.DataFrame:
    """Return a file's `time`, and these columns as numbers."""
    try:
        rows = pl.read_csv(file, columns=["time", *columns], infer_schema=False)
        return rows.select(pl.col("time").str.to_datetime(), pl.col(columns).cast(pl.Float64))
    except pl.exceptions.PolarsError as error:
        raise typer.BadParameter(f"{file}: {str(error).splitlines()[0]}") from None


def _tables(hours: pl.DataFrame) -> dict[str, pl.DataFrame]:
    plants = hours.select(*FIXED, pv="pv_available", wind="wind_available")

    def capacity_mw(series: pl.Series) -> float:
        """Every series is given in MW, so a capacity only has to hold it."""
        return max(series.abs().max() or 0, 1)

    thermal = UNITS, UNIT_MAX_MW, UNIT_MIN_MW, MINIMUM_TIME_H, MINIMUM_TIME_H, MUST_RUN_UNITS
    return {
        "thermal": table(
            "name region units unit_max_mw unit_min_mw min_up_h min_down_h must_run_units",
            [("fleet", "kyushu", *thermal)],
        ),
        "storage": table(
            "name region generate_mw pump_mw energy_mwh round_trip_efficiency",
            [("pumped", "kyushu", GENERATE_MW, PUMP_MW, ENERGY_MWH, ROUND_TRIP_EFFICIENCY)],
        ),
        "renewables": table(
            "name region kind capacity_mw credit",
            [(kind, "kyushu", kind, capacity_mw(plants[kind]), CREDIT) for kind in ("pv", "wind")],
        ),
        "fixed": table(
            "name region capacity_mw",
            [(name, "kyushu", capacity_mw(plants[name])) for name in FIXED],
        ),
        # The measured export already has all that was traded, so spot can add nothing to it.
        "ties": table(
            "name region capacity_mw spot",
            [("kanmon", "kyushu", capacity_mw(hours["export"]), False)],
        ),
        "profiles/load": hours.select("time", kyushu="demand"),
        "profiles/contract": hours.select("time", kanmon="export"),
        "profiles/availability": plants.select(hours["time"], pl.all().name.suffix(" (MW)")),
    }


if __name__ == "__main__":
    typer.run(write_case)
