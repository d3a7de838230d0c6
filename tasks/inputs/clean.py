"""A case as it was read and changed, in its plainest form, and the files that hold that form.

All that was declared, guessed or set has been applied, so the files need no `[[source]]`, no
`--set`, no plan and no calibration. A new table of the fleet, or a new profile, needs no edit here.
"""

import io
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.horizon import Horizon
from tieline.schemas.settings import TimeLabels
from tieline.tasks.inputs.case import Inputs
from tieline.tasks.inputs.group.keys import is_the_groups
from tieline.tasks.inputs.settings import FILE, given_settings
from tieline.tasks.inputs.tables.reader import Table
from tieline.tasks.inputs.toml_text import settings_as_toml

MOST_CSV_CELLS = 1_000_000  # A larger profile is smaller and quicker as Parquet.
FORMULA = r"^[=+@-]"  # A spreadsheet would calculate such a text of a CSV file.


@dataclass(frozen=True)
class CleanCase:
    """What a case's folder holds. That of a group holds its corridors and its provinces."""

    settings: dict[str, Any]  # those that were given, by dotted key
    horizon: Horizon
    tables: dict[str, pl.DataFrame]  # by name, such as "thermal"
    series: dict[str, dict[str, Floats]]  # by profile, such as "load", and then by name
    provinces: dict[str, "CleanCase"] = field(default_factory=dict)

    def files(self) -> dict[str, bytes]:
        """Return the content of each file, by its relative path."""
        labels = {
            f"input.time_labels.{profile}": "start"
            for profile in self.series
            if profile in TimeLabels.model_fields
        }
        files = {FILE: settings_as_toml(self.settings | labels).encode()}
        files |= dict(_file(name, table) for name, table in self.tables.items())
        times = _times(self.horizon)
        for profile, own in self.series.items():
            columns = (pl.Series(name, values, nan_to_null=True) for name, values in own.items())
            time = times.alias("timestamp" if "time" in own else "time")
            files |= [_file(f"profiles/{profile}", pl.DataFrame([time, *columns]))]
        for name, province in self.provinces.items():
            files |= {f"{name}/{file}": content for file, content in province.files().items()}
        return files


def clean_case(inputs: Inputs) -> CleanCase:
    """Return the case that gives these inputs."""
    settings = {
        key: value
        for key, value in given_settings(inputs.settings)
        if not key.startswith(("input.", "horizon.", "calibration."))
    }
    if inputs.is_calibrated:
        settings["calibration.applied"] = True
    tables = dict(_tables([*inputs.fleet.every_table, *inputs.market_files]))
    measured = {each.name: each.curtailed_mw for each in inputs.measured}
    series = inputs.series | {"measured_curtailment": measured}
    provinces = {name: clean_case(each) for name, each in inputs.provinces.items()}
    if provinces:
        settings = _groups_own(settings, provinces)
        corridors = inputs.fleet["corridors"].names
        periods = tables.get("periods", pl.DataFrame({"name": []}, {"name": pl.String}))
        own = periods.filter(pl.col("name").is_in(corridors))
        tables = {"corridors": tables["corridors"]} | ({"periods": own} if len(own) else {})
        series = {
            profile: {name: each[name] for name in each if name in corridors}
            for profile, each in series.items()
        }
    series = {profile: own for profile, own in series.items() if own}
    return CleanCase(settings, inputs.case.horizon, tables, series, provinces)


def _tables(tables: list[Table]) -> Iterator[tuple[str, pl.DataFrame]]:
    """Yield the tables that the case has, without the optional columns that are blank."""
    for table in (each for each in tables if each.found or len(each.frame)):
        columns = table.schema.columns.items()
        used = [name for name, column in columns if column.required or table.frame[name].count()]
        yield str(table.schema.name), table.frame.select(used).rename(str.lower)


def _groups_own(settings: Mapping[str, Any], provinces: Mapping[str, CleanCase]) -> dict[str, Any]:
    """Leave out each setting that the group would hand to a province which has another value."""
    return {
        key: value
        for key, value in settings.items()
        if is_the_groups(key) or all(each.settings.get(key) == value for each in provinces.values())
    }


def _times(horizon: Horizon) -> pl.Series:
    """Return each step's local time, with its offset if the clocks change."""
    times = (
        pl.Series(horizon.utc).dt.replace_time_zone("UTC").dt.convert_time_zone(horizon.timezone)
    )
    clocks_change = len(np.unique(horizon.local - horizon.utc)) > 1
    return times.dt.to_string("%F %R%:z" if clocks_change else "%F %R")


def _file(name: str, table: pl.DataFrame) -> tuple[str, bytes]:
    """Return the path and the content of a table's file."""
    texts = pl.concat([pl.Series(table.columns), *table.select(pl.col(pl.String))])
    content = io.BytesIO()
    if table.height * table.width > MOST_CSV_CELLS or texts.str.contains(FORMULA).any():
        table.write_parquet(content, compression_level=1, statistics=False)
        return f"{name}.parquet", content.getvalue()
    table.write_csv(content, include_bom=True)  # Excel needs the mark to read Chinese names.
    return f"{name}.csv", content.getvalue()
