"""`--year` and `--months`: the steps of the study, and the files' series and days laid on them."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np
import polars as pl

from tieline.model.arrays import Ints
from tieline.model.horizon import Horizon
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.settings import Settings, months_in
from tieline.tasks.inputs.findings import Findings, listed
from tieline.tasks.inputs.folder import weather_parts
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.profiles.series import Series
from tieline.tasks.inputs.profiles.steps import horizon_of, seconds_of
from tieline.tasks.inputs.profiles.years import in_year
from tieline.tasks.inputs.tables.reader import Row, Table
from tieline.tasks.inputs.timestamps import zones
from tieline.tasks.inputs.timestamps.clocks import DAY

Day = TypeVar("Day", bound=dt.date)
ONE_DAY = dt.timedelta(days=1)


@dataclass(frozen=True)
class Calendar:
    """Lays the files' horizon on the year of the study.

    A whole year from any midnight becomes January to December. Any other case begins in that year.
    """

    filed: Horizon
    horizon: Horizon
    rows: Ints | None = None  # the filed step of each step; None if the horizon is the same
    years: int = 0  # by which the filed horizon's first day moves
    wraps: bool = False  # whether the days after its New Year move to the year's beginning

    @classmethod
    def of(cls, filed: Horizon, year: int | None) -> Self:
        if year is None:
            return cls(filed, filed)
        (starts, step), zone = seconds_of(filed), filed.timezone
        edges = zones.to_local(np.array([starts[0], starts[-1] + step]), zone)
        begin, end = edges.astype("datetime64[s]").tolist()
        if end > _later(begin, 1):
            cause = _("only a case of up to a year can move, and this one lasts from {a} to {b}")
            raise InputError([Problem("--year", cause.format(a=begin, b=end))])
        years = year - begin.year
        wraps = (
            end == _later(begin, 1) and begin.time() == dt.time() and begin.timetuple().tm_yday > 1
        )
        if not years and not wraps:
            return cls(filed, filed)
        new_year = dt.datetime(year, 1, 1)
        span = (
            (new_year, _later(new_year, 1)) if wraps else (_later(begin, years), _later(end, years))
        )
        first, stop = zones.from_local(np.array(span, "M8[s]").astype(np.int64), zone)
        utc = np.arange(first, stop, step)
        if len(utc) < 2:
            cause = _("{year} has no 29 February, and the case has no other day")
            raise InputError([Problem("--year", cause.format(year=year))])
        wall = zones.to_local(utc, zone)
        days = wall.astype("datetime64[s]").astype("datetime64[D]")
        filed_days = in_year(days, -years)
        if wraps:
            early = filed_days < np.datetime64(begin.date())
            filed_days = np.where(early, in_year(days, 1 - years), filed_days)
        times = zones.from_local(wall + (filed_days - days).astype(np.int64) * DAY, zone)
        times += DAY * (times < starts[0])  # on 29 February, if the case begins within the 28th
        rows = np.searchsorted(starts, times, "right") - 1
        return cls(filed, horizon_of(utc, step, zone), rows, years, wraps)

    def profiles(self, filed: Profiles) -> Profiles:
        return filed if self.rows is None else filed.at(self.rows, self.horizon)

    def measured(self, series: list[Series], studied: Horizon) -> list[Series]:
        """Return the measurements that can be compared: those of the study's year and months."""
        starts, step = seconds_of(studied)
        kept = []
        for each in series:
            begin, end = each.timeline.span
            is_met = each.source.declared.any_year or (
                begin < starts[-1] + step and end > starts[0]
            )
            if self.rows is None and (is_met or len(studied) == len(self.filed)):
                kept.append(each)
            else:
                each.source.note(_("not compared, as it was measured at another time"))
        return kept

    def table(self, table: Table, findings: Findings) -> Table:
        """Return a table whose rows have a `start` and an `end`, with those days moved."""
        if self.rows is None or table.frame.is_empty():
            return table
        moves = table.frame.select(within(self.filed)).to_series()
        stays = table.frame.filter(within(self.horizon), ~moves)["line"]
        if len(stays):
            text = _(
                "line {lines} is dated in the study's year, and acts beside the rows moved there"
            )
            findings.warn(table.file, text.format(lines=listed(stays)))
        parts = [
            list(self._moved(row)) if move else [row]
            for row, move in zip(table.rows, moves, strict=True)
        ]
        if lost := [row["line"] for row, own in zip(table.rows, parts, strict=True) if not own]:
            text = _("left out line {lines}, which is only for 29 February")
            findings.note(table.file, text.format(lines=listed(lost)))
        rows = [row for own in parts for row in own]
        files = [file for file, own in zip(table.row_files, parts, strict=False) for _row in own]
        return replace(table, frame=pl.DataFrame(rows, table.frame.schema), row_files=tuple(files))

    def _moved(self, row: Row) -> Iterator[Row]:
        """Yield a row on its new days, in two parts if it wraps. Energy for each day is kept."""
        start, stop = row["start"], min(row["end"], dt.date(9000, 1, 1)) + ONE_DAY
        parts = [(start, stop, self.years)]
        if self.wraps:
            first, last = days_of(self.filed)
            new_year = dt.date(last.year, 1, 1)
            parts = [
                (max(start, first), min(stop, new_year), self.years),
                (max(start, new_year), min(stop, last + ONE_DAY), self.years - 1),
            ]
        spans = [(_later(begin, years), _later(end, years)) for begin, end, years in parts]
        for number, (begin, end) in enumerate(each for each in spans if each[0] < each[1]):
            moved = row | {"start": begin, "end": end - ONE_DAY}
            if row.get("energy_mwh") is not None:
                moved["energy_mwh"] *= (end - begin) / (stop - start)
                for name in moved.keys() & {"name", "product"} if number else ():
                    moved[name] = f"{moved[name]} (2)"
            yield moved


def in_months(profiles: Profiles, months: str | None) -> Profiles:
    """Return the profiles over those months, which must follow one another in the horizon."""
    horizon = profiles.horizon
    if not months or not horizon:
        return profiles
    chosen = [each for each in horizon.months() if each.month in months_in(months)]
    steps = np.array([step for each in chosen for step in range(each.start, each.stop)], np.int64)
    if len(steps) < 2 or np.diff(steps).max() > 1:
        cause = (
            _("the case has no steps in those months; it lasts from {a} to {b}")
            if len(steps) < 2
            else _("those months are not one stretch of the case, which lasts from {a} to {b}")
        )
        first, last = days_of(horizon)
        raise InputError([Problem("--months", cause.format(a=first, b=last))])
    return profiles.at(steps, horizon.window(slice(steps[0], steps[-1] + 1)))


def refuse_other_years(
    table: Table, horizon: Horizon, settings: Settings, findings: Findings
) -> None:
    """Refuse a table that would be lost whole because declarations have moved the profiles."""
    first, last = days_of(horizon)
    is_moved = any(
        (each.start or each.any_year) and not weather_parts(each) for each in settings.source
    )
    years = table.frame.select(pl.col("start", "end").dt.year()).drop_nulls()
    is_near = (years["start"] <= last.year) & (years["end"] >= first.year)
    if is_moved and len(years) and not is_near.any():
        cause = _(
            "none of its rows is in {year}, the year of the profiles, so all would be lost. Give"
            " the profiles the year of these rows, and move the whole case with --year {year}"
        )
        findings.refuse(
            table.problem(table.frame["line"][0], "start", cause.format(year=first.year))
        )


def days_of(horizon: Horizon) -> tuple[dt.date, dt.date]:
    """Return the horizon's first and last day."""
    first, last = horizon.local[[0, -1]].astype("datetime64[D]").tolist()
    return first, last


def within(horizon: Horizon) -> pl.Expr:
    """Return whether a row's days from `start` to `end` reach into the horizon."""
    first, last = days_of(horizon)
    start, end = pl.col("start"), pl.col("end")
    return ((start <= last) & (end >= first) & (start <= end)).fill_null(False)


def _later(time: Day, years: int) -> Day:
    """Return the same time so many years later. A lost 29 February ends as March begins."""
    try:
        return time.replace(year=time.year + years)
    except ValueError:
        return type(time)(time.year + years, 3, 1)
