"""A profile's sheet to blocks of series that share their times: wide, long, or a day in a row."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Column, Sheet
from tieline.tasks.inputs.files.margins import is_number
from tieline.tasks.inputs.files.units import parse_unit, split_unit, stated_units
from tieline.tasks.inputs.findings import listed, quoted
from tieline.tasks.inputs.timestamps import clocks
from tieline.tasks.inputs.timestamps.labels import SLOT, Labels, with_clock
from tieline.tasks.inputs.timestamps.time_columns import take_labels


@dataclass(frozen=True)
class Block:
    labels: Labels
    series: list[Column]  # a header is "" where the sheet does not name the series


def find_blocks(sheet: Sheet, known: Collection[str], zone: str) -> list[Block]:
    """`known` are the names that the series are expected to have."""
    if not len(sheet.lines):
        raise sheet.source.error("it has a header and no rows", sheet.header_line)
    labels, timed, columns = take_labels(sheet, known, zone)
    columns = _without_extras(columns, sheet, known)
    unit = next((each for each in columns if _gives_unit(each)), None)
    naming = [each for each in columns if _gives_name(each, known)]
    name = max(naming, key=lambda each: _count_known(each, known), default=None)
    for other in (each for each in naming if each is not name):
        sheet.source.note(f"skipped the column {quoted(other.header)}, as describing the series")
    columns = [each for each in columns if each not in (unit, *naming)]
    if not columns:
        raise sheet.source.error("it has no column of values", sheet.header_line)
    if unit:
        columns = [
            replace(each, cells=each.cells + " " + unit.cells.fill_null("")) for each in columns
        ]
    rows = np.arange(len(sheet.lines))
    if not timed and (slots := _slot_columns(columns, sheet, known)):
        rows = np.repeat(rows, len(slots))
        labels, columns = _unfold_days(labels.take(rows), slots, sheet)
    if not name:
        return [Block(labels, columns)]
    written = name.cells.drop_nulls().unique()
    limits.ASSETS.enforce(len(written), sheet.source.file)
    cells = name.cells.replace({each: names.lookup(each, known) or each for each in written})
    return _split_by_name(labels, replace(name, cells=cells.gather(rows)), columns, sheet)


def _without_extras(columns: list[Column], sheet: Sheet, known: Collection[str]) -> list[Column]:
    kept = []
    for column in columns:
        if names.lookup(column.header, known) or not (extra := _kind_of_extra(column)):
            kept.append(column)
        else:
            sheet.source.note(f"skipped the column {quoted(column.header)}, as {extra}")
    return kept


def _kind_of_extra(column: Column) -> str | None:
    if column.header in words.INDEX and column.cells.str.contains(r"^\d+$").all():
        return "an index"
    in_margin = not column.header and column.cells.null_count() * 2 > len(column.cells)
    return "notes" if in_margin or column.header in words.NOTE else None


def _gives_unit(column: Column) -> bool:
    return column.header in words.UNIT and bool(parse_unit(column.cells[0] or ""))


def _gives_name(column: Column, known: Collection[str]) -> bool:
    if names.lookup(column.header, known):
        return False
    first = column.cells[0] or ""
    is_known = names.lookup(split_unit(first)[0], known) and not is_number(first)
    return bool(is_known) or column.header in words.SERIES_NAME


def _count_known(column: Column, known: Collection[str]) -> int:
    written = column.cells.drop_nulls().unique().head(limits.ASSETS.most)
    return sum(bool(names.lookup(split_unit(name)[0], known)) for name in written)


def _slot_columns(columns: list[Column], sheet: Sheet, known: Collection[str]) -> list[Column]:
    """The columns of a sheet with a day in each row; none for any other sheet."""
    slots = [
        column for column in columns if _names_slot(column.header) and column.header not in known
    ]
    if len(slots) < 2:
        return []
    extras = [column.header for column in columns if not _names_slot(column.header)]
    for header in extras:
        if header not in words.TOTAL and header not in words.SUMMARY:
            cause = "it is not a time of day, as the other columns are"
            raise sheet.source.error(cause, sheet.header_line, header)
    if extras:
        sheet.source.note(f"skipped the columns {listed(map(quoted, extras))}, as summaries")
    return slots


def _names_slot(header: str) -> bool:
    bare = split_unit(header)[0]
    return bool(re.match(SLOT, bare) or clocks.read_clock(bare) or clocks.read_range(bare))


def _unfold_days(days: Labels, slots: list[Column], sheet: Sheet) -> tuple[Labels, list[Column]]:
    """One column, with a row for each day and slot."""
    sheet.source.note(f"each row is a day of {len(slots)} steps")
    headers, units = zip(*(split_unit(column.header) for column in slots), strict=True)
    if len(set(units)) > 1:
        raise sheet.source.error("the columns name different units", sheet.header_line)
    day, slot = np.divmod(np.arange(len(days.day)), len(slots))
    clock = Column("", pl.Series(headers).gather(slot))
    labels = with_clock(days, clock, sheet.source)
    cells = pl.concat([column.cells for column in slots]).gather(slot * len(sheet.lines) + day)
    offset = np.where(np.isnan(labels.offset), days.offset, labels.offset)
    labels = replace(labels, offset=offset, names=labels.names or days.names)
    return labels, [Column(f"({units[0].name})" if units[0] else "", cells)]


def _split_by_name(labels: Labels, name: Column, values: list[Column], sheet: Sheet) -> list[Block]:
    if len(values) > 1:
        headers = listed(quoted(column.header) for column in values)
        cause = f"with the series named in each row there is one column of values, not {headers}"
        raise sheet.source.error(cause, sheet.header_line)
    if (blank := name.cells.index_of(None)) is not None:
        raise sheet.source.error("the name is blank", labels.lines[blank], name.header)
    sheet.source.note(f"the column {quoted(name.header)} names each row's series")
    groups = (
        name.cells.to_frame("name").with_row_index().group_by("name", maintain_order=True).all()
    )
    return [
        Block(
            labels.take(rows.to_numpy()),
            [Column(with_unit_of(series, values[0].header), values[0].cells.gather(rows))],
        )
        for series, rows in zip(groups["name"], groups["index"], strict=True)
    ]


def with_unit_of(name: str, header: str) -> str:
    """A series' name with its column's unit. An unknown bracket stays, to be refused."""
    if split_unit(name)[1]:
        return name
    if unit := split_unit(header)[1]:
        return f"{name} ({unit.name})"
    if unknown := re.search(r"[(\[（【].+", header):
        return f"{name} {unknown[0]}"
    return " ".join([name, *(f"({unit.name})" for unit in stated_units([header], ["MW", "MWh"]))])
