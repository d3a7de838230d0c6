"""Delimited text to a grid."""

import csv
import io
import re
from collections import Counter
from itertools import islice

import numpy as np
import polars as pl

from tieline.model.arrays import Ints
from tieline.schemas.language import N_, _
from tieline.tasks.inputs import limits, memory
from tieline.tasks.inputs.files.grid import Grid, from_rows, spread
from tieline.tasks.inputs.files.margins import is_number
from tieline.tasks.inputs.findings import Source

# In order of precedence: commas may be decimal marks between any of the others.
_SEPARATORS = {
    "\t": N_("tabs"),
    ";": N_("semicolons"),
    "|": N_("bars"),
    "，": N_("full-width commas"),
    ",": "",
    " ": N_("spaces"),
}
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_COMMENT = re.compile(r"^[ \t]*#.*$", re.MULTILINE)
_SEPARATING_COMMA = re.compile(r"(?<!\d),|,(?!\d)|[,:/]\d+,|\d-\d+,|,\d+[.:/-]")
_WORD = r'"[^"]*"|\S+(?: [(\[][^)\]]*[)\]])?'  # A unit in brackets stays with its header.
_DATE_AND_TIME = r"\d[\d./-]{5,} +\d\d?:\d\d\S*"


def read_delimited(text: str, source: Source) -> Grid:
    limits.ROWS.enforce(text.count("\n"), source.file)
    declared = _DECLARED.match(text)
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _separator(text, source)
    limits.CELLS.enforce(text.count(separator) if separator != " " else 0, source.file)
    memory.require_to_read(text.count(separator) + text.count("\n"), source.file)
    if _SEPARATORS[separator]:
        source.note(
            _("columns are separated by {separator}").format(separator=_SEPARATORS[separator])
        )
    decimal = "." if separator in ",，" else None
    if separator == " ":
        rows = _split_at_spaces(text, source)
    elif '"' in text:
        return Grid(*_split_quoted(text, separator, source), decimal, separator)
    else:
        rows = pl.Series(text.split("\n"), dtype=pl.String).str.split(separator)
    return Grid(spread(rows, source.file), np.arange(1, len(rows) + 1), decimal, separator)


def _separator(text: str, source: Source) -> str:
    """Return the separator that gives most lines the same number of cells.

    `csv.Sniffer` is not used, because titles and notes mislead it.
    """
    above = max((source.declared.header_row or 1) - 1, 0)
    sample = _COMMENT.sub("", text.split("\n", above)[-1][:100_000])
    sample, padded = re.subn(r"\t*,\t+|\t+,", ",", sample)  # They keep Excel from reformatting.
    if padded:
        source.note(_("tabs beside commas are not separators"))

    def regularity(separator: str) -> int:
        if separator not in sample:
            return 0
        reader = csv.reader(io.StringIO(sample), delimiter=separator, skipinitialspace=True)
        rows = [row for row in islice(reader, 300) if sum(map(bool, row)) > 1]
        with_figures = {len(row) for row in rows if any(is_number(cell.strip()) for cell in row)}
        widths = Counter(map(len, rows))  # Lines of prose with commas in them count for less.
        return max((n * (10 if w in with_figures else 1) for w, n in widths.items()), default=0)

    scores = {separator: regularity(separator) for separator in _SEPARATORS}
    # Commas between digits are decimal marks, if spaces part the numbers or a setting says so.
    if not _SEPARATING_COMMA.search(sample) and (scores[" "] or source.options.decimal == ","):
        scores[","] = 0
        scores[" "] = scores[" "] or 1
    scores[" "] = (scores[" "] + 1) // 2  # Spaces stand within cells too.
    enough = max(0.9 * max(scores.values()), 1)
    return next((separator for separator, score in scores.items() if score >= enough), ",")


def _split_at_spaces(text: str, source: Source) -> pl.Series:
    """Return each line's cells. A date and its time are one cell, unless each has a header."""
    lines = pl.Series(text.split("\n"), dtype=pl.String)
    limits.CELLS.enforce(int(lines.str.count_matches(r"\S+").sum()), source.file)
    rows = lines.str.extract_all(_WORD)
    if (first := lines.str.contains(rf"(^|\s){_DATE_AND_TIME}").index_of(True)) is not None:
        widths = [len(row) for row in rows[:first].tail(3) if len(row)]
        if len(rows[first]) - 1 in widths[-2:] and len(rows[first]) not in widths[-1:]:
            rows = lines.str.extract_all(f"{_DATE_AND_TIME}|{_WORD}")
    return rows.list.eval(pl.element().str.strip_chars('"'))


def _split_quoted(text: str, separator: str, source: Source) -> tuple[pl.DataFrame, Ints]:
    reader = csv.reader(io.StringIO(text + "\n\n"), delimiter=separator, skipinitialspace=True)
    rows: list[list[str]] = []
    lines = [1]
    unclosed = _("a quotation mark opens here and does not close")
    try:
        for row in reader:
            if reader.line_num > lines[-1] and _swallows_rows(row, separator):
                raise source.error(unclosed, lines[-1])
            rows.append(row)
            lines.append(reader.line_num + 1)
    except csv.Error:
        cause = _("{unclosed}, or a cell is too long").format(unclosed=unclosed)
        raise source.error(cause, lines[-1]) from None
    if rows[-1]:  # The blank line that was added ended up inside a cell.
        raise source.error(unclosed, lines[-2])
    return from_rows(rows, source.file), np.array(lines[:-1])


def _swallows_rows(row: list[str], separator: str) -> bool:
    """Whether a cell that spans lines holds what looks like a row, between two stray quotes."""
    least = max(len(row) - 1, 2)
    return any(part.count(separator) >= least for cell in row for part in cell.split("\n")[1:])
