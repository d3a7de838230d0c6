"""What a result table is declared with, and the columns that many of them have."""

from collections.abc import Mapping, Sequence

import pandera.polars as pa
import polars as pl


def _is_finite(data: pa.PolarsData) -> pl.LazyFrame:
    return data.lazyframe.select(pl.col(data.key).is_finite())


def number(unit: str, description: str, *, signed: bool = False, null: bool = False) -> pa.Column:
    checks = [pa.Check(_is_finite, name="finite"), *([] if signed else [pa.Check.ge(0)])]
    return pa.Column(
        pl.Float64, checks, nullable=null, description=description, metadata={"unit": unit}
    )


def integer(description: str, *, null: bool = False) -> pa.Column:
    return pa.Column(pl.Int64, pa.Check.ge(0), nullable=null, description=description)


def text(description: str, choices: Sequence[str] = (), *, null: bool = False) -> pa.Column:
    if choices:
        description += ": " + ", ".join(f"`{choice}`" for choice in choices)
    checks = [pa.Check.isin(choices)] if choices else []
    return pa.Column(pl.String, checks, nullable=null, description=description)


def table(
    name: str, description: str, key: Sequence[str], columns: Mapping[str, pa.Column]
) -> pa.DataFrameSchema:
    return pa.DataFrameSchema(
        dict(columns),
        name=name,
        description=description,
        metadata={"key": tuple(key)},
        # The audit finds a repeated row in a table by step, in far less memory.
        unique=None if "time" in key else list(key),
        strict=True,
    )


def _has_zone(data: pa.PolarsData) -> bool:
    dtype = data.lazyframe.collect_schema()[data.key]
    return isinstance(dtype, pl.Datetime) and dtype.time_zone is not None


SCENARIO = {"scenario": text("`baseline`, `spot`, or `market` when the case has bids")}
YEAR = {"year": integer("Calendar year, on the case's clock")}
MONTH = {"month": integer("Calendar month, 1 to 12")}
STEP = {
    "time": pa.Column(
        checks=pa.Check(_has_zone, name="time with a zone"),
        description="Start of the step, with the case's zone",
    ),
    "local_time": pa.Column(
        pl.Datetime("us"),
        description="The same on the local clock, with no zone. It repeats when clocks go back",
    ),
}
GAP = {
    "gap_pp": number(
        "points",
        "Optimality gap: 100 × (waste − bound) ÷ available wind and PV. Null for `market`, under "
        "the rolling method, and where waste is above its bound with no wind or PV available",
        null=True,
    )
}
