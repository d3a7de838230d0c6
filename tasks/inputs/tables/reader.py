"""Reading a table with a row for each thing, and checking it against its Pandera schema."""

import datetime as dt
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import compress, product
from math import prod
from typing import Any

import numpy as np
import pandera.polars as pa
import polars as pl

from tieline.schemas.assets import RATINGS, SERVICE_DAYS
from tieline.schemas.columns import default_of, unit_of
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.tasks.inputs import limits
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.files.layout import Sheet, find_sheet
from tieline.tasks.inputs.files.numbers import decimal_mark, read_numbers, scaled
from tieline.tasks.inputs.files.selection import Column
from tieline.tasks.inputs.files.units import Unit
from tieline.tasks.inputs.findings import Findings, Source, abridged, figure, listed, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.tables.cells import as_whole, convert, dtype_of, expected
from tieline.tasks.inputs.tables.declared import adjusted, is_share_of_rating
from tieline.tasks.inputs.tables.headers import HeaderMatch, find_table_header, match_headers
from tieline.tasks.inputs.tables.thousands import check_thousands
from tieline.tasks.inputs.timestamps.dates import first_days, read_dates
from tieline.tasks.inputs.validation import Failure, find_failures

Row = dict[str, Any]
Cell = tuple[int, str]  # line and column


@dataclass(frozen=True)
class Table:
    """`frame` has the schema's columns and `line`. After a problem, any cell may be null."""

    schema: pa.DataFrameSchema
    file: str
    frame: pl.DataFrame
    found: bool = False
    failed: bool = False  # the file could not be read at all, and the frame is empty
    unreadable: frozenset[Cell] = frozenset()
    overridden: Mapping[Cell, Change] = field(default_factory=dict)
    row_files: tuple[str, ...] = ()  # each row's file, where several feed the table

    @property
    def names(self) -> list[str]:
        return [name for name in self.frame["name"].to_list() if name is not None]

    @property
    def rows(self) -> list[Row]:
        return self.frame.rows(named=True)

    def where(self, kept: pl.Expr) -> "Table":
        """Return the table with only these rows."""
        flags = self.frame.with_columns(kept=kept)["kept"]
        files = tuple(compress(self.row_files, flags))
        return replace(self, frame=self.frame.filter(flags), row_files=files)

    def problem(self, line: int, column: str | None, cause: str) -> Problem:
        """Return a problem at a cell. If a change caused it, the problem names that instead."""
        for (changed_line, changed), change in self.overridden.items():
            if changed_line == line and (changed == column or changed in cause.split()):
                name = self.frame.filter(line=line)["name"][0]
                text = _("for {name} ({file}, line {line}), {cause}")
                return change.problem(
                    text.format(name=name, file=self.file, line=line, cause=cause)
                )
        rows = zip(self.row_files, self.frame["line"], strict=False)
        files = dict.fromkeys(file for file, own_line in rows if own_line == line)
        return Problem(_(" or ").join(files) or self.file, cause, line, column)


def read_table(folder: CaseFolder, schema: pa.DataFrameSchema) -> Table:
    """Return a validated table, empty if it has no file. Problems go to the folder's findings."""
    return validate_table(parse_table(folder, schema), folder.findings)


def parse_table(folder: CaseFolder, schema: pa.DataFrameSchema) -> Table:
    dtypes = {name: dtype_of(column) for name, column in schema.columns.items()}
    table = Table(schema, f"{schema.name}.csv", pl.DataFrame(schema=dtypes | {"line": pl.Int64()}))
    with folder.findings.collecting():
        sources = folder.sources(str(schema.name))
        if not sources:
            return table
        table = replace(table, file=sources[0].file, found=True)
        return _joined([_parse_file(table, source, folder) for source in sources])
    return replace(table, found=True, failed=True)


def _joined(parts: list[Table]) -> Table:
    if len(parts) == 1:
        return parts[0]
    frame = pl.concat([part.frame for part in parts])
    limits.TABLE_ROWS.enforce(frame.height, parts[-1].file)
    return replace(
        parts[0],
        file=_(" and ").join(dict.fromkeys(part.file for part in parts)),
        frame=frame,
        unreadable=frozenset().union(*(part.unreadable for part in parts)),
        row_files=tuple(part.file for part in parts for _row in range(part.frame.height)),
    )


def with_defaults(table: Table) -> Table:
    if table.frame.is_empty():  # as most tables of a case are
        return table
    defaults = {name: default_of(column) for name, column in table.schema.columns.items()}
    fills = [
        pl.col(name).fill_null(default.value)
        for name, default in defaults.items()
        if default and default.value is not None
    ]
    return replace(table, frame=table.frame.with_columns(fills))


def validate_table(table: Table, findings: Findings) -> Table:
    table = with_defaults(table)
    for failure in find_failures(table.schema, table.frame):
        findings.refuse(*_problems(table, failure))
    return table


def _parse_file(table: Table, source: Source, folder: CaseFolder) -> Table:
    schema, table = table.schema, replace(table, file=source.file)
    for name in source.declared.scale if isinstance(source.declared.scale, dict) else ():
        if name not in _numeric(schema.columns, schema):
            cause = _("{title} scales {name}, which is no column of numbers")
            raise source.error(cause.format(title=source.title, name=quoted(name)))
    wanted = _("the columns {names}").format(
        names=listed((name for name, each in schema.columns.items() if each.required))
    )
    find_header = partial(find_table_header, schema=schema)
    sheet = find_sheet(folder.grid(source), source, find_header, wanted)
    limits.TABLE_ROWS.enforce(len(sheet.lines), source.file)
    matches, problems = match_headers(sheet, schema)
    if next(iter(schema.columns)) not in matches:  # Nothing says what the rows are about.
        raise InputError(problems)
    source.findings.refuse(*problems)
    if sheet.short_lines:
        lines = listed(sheet.short_lines)
        text = _("fewer cells than the header on line {lines}; the last columns are left blank")
        source.warn(text.format(lines=lines))
    values = _convert(matches, sheet, schema)
    _doubt_total_row(values, sheet)
    units = {
        matches[name].column: unit_of(schema.columns[name]) for name in _numeric(matches, schema)
    }
    check_thousands(sheet, units, partial(_is_valid, table, matches))
    lost = schema.columns.keys() - matches if problems else ()
    unreadable = set(product(sheet.lines.tolist(), lost))
    for name, match in matches.items():
        cells = match.column.cells
        rows = (values[name].is_null() & cells.is_not_null()).arg_true().to_list()
        lines_of_rows = sheet.lines[rows].tolist()
        causes = (_unread(cells[row], schema.columns[name]) for row in rows)
        source.findings.refuse(*source.problems(lines_of_rows, causes, name))
        unreadable |= {(line, name) for line in lines_of_rows}
    frame = pl.DataFrame(values | {"line": pl.Series(sheet.lines, dtype=pl.Int64)})
    frame = pl.concat([table.frame, frame], how="diagonal")
    return with_defaults(replace(table, frame=frame, unreadable=frozenset(unreadable)))


def _doubt_total_row(values: dict[str, pl.Series], sheet: Sheet) -> None:
    """Warn if the last asset is as large as all the others together."""
    for name in values.keys() & {"unit_max_mw", "capacity_mw", "generate_mw"}:
        sizes = values[name].fill_null(0).to_numpy()
        if np.count_nonzero(sizes[:-1]) > 2 and np.isclose(sizes[:-1].sum(), sizes[-1], 1e-4):
            text = _(
                "on line {line}, {name} is the sum of the other rows. If that row is a total, begin"
                ' it with "total"'
            ).format(line=sheet.lines[-1], name=name)
            sheet.source.warn(text)


def _is_valid(table: Table, matches: dict[str, HeaderMatch], row: dict[Column, Column]) -> bool:
    """Whether one row would be valid with these cells in place of its own. Days are not judged."""
    values = {}
    for name, match in matches.items():
        column, cells = table.schema.columns[name], row.get(match.column, match.column).cells[:1]
        is_day = dtype_of(column) == pl.Date
        values[name] = (
            pl.Series([dt.date.min if column.required else None], dtype=pl.Date)
            if is_day
            else convert(cells, column, ".", match.unit)
        )
        if values[name].null_count() > cells.null_count():
            return False
    frame = pl.concat([table.frame, pl.DataFrame(values)], how="diagonal")
    return not find_failures(table.schema, with_defaults(replace(table, frame=frame)).frame)


def _numeric(columns: Iterable[str], schema: pa.DataFrameSchema) -> list[str]:
    return [name for name in columns if dtype_of(schema.columns[name]).is_numeric()]


def _unread(cell: str, column: pa.Column) -> str:
    default = default_of(column)
    cause = _("{cell} is not {expected}").format(cell=quoted(cell), expected=expected(column))
    text = _("{cause}; a blank means {meaning}")
    return text.format(cause=cause, meaning=default.meaning) if default else cause


def _convert(
    matches: dict[str, HeaderMatch], sheet: Sheet, schema: pa.DataFrameSchema
) -> dict[str, pl.Series]:
    """Return each field's values. All columns share one decimal mark and one order of dates."""
    cells = {name: match.column.cells for name, match in matches.items()}
    numeric = _numeric(cells, schema)
    in_file = [(cells[name], sheet.lines) for name in numeric if matches[name].column.number]
    decimal, values = decimal_mark(in_file, sheet), {}
    for name, match in matches.items():
        column = schema.columns[name]
        values[name] = convert(
            cells[name], column, decimal if match.column.number else ".", match.unit
        )
        if name in numeric and match.column.number and sheet.source.index is not None:
            numbers = adjusted(values[name].cast(pl.Float64), name, schema, sheet.source)
            values[name] = as_whole(numbers) if dtype_of(column) == pl.Int64 else numbers
    for name in (each for each in RATINGS if each in matches):
        values[name] = _with_shares_of_rating(name, matches[name], values, decimal, sheet.source)
    if dated := [name for name in cells if dtype_of(schema.columns[name]) == pl.Date]:
        written = pl.concat([cells[name] for name in dated]).str.normalize("NFKC")
        written = first_days(written) if dated[0] in SERVICE_DAYS else written
        written = written.str.replace(r"[ T](0?0:00(:00(\.0*)?)?|12:00(:00)? ?AM)$", "")
        lines = np.tile(sheet.lines, len(dated)).tolist()
        days, height = read_dates(written, lines, sheet, daily=False), len(sheet.lines)
        values |= {name: days.slice(index * height, height) for index, name in enumerate(dated)}
    return values


def _with_shares_of_rating(
    name: str, match: HeaderMatch, values: dict[str, pl.Series], decimal: str, source: Source
) -> pl.Series:
    """Return a field whose header or cells give a percentage of the rating, or hours of it."""
    cells, in_header = match.column.cells, is_share_of_rating(name, match.unit)
    is_share = cells.str.contains("[%％]$").fill_null(False) & (name != "energy_mwh") | in_header
    fields = [each for each in RATINGS[name] if each in values]
    if not is_share.any() or not fields:
        return values[name]
    text = _("{name} is given as a share of {fields}")
    text = _("{name} is given in hours of {fields}") if name == "energy_mwh" else text
    source.note(text.format(name=name, fields=" × ".join(fields)))
    unit = match.unit if in_header and match.unit else Unit("", "share")
    shares = read_numbers(
        cells,
        decimal if match.column.number else ".",
        replace(unit, base=unit.base.removesuffix("/h")),
    )
    # A single `scale` is for power, and the rating has had it.
    shares = scaled(shares, name, source) if isinstance(source.declared.scale, dict) else shares
    rating = prod(values[each].fill_null(0) for each in fields)
    return (shares * rating).round_sig_figs(12).zip_with(is_share, values[name])


def _problems(table: Table, failure: Failure) -> list[Problem]:
    problems = []
    for index, row in zip(failure.rows, table.frame[failure.rows].rows(named=True), strict=True):
        line, column = row["line"], failure.column
        if column is None:
            if any((line, name) in table.unreadable for name in row):
                continue
            cause = str(failure.error).format(**{key: figure(each) for key, each in row.items()})
        elif failure.error:
            value = row[column]
            cause = failure.error.format(
                value=quoted(value) if isinstance(value, str) else figure(value)
            )
        elif (line, column) in table.unreadable:
            continue
        else:
            cause = _("the cell is blank, and a value is required")
        own = (
            replace(table, file=table.row_files[index], row_files=()) if table.row_files else table
        )
        problems.append(own.problem(line, column, cause))
    return abridged(problems)
