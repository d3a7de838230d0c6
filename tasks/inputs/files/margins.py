"""Telling the rows around a table from the rows in it.

A damaged row of data must never pass for a note: it is kept, to be refused by a later stage.
"""

import re

import numpy as np
import polars as pl

from tieline.model.arrays import Flags
from tieline.tasks.inputs.files import words

Row = tuple[str | None, ...]

NO_VALUE = r"(#?n/?[ae]|nan|null|none|[-—–/]+|缺失?|无)(\s|$)"

_NUMBER = re.compile(r"[-+(]?[\d.,'\s]*\d[\d.,]*(e[-+]?\d+)?\s*[%)]?", re.IGNORECASE)
_DATE = re.compile(r"\d+[-/.年:]\d|\d{5}")
# `#1 unit` is a name, and `#N/A` and `####` are what spreadsheets leave in a cell.
_COMMENT = r"^(#($|[^\d#A-Z]|#+[^#]|[A-Z]+[^A-Z/?!0]|TYPE)|//|(?i:notes?|注\d*|备注|说明)\s*[:：])"


def is_number(cell: str | None) -> bool:
    return _NUMBER.fullmatch(cell or "") is not None


def joined(row: Row) -> str:
    return " ".join(cell for cell in row if cell)


def is_prose(cell: str) -> bool:
    """Whether text reads as a remark and not as a name."""
    return bool(re.search(r"[:：。，]|\S \S+ \S", cell)) and not _DATE.match(cell)


def find_asides(cells: pl.DataFrame, header: Row) -> Flags:
    """Return a flag for each row: whether it is a comment, a ruled line or the header again."""
    first = pl.coalesce(pl.all().replace("", None))
    ruled = pl.all_horizontal(pl.all().fill_null("").str.contains(r"^[-—=_*`~/ ]*(```\w*)?$"))
    again = pl.all_horizontal(
        pl.nth(index).fill_null("") == (name or "") for index, name in enumerate(header)
    )
    asides = np.zeros(cells.height, dtype=bool)
    rows = cells.select(~first.str.contains(r"^\d") | again).to_series().arg_true()
    if len(rows):
        found = cells[rows].select(first.str.contains(_COMMENT) | ruled | again)
        asides[rows.to_numpy()] = found.to_series().to_numpy()
    return asides


def is_subheading(row: Row) -> bool:
    """Whether a row below a profile's header is more of the header: no figure, time or gap."""
    return not any(re.match(rf"[-+]?\d|.*\d:\d\d|{NO_VALUE}", cell or "", re.I) for cell in row)


def is_footer(row: Row) -> bool:
    """Whether the last row is a total or a note."""
    first, *others = (cell for cell in row if cell)
    if first in words.TOTAL or first in words.SUMMARY:
        return all(is_number(cell) for cell in others if cell.strip("-—/"))
    if any(re.match(r"(?i)\W*end of (report|file|data)", cell) for cell in (first, *others)):
        return True
    is_step = re.search(r"\d:\d\d", first) and any(map(is_number, others))
    if is_number(first) or _DATE.match(first) or is_step:
        return False
    if first in words.SIGN_OFF or re.search("[:：]", first):
        return len(others) <= 1 or not any(map(is_number, others))
    if not others:
        return " " in first or is_prose(first) or (len(first) > 7 and not first.isascii())
    return is_prose(first) and len(others) == 1 and not is_number(others[0].split()[0])
