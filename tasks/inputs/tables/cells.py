"""A table's cells to the type of their column."""

import pandera.polars as pa
import polars as pl

from tieline.schemas.columns import LARGEST, options_of, unit_of
from tieline.schemas.language import N_
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files.numbers import read_numbers
from tieline.tasks.inputs.files.units import Unit

_FLAGS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "是", "真", "wahr", "ja", "vrai"), True),
    **dict.fromkeys(
        ("false", "f", "no", "n", "0", "0.0", "否", "假", "falsch", "nein", "faux"), False
    ),
}
_SYNONYMS = {
    **dict.fromkeys(("风电", "风力", "陆上风电", "海上风电"), "wind"),
    **dict.fromkeys(("solar", "光伏", "太阳能", "集中式光伏", "分布式光伏"), "pv"),
    **dict.fromkeys(("ror", "径流式", "径流式水电"), "run_of_river"),
}
_EXPECTED = {
    pl.Float64: N_("a number"),
    pl.Int64: N_("a whole number"),
    pl.Boolean: N_("true or false"),
    pl.Date: N_("a day such as 2020-03-14"),
}


def dtype_of(column: pa.Column) -> pl.DataType:
    dtype: pl.DataType = column.dtype.type
    return dtype


def expected(column: pa.Column) -> str:
    """Return what a cell of the column must be, such as "a number"."""
    return next(text for dtype, text in _EXPECTED.items() if dtype_of(column) == dtype)


def convert(cells: pl.Series, column: pa.Column, decimal: str, unit: Unit | None) -> pl.Series:
    """Return cells in the column's type, with null where one is blank or cannot be read.

    Dates stay text, because their order is judged from all columns together.
    """
    dtype = dtype_of(column)
    if dtype.is_numeric():
        values = read_numbers(cells, decimal, unit or Unit("", unit_of(column)))
        return as_whole(values) if dtype == pl.Int64 else values
    if dtype == pl.Boolean:
        return cells.str.to_lowercase().replace_strict(_FLAGS, default=None, return_dtype=dtype)
    cells = cells.str.replace_all(r"\s+", " ")
    if options := options_of(column):
        texts = cells.drop_nulls().unique()
        return cells.replace({text: _option(text, options) for text in texts})
    return cells


def as_whole(values: pl.Series) -> pl.Series:
    value = pl.first().round(9)
    is_whole = (value % 1 == 0) & (value.abs() <= LARGEST)
    return values.to_frame().select(pl.when(is_whole).then(value).cast(pl.Int64)).to_series()


def _option(text: str, options: tuple[str, ...]) -> str:
    return names.lookup(_SYNONYMS.get(names.fold(text), text), options) or text
