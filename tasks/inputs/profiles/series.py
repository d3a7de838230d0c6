"""Reading the series of a profile, each on its own timeline."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandera.polars as pa
import polars as pl

from tieline.model.arrays import Floats, Ints
from tieline.schemas.columns import unit_of
from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.schemas.profiles import MEASURED_CURTAILMENT
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files.layout import Sheet, find_sheet
from tieline.tasks.inputs.files.margins import NO_VALUE
from tieline.tasks.inputs.files.numbers import decimal_mark, read_numbers, scaled
from tieline.tasks.inputs.files.selection import Column
from tieline.tasks.inputs.findings import Source, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.profiles.naming import name_and_unit, named
from tieline.tasks.inputs.profiles.rates import without_quantity
from tieline.tasks.inputs.profiles.shapes import find_blocks
from tieline.tasks.inputs.profiles.totals import without_total_rows
from tieline.tasks.inputs.timestamps import zones
from tieline.tasks.inputs.timestamps.clocks import HOUR, as_datetime
from tieline.tasks.inputs.timestamps.time_columns import find_profile_header
from tieline.tasks.inputs.timestamps.timeline import Timeline, build_timeline


@dataclass(frozen=True, eq=False)
class Series:
    """One column of a profile, on the times that its file has."""

    name: str
    source: Source
    timeline: Timeline
    cells: pl.Series  # as written, in the timeline's order
    values: Floats  # NaN where there is none
    unit: str  # MW or share
    reference: str | int = ""  # what a declaration would call its column
    factor: float = 1  # by which its written numbers were multiplied, for their unit
    rate: str | None = None  # of measured curtailment: whether its shares are curtailed or used

    def time(self, utc: int) -> str:
        return zones.local_text(utc, self.source.zone)

    def take(self, rows: Ints) -> Self:
        """Return the series with these of its rows."""
        timeline, cells = self.timeline.take(rows), self.cells.gather(rows)
        return replace(self, timeline=timeline, cells=cells, values=self.values[rows])

    def unreadable_rows(self) -> list[int]:
        """Return the rows whose text is no number. A blank or `#N/A` is a gap instead."""
        rows = np.flatnonzero(np.isnan(self.values))
        if not len(rows):
            return []
        is_gap = self.cells.gather(rows).str.contains(f"(?i)^{NO_VALUE}").fill_null(True).to_numpy()
        return [int(row) for row in rows[~is_gap]]

    def refuse(self, cause: str, row: int | None = None) -> None:
        line = None if row is None else int(self.timeline.lines[row])
        self.source.findings.refuse(Problem(self.source.file, cause, line, self.name))

    def refuse_rows(self, rows: list[int], error: str) -> None:
        _values, firsts = np.unique(self.timeline.rows[rows], return_index=True)
        rows = [rows[first] for first in firsts]  # A month's row stands for many steps.
        causes = (error.format(value=self._shown(row)) for row in rows)
        lines = self.timeline.lines[rows].tolist()
        self.source.findings.refuse(*self.source.problems(lines, causes, self.name))

    def _shown(self, row: int) -> str:
        cell = quoted(self.cells[row]) if np.isnan(self.values[row]) else self.cells[row]
        return _("{cell} at {time}").format(cell=cell, time=self.time(self.timeline.start[row]))

    def span(self, begin: int, end: int) -> str:
        """Return two times as a message shows them."""
        return self.time(begin) + _(" to ") + self.time(end)


def read_series(
    folder: CaseFolder, schema: pa.DataFrameSchema, known: Collection[str]
) -> list[Series] | None:
    """Return a profile's series: None if a file cannot be read, and none if there is no file.

    The declared sources come first. The usual files give only the series that those do not.
    """
    with folder.findings.collecting():
        declared = folder.declared(str(schema.name))
        usual = folder.undeclared(str(schema.name), declared)
        series = _read_files(folder, declared, schema, known)
        if series is None:
            return None
        given = {each.name for each in series}
        _check_scale(series)
        if declared and given.issuperset(known):
            for source in usual:
                source.warn(_("not read, as the sources in case.toml give every series"))
            return series
        others = _read_files(folder, usual, schema, known)
        for each in (each for each in others or () if each.name in given):
            text = _("skipped {name}, which a source in case.toml gives").format(name=each.name)
            each.source.warn(text)
        return None if others is None else series + [s for s in others if s.name not in given]
    return None


def _read_files(
    folder: CaseFolder, sources: list[Source], schema: pa.DataFrameSchema, known: Collection[str]
) -> list[Series] | None:
    files, zone = [], folder.settings.timezone
    for source in sources:
        with folder.findings.collecting():
            files.append(_read_file(folder, replace(source, zone=zone, known=known), schema))
    return [each for series in files for each in series] if len(files) == len(sources) else None


def _read_file(folder: CaseFolder, source: Source, schema: pa.DataFrameSchema) -> list[Series]:
    wanted = _("time and a column for each {description}").format(description=schema.description)
    sheet = find_sheet(folder.grid(source), source, find_profile_header, wanted)
    if not len(sheet.lines):
        raise source.error(_("it has a header and no rows"), sheet.header_line)
    sheet = without_total_rows(sheet)
    blocks = named(find_blocks(sheet), source)
    decimal = decimal_mark(
        [(each.cells, block.labels.lines) for block in blocks for each in block.series], sheet
    )
    series = []
    for block in blocks:
        labels = block.labels
        # Dates without a year have no days of daylight saving, and so are kept as they are written.
        is_plain = labels.yearless and not labels.zone and np.isnan(labels.offset).all()
        own = replace(source, zone="UTC") if is_plain else source
        timeline = build_timeline(labels, [column.cells for column in block.series], own)
        for written in block.series:
            is_measured = schema is MEASURED_CURTAILMENT
            column, rate = without_quantity(written, sheet) if is_measured else (written, None)
            base = "share" if rate else unit_of(schema.columns["value"])
            name, unit = name_and_unit(column, sheet, base)
            cells = column.cells.gather(timeline.rows)
            values = scaled(read_numbers(cells, decimal, unit), name, source).to_numpy()
            _refuse_split_thousands(column, sheet)
            reference, factor = column.reference, 10**unit.exponent
            each = Series(name, own, timeline, cells, values, unit.base, reference, factor, rate)
            series.append(_as_power(each) if unit.base == "MWh" else each)
    if not folder.findings.span and not source.declared.any_year:
        timeline = series[0].timeline
        span = np.array(timeline.span) - timeline.step * timeline.doubtful
        first, stop = map(as_datetime, zones.to_local(span, source.zone))
        folder.findings.span = first, stop
    return series


def _check_scale(series: list[Series]) -> None:
    """Refuse a `scale` for a name that the source does not read."""
    for source in {each.source.index: each.source for each in series}.values():
        own = [each.name for each in series if each.source.index == source.index]
        for name in source.declared.scale if isinstance(source.declared.scale, dict) else ():
            if name not in own:
                cause = _("{title} scales {name}, which it does not read; {hint}").format(
                    title=source.title, name=quoted(name), hint=names.hint(name, own, _("series"))
                )
                raise source.error(cause)


def _refuse_split_thousands(column: Column, sheet: Sheet) -> None:
    """Refuse an unquoted `1,500` that a comma-separated file has split into 1 and 500.

    The signs are a second cell such as 058, or that 1500 is near the values above and below.
    """
    if (
        sheet.grid.separator != ","
        or not column.number
        or column.number == sheet.columns[-1].number
    ):
        return
    if not (column.cells.str.len_bytes() <= 2).any():
        return
    after = next(each for each in sheet.columns if each.number > column.number)
    joined = column.cells + "," + after.cells
    number = joined.str.replace(",", "").cast(pl.Float64, strict=False)
    values = column.cells.cast(pl.Float64, strict=False)
    before, later = ((values.shift(by) / number).is_between(0.5, 2) for by in (1, -1))
    has_zero = after.cells.str.starts_with("0") & (after.cells.n_unique() > 1)
    is_split = joined.str.contains(r"^[1-9]\d?,\d{3}(\.\d+)?$")
    is_split &= has_zero | (before.fill_null(later) & later.fill_null(before))
    if (row := is_split.index_of(True)) is not None:
        text = _("{text} is in two cells; remove its comma, or put it in quotes")
        cause = text.format(text=joined[row])
        raise sheet.source.error(cause, sheet.lines[row], column.header)


def _as_power(series: Series) -> Series:
    """Return a series of MWh in each step as mean MW."""
    if not series.timeline.step:
        raise series.source.error(_("one row cannot show how long its step is"))
    return replace(series, values=series.values / (series.timeline.held / HOUR), unit="MW")
