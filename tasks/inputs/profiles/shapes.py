"""A profile's sheet to blocks of series that share their times: wide, long, or a day in a row."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from tieline.schemas.language import _
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.margins import NO_VALUE, is_number
from tieline.tasks.inputs.files.selection import Column, column_of, find_column
from tieline.tasks.inputs.files.units import parse_unit, split_unit, stated_units
from tieline.tasks.inputs.findings import listed, quoted
from tieline.tasks.inputs.profiles.days import slot_columns, unfold_days
from tieline.tasks.inputs.sources.likeness import series_score
from tieline.tasks.inputs.timestamps.labels import Labels, has_date
from tieline.tasks.inputs.timestamps.reading import take_labels
from tieline.tasks.inputs.timestamps.time_columns import UndatedError, find_time_columns


@dataclass(frozen=True)
class SeriesBlock:
    labels: Labels
    series: list[Column]  # a header is "" where the sheet does not name the series


def find_blocks(sheet: Sheet) -> list[SeriesBlock]:
    """Return the series of a sheet, in a block for each set of rows."""
    source, declared, known = sheet.source, sheet.source.declared, sheet.source.known
    name = column_of(declared.names_in, sheet.columns, source) if declared.names_in else None
    values = _declared_values(sheet)
    labels, timed, others = _take_times(sheet, [*values, *filter(None, [name])])
    others = _without_extras(others, sheet)
    unit = next((each for each in others if _gives_unit(each)), None)
    texts = [each for each in others if each is not unit and _describes(each, known)]
    is_wide = any(each.name for each in values)
    values = values or [each for each in others if each not in (unit, *texts)]
    if not values:
        raise source.error(_("it has no column of values"), sheet.header_line)
    slots = [] if timed or is_wide else slot_columns(values, known)
    if not name and not is_wide:
        name = _name_column(texts, slots[:1] or values, labels, sheet)
    texts = [each for each in texts if each is not name]
    _refuse_mixed_rows(labels, name, texts, sheet)
    if texts and not is_wide:
        text = _("skipped, as text: {texts}")
        source.note(text.format(texts=listed(quoted(each.header) for each in texts)))
    rows = np.repeat(np.arange(len(sheet.lines)), len(slots) or 1)
    if slots:
        labels, unfolded = unfold_days(labels.take(rows), slots, values, sheet)
        values = [unfolded]
    if unit and not declared.unit:
        spellings = unit.cells.fill_null("").gather(rows)
        values = [replace(each, cells=each.cells + " " + spellings) for each in values]
    if not name:
        return [SeriesBlock(labels, values)]
    return _split_by_name(labels, replace(name, cells=name.cells.gather(rows)), values, sheet)


def _declared_values(sheet: Sheet) -> list[Column]:
    """Return the declared columns of numbers: none if `columns` names series within rows."""
    source, declared = sheet.source, sheet.source.declared
    if declared.values_in:
        return [column_of(declared.values_in, sheet.columns, source)]
    references = declared.references
    if declared.names_in or not references:
        return []
    if not any(find_column(each, sheet.columns, source) for each in references.values()):
        in_rows = any(
            each.cells.is_in(list(map(str, references.values()))).any() for each in sheet.columns
        )
        if in_rows or slot_columns(sheet.columns, source.known):
            return []
    return [
        replace(column_of(reference, sheet.columns, source), name=name)
        for name, reference in references.items()
    ]


def _take_times(sheet: Sheet, taken: list[Column]) -> tuple[Labels, bool, list[Column]]:
    numbers, known = {each.number for each in taken}, sheet.source.known
    free = [each for each in sheet.columns if each.number not in numbers]
    times = find_time_columns(sheet, free)
    others = [each for each in free if each.number not in {time.number for time in times}]
    try:
        return take_labels(sheet, times, others)
    except UndatedError:
        counts = [each.cells.n_unique() for each in others if _gives_name(each, known)]
        rows = len(sheet.lines) // max(counts, default=1) * (len(slot_columns(others, known)) or 1)
        sheet.source.findings.offer_for(sheet.source).undated_rows = rows
        raise


def _without_extras(columns: list[Column], sheet: Sheet) -> list[Column]:
    kept = []
    for column in columns:
        is_series = len(sheet.columns) == 1 or names.lookup(column.header, sheet.source.known)
        if is_series or not (extra := _kind_of_extra(column)):
            kept.append(column)
        else:
            text = _("skipped the column {header}, as {extra}")
            sheet.source.note(text.format(header=quoted(column.header), extra=extra))
    return kept


def _kind_of_extra(column: Column) -> str | None:
    if column.header in words.INDEX and column.cells.str.contains(r"^\d+$").all():
        return _("an index")
    if not is_number(column.cells[0]) and has_date(column.cells[0]):
        return _("other times")
    in_margin = not column.header and column.cells.null_count() * 2 > len(column.cells)
    return _("notes") if in_margin or column.header in words.NOTE else None


def _gives_unit(column: Column) -> bool:
    return column.header in words.UNIT and any(
        map(parse_unit, column.cells.drop_nulls().unique()[:50])
    )


def _describes(column: Column, known: Collection[str]) -> bool:
    """Whether a column holds names or other text, and not the values of a series."""
    if names.lookup(column.header, known):
        return False
    if is_number(column.cells[0]) and column.header not in words.SERIES_NAME:
        return False
    first = column.cells.drop_nulls().head(1_000)
    has_words = not first.str.contains(f"(?i)^{NO_VALUE}").all()
    return _gives_name(column, known) or (has_words and not first.str.contains(r"^\W*\d").any())


def _gives_name(column: Column, known: Collection[str]) -> bool:
    first = column.cells[0] or ""
    is_known = names.lookup(split_unit(first)[0], known) and not is_number(first)
    return bool(is_known) or column.header in words.SERIES_NAME


def _name_column(
    texts: list[Column], values: list[Column], labels: Labels, sheet: Sheet
) -> Column | None:
    """Return the column that names each row's series, or None if the sheet is wide."""
    repeats = bool(texts) and _repeats(labels, [], sheet)
    wanted = [*sheet.source.known, *map(str, sheet.source.declared.references.values())]

    def count_known(column: Column) -> int:
        written = column.cells.drop_nulls().unique().head(limits.ASSETS.most)
        return sum(bool(names.lookup(split_unit(name)[0], wanted)) for name in written)

    candidates = [each for each in texts if repeats or _gives_name(each, wanted)]
    name = max(
        candidates, key=lambda each: (count_known(each), each.cells.n_unique()), default=None
    )
    is_wide = len(values) > 1 and not repeats and not sheet.source.declared.start
    return None if is_wide else name


def _repeats(labels: Labels, keys: list[Column], sheet: Sheet) -> bool:
    """Whether many rows have the time, and the cells in `keys`, of another row."""
    if sheet.source.declared.start:
        return False
    cells = [pl.Series(labels.day + labels.clock), *(each.cells for each in keys)]
    rows = pl.DataFrame({str(n): each for n, each in enumerate(cells)})
    return rows.n_unique() < 0.7 * len(rows)


def _refuse_mixed_rows(
    labels: Labels, name: Column | None, texts: list[Column], sheet: Sheet
) -> None:
    """Refuse rows of several kinds, such as forecast and actual, and offer a `where`."""
    keys = [name] if name else []
    if not texts or not _repeats(labels, keys, sheet):
        return
    for column in (each for each in texts if not _repeats(labels, [*keys, each], sheet)):
        kinds = column.cells.drop_nulls().unique(maintain_order=True)
        likeliest = max(kinds, key=lambda kind: series_score("", kind, sheet.source.profile))
        where = {**(sheet.source.declared.where or {}), str(column.reference): likeliest}
        sheet.source.offer(_("Check that these are the rows to read."), where=where)
        text = _("its times are repeated, with a row for each of {names}")
        cause = text.format(names=listed(map(quoted, kinds)))
        raise sheet.source.error(cause, sheet.header_line, column.header)


def _split_by_name(
    labels: Labels, name: Column, values: list[Column], sheet: Sheet
) -> list[SeriesBlock]:
    source, known = sheet.source, sheet.source.known
    if len(values) > 1:
        likeliest = max(values, key=lambda each: series_score("", each.header, source.profile))
        source.offer(names_in=name.reference)
        source.offer(_("Check that these are the numbers to read."), values_in=likeliest.reference)
        headers = listed(quoted(column.header) for column in values)
        text = _("with the series named in each row there is one column of values, not {headers}")
        cause = text.format(headers=headers)
        raise source.error(cause, sheet.header_line)
    if (blank := name.cells.index_of(None)) is not None:
        raise source.error(_("the name is blank"), labels.lines[blank], name.header)
    source.note(_("the column {header} names each row's series").format(header=quoted(name.header)))
    written = name.cells.unique()
    limits.ASSETS.enforce(len(written), source.file)
    cells = name.cells.replace({each: names.lookup(each, known) or each for each in written})
    groups = cells.to_frame("name").with_row_index().group_by("name", maintain_order=True).all()
    blocks = []
    for series, rows in zip(groups["name"], groups["index"], strict=True):
        column = Column(
            with_unit_of(series, values[0].header),
            values[0].cells.gather(rows),
            reference=series,
            spellings=(series,),
            name=series if source.declared.values_in and series in known else None,
        )
        blocks.append(SeriesBlock(labels.take(rows.to_numpy()), [column]))
    return blocks


def with_unit_of(name: str, header: str) -> str:
    """Return `name` with the unit of `header`. An unknown unit is kept, to be refused later."""
    if split_unit(name)[1]:
        return name
    if unit := split_unit(header)[1]:
        return f"{name} ({unit.name})"
    if unknown := re.search(r"[(\[（【].+", header):
        return f"{name} {unknown[0]}"
    return " ".join([name, *(f"({unit.name})" for unit in stated_units([header], ["MW", "MWh"]))])
