"""A Parquet file to a grid."""

import io

import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from tieline.schemas.language import _
from tieline.tasks.inputs import limits, memory
from tieline.tasks.inputs.files.grid import Grid, enforce_size
from tieline.tasks.inputs.findings import Source, quoted


def read_parquet(content: bytes, source: Source) -> Grid:
    """Return the cells as text. The column names are line 1, as they would be in a CSV."""
    try:
        layout = pq.read_metadata(io.BytesIO(content))
        enforce_size(layout.num_rows, layout.num_columns, source.file)
        memory.require_to_read(layout.num_rows * layout.num_columns, source.file)
        groups = map(layout.row_group, range(layout.num_row_groups))
        limits.PARQUET_BYTES.enforce(sum(group.total_byte_size for group in groups), source.file)
        frame = pl.read_parquet(content)
        texts = frame.select(pl.col(pl.String).str.len_bytes().cast(pl.Int64))
        limits.INFLATED_BYTES.enforce(int(texts.to_numpy().sum()), source.file)  # with repeats
        cells = pl.DataFrame(
            {
                str(index): pl.concat([pl.Series([column.name]), _text(column, source)])
                for index, column in enumerate(frame)
            }
        )
    except MemoryError:
        raise
    except (
        pa.ArrowException,
        OSError,
        pl.exceptions.PolarsError,
        pl.exceptions.PanicException,
    ) as error:
        cause = _("it cannot be opened as Parquet ({error})").format(error=quoted(error))
        raise source.error(cause) from None
    int96 = [at + 1 for at, column in enumerate(layout.schema) if column.physical_type == "INT96"]
    if int96 and b"ARROW:schema" in (layout.metadata or {}):  # Arrow does not convert them.
        int96, declared = [], source.declared
        is_naive = any(
            isinstance(each, pl.Datetime) and not each.time_zone for each in frame.dtypes
        )
        if is_naive and declared.profile and not (declared.timezone or declared.start):
            source.doubt(_("its INT96 times are read as local. If they are in UTC"), timezone="UTC")
    return Grid(cells.fill_null(""), np.arange(1, cells.height + 1), ".", maybe_utc=int96)


def _text(column: pl.Series, source: Source) -> pl.Series:
    if column.dtype.is_nested():
        raise source.error(_("it holds lists or records, not plain values"), column=column.name)
    if isinstance(column.dtype, pl.Duration):
        return (column.dt.total_seconds() / 86_400).cast(pl.String)  # a time of day, in days
    if isinstance(column.dtype, pl.Datetime):
        return column.dt.to_string("%F %T%.f%:z" if column.dtype.time_zone else "%F %T%.f")
    if column.dtype.is_float():
        return column.fill_nan(None).cast(pl.String).str.strip_suffix(".0")
    return column.cast(pl.String)
