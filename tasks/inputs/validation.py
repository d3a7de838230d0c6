"""Running a Pandera schema, and putting each failure into words."""

from dataclasses import dataclass

import pandera.polars as pa
import polars as pl
from pandera.errors import SchemaErrorReason, SchemaErrors


@dataclass(frozen=True)
class Failure:
    """The rows that fail one check."""

    column: str | None  # None for a rule across the row
    error: str | None  # None for a blank where a value is required
    rows: list[int]


def find_failures(schema: pa.DataFrameSchema, frame: pl.DataFrame) -> list[Failure]:
    if frame.is_empty():  # most tables of a case are, and Pandera takes its time even so
        return []
    try:
        schema.validate(frame, lazy=True)
    except SchemaErrors as errors:
        return [
            Failure(
                column=error.schema.name if isinstance(error.schema, pa.Column) else None,
                error=None
                if error.reason_code == SchemaErrorReason.SERIES_CONTAINS_NULLS
                else error.check.error,
                rows=(~error.check_output.to_series()).arg_true().to_list(),
            )
            for error in errors.schema_errors
        ]
    return []
