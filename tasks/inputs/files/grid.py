"""The cells of a file as text, before anything is known of what they mean."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from tieline.model.arrays import Ints
from tieline.tasks.inputs import limits

DAY_ZERO = dt.date(1899, 12, 30)  # from which spreadsheets usually count their serial numbers


@dataclass(frozen=True)
class Grid:
    cells: pl.DataFrame  # "" is a blank cell; null is past the end of a short line of text
    lines: Ints  # each row's line in the file, or its row in the worksheet
    decimal: str | None  # the decimal mark that the container implies
    separator: str | None = None  # of delimited text
    day_zero: dt.date = DAY_ZERO  # of a workbook's serial numbers
    uncomputed: Sequence[tuple[int, int]] = ()  # the line and column of such formulas, from 1
    maybe_utc: Sequence[int] = ()  # columns, from 1, of a type of time that is often in UTC


def enforce_size(rows: int, columns: int, file: str) -> None:
    limits.ROWS.enforce(rows, file)
    limits.COLUMNS.enforce(columns, file)
    limits.CELLS.enforce(rows * columns, file)


def spread(rows: pl.Series, file: str) -> pl.DataFrame:
    """Return a frame with a column for each position in the lists of `rows`."""
    width = int(np.max(rows.list.len().to_numpy(), initial=1))
    enforce_size(len(rows), width, file)
    return rows.to_frame("row").select(
        pl.col("row").list.get(index, null_on_oob=True).alias(str(index)) for index in range(width)
    )


def from_rows(rows: Sequence[Sequence[str]], file: str) -> pl.DataFrame:
    width = max(map(len, rows), default=1)
    enforce_size(len(rows), width, file)
    cells = {str(at): [row[at] if at < len(row) else None for row in rows] for at in range(width)}
    return pl.DataFrame(cells, dict.fromkeys(cells, pl.String))
