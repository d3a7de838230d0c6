"""Reading a table with a row for each thing, and checking it against its Pandera schema."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise, product

import numpy as np
import pandera.polars as pa
import polars as pl

from tieline.schemas.columns import default_of
from tieline.schemas.errors import InputError, Problem
from tieline.tasks.inputs import limits
from tieline.tasks.inputs.files.containers import read_grid
from tieline.tasks.inputs.files.layout import Column, Sheet, find_sheet
from tieline.tasks.inputs.files.numbers import decimal_mark
from tieline.tasks.inputs.findings import Findings, Source, abridged, figure, listed, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.tables.cells import convert, dtype_of, expected
from tieline.tasks.inputs.tables.headers import HeaderMatch, find_table_header, match_headers
from tieline.tasks.inputs.timestamps.dates import read_dates
from tieline.tasks.inputs.validation import Failure, find_failures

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
    overridden: Mapping[Cell, str] = field(default_factory=dict)  # by which `--set` key

    @property
    def names(self) -> list[str]:
        return self.frame["name"].drop_nulls().to_list()

    def problem(self, line: int, column: str | None, cause: str) -> Problem:
        """It is laid to the override, if one changed that cell or one that the cause names."""
        for (changed_line, changed), key in self.overridden.items():
            if changed_line == line and (changed == column or changed in cause.split()):
                name = self.frame.filter(line=line)["name"][0]
                return Problem(f"--set {key}", f"for {name} ({self.file}, line {line}), {cause}")
        return Problem(self.file, cause, line, column)


def read_table(folder: CaseFolder, schema: pa.DataFrameSchema) -> Table:
    """Problems go to the folder's findings. With no file, the table has no rows."""
    return validate_table(parse_table(folder, schema), folder.findings)


def parse_table(folder: CaseFolder, schema: pa.DataFrameSchema) -> Table:
    dtypes = {name: dtype_of(column) for name, column in schema.columns.items()}
    table = Table(schema, f"{schema.name}.csv", pl.DataFrame(schema=dtypes | {"line": pl.Int64()}))
    with folder.findings.collecting():
        files = folder.find(str(schema.name))
        if not files:
            return table
        table = replace(table, file=files[0], found=True)
        return _parse_file(table, *folder.open(table.file))
    return replace(table, found=True, failed=True)


def with_defaults(table: Table) -> Table:
    defaults = {name: default_of(column) for name, column in table.schema.columns.items()}
    fills = [
        pl.col(name).fill_null(default.value)
        for name, default in defaults.items()
        if default and default.value is not None
    ]
    return replace(table, frame=table.frame.with_columns(fills))


def validate_table(table: Table, findings: Findings) -> Table:
    table = with_defaults(table)
    if not table.frame.is_empty():
        for failure in find_failures(table.schema, table.frame):
            findings.refuse(*_problems(table, failure))
    return table


def _parse_file(table: Table, source: Source, content: bytes) -> Table:
    schema = table.schema
    wanted = f"the columns {listed(name for name, each in schema.columns.items() if each.required)}"
    find_header = partial(find_table_header, schema=schema)
    sheet = find_sheet(read_grid(content, source), source, find_header, wanted)
    limits.TABLE_ROWS.enforce(len(sheet.lines), source.file)
    matches, problems = match_headers(sheet, schema)
    if next(iter(schema.columns)) not in matches:  # Nothing says what the rows are about.
        raise InputError(problems)
    source.findings.refuse(*problems)
    if sheet.short_lines:
        lines = listed(sheet.short_lines)
        source.warn(f"fewer cells than the header on line {lines}; the last columns are left blank")
    values = _convert(matches, sheet, schema)
    _refuse_split_thousands(sheet, [matches[name].column for name in _numeric(matches, schema)])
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


def _refuse_split_thousands(sheet: Sheet, numeric: list[Column]) -> None:
    """`2,000` without quotes can pass for 2, and a 0 in an optional column after it."""
    for left, right in (pair for pair in pairwise(sheet.columns) if pair[0] in numeric):
        for line, whole, group in zip(sheet.lines, left.cells, right.cells, strict=True):
            if re.fullmatch(r"\d{1,3},0\d\d(\.\d+)?", number := f"{whole},{group}"):
                cause = f"{number} is in two cells; remove its comma, or put it in quotes"
                raise sheet.source.error(cause, line, left.header)


def _numeric(columns: Iterable[str], schema: pa.DataFrameSchema) -> list[str]:
    return [name for name in columns if dtype_of(schema.columns[name]).is_numeric()]


def _unread(cell: str, column: pa.Column) -> str:
    default = default_of(column)
    return f"{quoted(cell)} is not {expected(column)}" + (
        f"; a blank means {default.meaning}" if default else ""
    )


def _convert(
    matches: dict[str, HeaderMatch], sheet: Sheet, schema: pa.DataFrameSchema
) -> dict[str, pl.Series]:
    """The decimal mark and the order of a date are each judged from all columns together."""
    cells = {name: match.column.cells for name, match in matches.items()}
    decimal = decimal_mark([(cells[name], sheet.lines) for name in _numeric(cells, schema)], sheet)
    values = {
        name: convert(cells[name], schema.columns[name], decimal, match.unit)
        for name, match in matches.items()
    }
    if dated := [name for name in cells if dtype_of(schema.columns[name]) == pl.Date]:
        written = pl.concat([cells[name] for name in dated]).str.normalize("NFKC")
        written = written.str.replace(r"[ T](0?0:00(:00(\.0*)?)?|12:00(:00)? ?AM)$", "")
        lines = np.tile(sheet.lines, len(dated)).tolist()
        days, height = read_dates(written, lines, sheet.source, daily=False), len(sheet.lines)
        values |= {name: days.slice(index * height, height) for index, name in enumerate(dated)}
    return values


def _problems(table: Table, failure: Failure) -> list[Problem]:
    problems = []
    for row in table.frame[failure.rows].iter_rows(named=True):
        line, column = row["line"], failure.column
        if column is None:
            cause = str(failure.error).format_map({key: figure(each) for key, each in row.items()})
        elif failure.error:
            value = row[column]
            cause = f"{quoted(value) if isinstance(value, str) else figure(value)} {failure.error}"
        elif (line, column) in table.unreadable:
            continue
        else:
            cause = "the cell is blank, and a value is required"
        problems.append(table.problem(line, column, cause))
    return abridged(problems)
