"""The two shapes of the example's files."""

from collections.abc import Mapping, Sequence

import polars as pl

from tieline.data.series import Year
from tieline.model.arrays import Floats


def table(header: str, rows: Sequence[Sequence[object]]) -> pl.DataFrame:
    return pl.DataFrame(rows, schema=header.split(), orient="row")


def profile(year: Year, series: Mapping[str, Floats], decimals: int) -> pl.DataFrame:
    columns = {name: values.round(decimals) for name, values in series.items()}
    return pl.DataFrame({"time": year.times.astype("datetime64[ms]"), **columns})
