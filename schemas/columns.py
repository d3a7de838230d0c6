"""The parts from which input tables are declared: each column once, with unit, default and meaning.

A check's `error` is the sentence that the user reads when it fails.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from math import inf

import pandera.polars as pa
import polars as pl

from tieline.schemas.language import _

VALUE = "{value}"  # in the `error` of a column's check, stands for the cell that fails it
LARGEST = 1e9  # No real figure is this large, and a solver cannot work with one that is.
LARGEST_SUM = 1e15  # of money, which may be in a currency whose unit is small


@dataclass(frozen=True)
class Default:
    """What a blank cell stands for, where that is not one plain value."""

    meaning: str
    value: pl.Expr | None = None  # None leaves the cell null


Blank = Default | float | bool | str | None  # None: the column is required


def table(
    name: str, description: str, columns: Mapping[str, pa.Column], rules: Iterable[pa.Check] = ()
) -> pa.DataFrameSchema:
    """Declare a table. Its file is `name`, with any file ending that can be read."""
    return pa.DataFrameSchema(dict(columns), list(rules), name=name, description=description)


def rule(holds: pl.Expr, error: str) -> pa.Check:
    """Return a check that `holds` is true in each row. `error` may quote cells, as in `{units}`."""
    return pa.Check(lambda data: data.lazyframe.select(holds.fill_null(True)), error=error)


def at_most(low: str, high: str) -> pa.Check:
    return rule(
        pl.col(low) <= pl.col(high),
        _("{low} is above {high}").format(low=f"{low} {{{low}}}", high=f"{high} {{{high}}}"),
    )


def text(description: str, default: Blank = None) -> pa.Column:
    return _column(pl.String, description, "", default)


def choice(description: str, options: Iterable[str], default: Blank = None) -> pa.Column:
    options = tuple(options)
    check = pa.Check.isin(
        options,
        error=_("{value} is not one of {options}").format(value=VALUE, options=", ".join(options)),
    )
    return _column(pl.String, description, "", default, [check], options)


def flag(description: str, default: Blank = None) -> pa.Column:
    return _column(pl.Boolean, description, "", default)


def day(description: str, default: Blank = None) -> pa.Column:
    return _column(pl.Date, description, "", default)


def integer(description: str, default: Blank = None) -> pa.Column:
    return _column(pl.Int64, description, "", default, _range(0, None, LARGEST))


def number(
    description: str,
    unit: str,
    default: Blank = None,
    *,
    low: float | None = 0,
    high: float | None = None,
) -> pa.Column:
    """Declare a finite number from `low` to `high`. The unit `share` also takes percentages."""
    largest = LARGEST_SUM if unit == "currency" else LARGEST
    return _column(pl.Float64, description, unit, default, _range(low, high, largest))


def unit_of(column: pa.Column) -> str:
    return str((column.metadata or {})["unit"])


def default_of(column: pa.Column) -> Default | None:
    default: Default | None = (column.metadata or {})["default"]
    return default


def options_of(column: pa.Column) -> tuple[str, ...]:
    return tuple((column.metadata or {})["options"])


def range_of(column: pa.Column) -> tuple[float, float]:
    """Return the lowest and the highest value that a column of numbers may have."""
    bounds = [check.statistics or {} for check in column.checks]
    return (
        max(each.get("min_value", -inf) for each in bounds),
        min(each.get("max_value", inf) for each in bounds),
    )


def _range(low: float | None, high: float | None, largest: float) -> list[pa.Check]:
    if low is not None and high is not None:
        return [
            pa.Check.in_range(
                low,
                high,
                error=_("{value} is outside the range {low:g} to {high:g}").format(
                    value=VALUE, low=low, high=high
                ),
            )
        ]
    checks = [
        pa.Check.in_range(
            -largest,
            largest,
            error=_("{value} is past the limit of {largest:,.0f}").format(
                value=VALUE, largest=largest
            ),
        )
    ]
    if low is not None:
        checks.append(
            pa.Check.ge(low, error=_("{value} is below {low:g}").format(value=VALUE, low=low))
        )
    if high is not None:
        checks.append(
            pa.Check.le(high, error=_("{value} is above {high:g}").format(value=VALUE, high=high))
        )
    return checks


def _column(
    dtype: type[pl.DataType],
    description: str,
    unit: str,
    default: Blank,
    checks: Iterable[pa.Check] = (),
    options: tuple[str, ...] = (),
) -> pa.Column:
    if default is not None and not isinstance(default, Default):
        default = Default(str(default).lower(), pl.lit(default, dtype))
    return pa.Column(
        dtype,
        list(checks),
        nullable=default is not None,
        required=default is None,
        description=description,
        metadata={"unit": unit, "default": default, "options": options},
    )
