"""Reading the series of a profile, each on its own timeline."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import PurePosixPath

import numpy as np
import pandera.polars as pa
import polars as pl

from tieline.model.case import Floats
from tieline.schemas.columns import unit_of
from tieline.schemas.errors import Problem
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.containers import read_grid
from tieline.tasks.inputs.files.layout import Column, Sheet, find_sheet
from tieline.tasks.inputs.files.numbers import cell_units, decimal_mark, read_numbers
from tieline.tasks.inputs.files.units import UNKNOWN, Unit, split_unit, stated_units
from tieline.tasks.inputs.findings import Source, listed, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.profiles.shapes import Block, find_blocks, with_unit_of
from tieline.tasks.inputs.timestamps import zones
from tieline.tasks.inputs.timestamps.clocks import HOUR
from tieline.tasks.inputs.timestamps.time_columns import find_profile_header
from tieline.tasks.inputs.timestamps.timeline import Reading, Timeline, build_timeline

_NO_VALUE = r"(?i)^(#?n/?a|nan|null|none|[-—–/]+|缺失?|无)(\s|$)"


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    reading: Reading
    timeline: Timeline
    cells: pl.Series  # as written, in the timeline's order
    values: Floats  # NaN where there is none
    unit: str  # MW or share

    @property
    def source(self) -> Source:
        return self.reading.source

    def time(self, utc: int) -> str:
        return zones.local_text(utc, self.reading.zone)

    def unreadable_rows(self) -> list[int]:
        """Those with no value that are not gaps, which are blank or say so, as `#N/A` does."""
        rows = np.flatnonzero(np.isnan(self.values))
        is_gap = self.cells.gather(rows).str.contains(_NO_VALUE).fill_null(True).to_numpy()
        return [int(row) for row in rows[~is_gap]]

    def refuse(self, cause: str, row: int | None = None) -> None:
        line = None if row is None else int(self.timeline.lines[row])
        self.source.findings.refuse(Problem(self.source.file, cause, line, self.name))

    def refuse_rows(self, rows: list[int], error: str) -> None:
        _, firsts = np.unique(self.timeline.rows[rows], return_index=True)
        rows = [rows[first] for first in firsts]  # A month's row stands for many steps.
        causes = (
            f"{self._shown(row)} at {self.time(self.timeline.start[row])} {error}" for row in rows
        )
        lines = self.timeline.lines[rows].tolist()
        self.source.findings.refuse(*self.source.problems(lines, causes, self.name))

    def _shown(self, row: int) -> str:
        return quoted(self.cells[row]) if np.isnan(self.values[row]) else self.cells[row]


def read_series(
    folder: CaseFolder, schema: pa.DataFrameSchema, known: Collection[str]
) -> list[Series] | None:
    """None if a file cannot be read, and nothing if there is none."""
    series: list[Series] = []
    with folder.findings.collecting():
        files = folder.find(str(schema.name))
        for file in list(files):
            with folder.findings.collecting():
                series += _read_file(folder, file, schema, known)
                files.remove(file)
        return None if files else series
    return None


def _read_file(
    folder: CaseFolder, file: str, schema: pa.DataFrameSchema, known: Collection[str]
) -> list[Series]:
    source, content = folder.open(file)
    wanted = f"time and a column for each {schema.description}"
    sheet = find_sheet(read_grid(content, source), source, find_profile_header, wanted)
    blocks = _named(find_blocks(sheet, known, folder.settings.timezone), sheet, known)
    reading = Reading(source, PurePosixPath(str(schema.name)).name, folder.settings.timezone)
    decimal = decimal_mark(
        [(each.cells, block.labels.lines) for block in blocks for each in block.series], sheet
    )
    series = []
    for block in blocks:
        blank = np.all([column.cells.is_null().to_numpy() for column in block.series], axis=0)
        timeline = build_timeline(block.labels, blank, reading)
        for column in block.series:
            name, unit = _name_and_unit(column, sheet, schema, known)
            cells = column.cells.gather(timeline.rows)
            values = read_numbers(cells, decimal, unit).to_numpy()
            each = Series(name, reading, timeline, cells, values, unit.base)
            series.append(_as_power(each) if unit.base == "MWh" else each)
    return series


def _named(blocks: list[Block], sheet: Sheet, known: Collection[str]) -> list[Block]:
    """A file of one series in a profile's folder is named by the file."""
    path = PurePosixPath(sheet.source.file)
    if len(blocks) > 1 or len(blocks[0].series) > 1:
        return blocks
    column = blocks[0].series[0]
    header, stem = (split_unit(text)[0] for text in (column.header, path.stem))
    by_header, by_file = (names.lookup(text, known) for text in (header, stem))
    if len(path.parts) > 2 and by_header and by_file and by_header != by_file:
        raise sheet.source.error(f"the file is named for {by_file}, and its column for {by_header}")
    if len(path.parts) > 2 and not by_header:
        name = path.stem
    elif not header and len(known) == 1:
        name = next(iter(known))
        sheet.source.note(f"its one series is taken for {name}")
    elif not header:
        advice = f"add a column `name`, or put a file for each series in {path.with_suffix('')}/"
        raise sheet.source.error(f"nothing says which series this is; {advice}")
    else:
        return blocks
    return [replace(blocks[0], series=[replace(column, header=with_unit_of(name, column.header))])]


def _name_and_unit(
    column: Column, sheet: Sheet, schema: pa.DataFrameSchema, known: Collection[str]
) -> tuple[str, Unit]:
    """The unit is the header's, or else the cells', or else a title's, or else the schema's."""
    base = unit_of(schema.columns["value"])
    bases = {base, "MW", "MWh"}
    name, unit = column.header, None
    if not names.lookup(name, known):
        name, unit = split_unit(name)
    if meant := names.lookup(name, known):
        name = meant
    elif meant := names.lookup(words.without_quantity(name), known):
        sheet.source.note(f"{quoted(name)} is taken for {meant}")
        name = meant
    stated = {unit} if unit else _own_units(column) or stated_units(sheet.remarks, bases)
    unit = next(iter(stated), Unit(base, base))
    if len(stated) > 1 or unit.base not in bases:
        cause = f"its unit is given as {listed(sorted(quoted(each.name) for each in stated))}"
        advice = f"name one in the header, as in {quoted(f'{name} (MW)')}"
        raise sheet.source.error(f"{cause}; {advice}", sheet.header_line, name)
    if (unit.base, unit.exponent) != (base, 0):
        sheet.source.note(f"{name} is in {unit.name}")
    return name, unit


def _own_units(column: Column) -> set[Unit]:
    """Where cells carry a unit, only a zero may go without."""
    units = set(cell_units(column.cells).values())
    if len(units) == 1 and column.cells.str.contains(r"[1-9][\d.,]*$").any():
        return units | {Unit("no unit, in some cells", UNKNOWN)}
    return units


def _as_power(series: Series) -> Series:
    """From the energy of each step."""
    if not series.timeline.step:
        raise series.source.error("one row cannot show how long its step is")
    return replace(series, values=series.values / (series.timeline.held / HOUR), unit="MW")
