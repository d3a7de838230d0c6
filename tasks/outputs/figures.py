"""A table of figures, which the terminal, the UI, the pages and the workbook can all show."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from tieline.schemas.language import _

NOTHING = "-"


@dataclass(frozen=True)
class Figures:
    """A table whose cells are ready to print. The first `labels` columns are not numbers."""

    title: str
    header: list[str]
    rows: list[list[str]]
    labels: int = 1
    groups: Sequence[tuple[str, int]] = ()  # headings over the header, each with its columns
    totals: int = 0  # how many of the last rows are totals
    headings: Collection[int] = ()  # the rows that head a part of the table


class Number(str):
    """A number as it is printed, which also keeps its full value for the workbook."""

    value: float
    digits: int
    signed: bool


def number(value: float | None, size: float = 1, sign: str = "", digits: int = 2) -> str:
    """Return a cell for a value, in units of `size`. With `sign` "+", a rise has its sign too."""
    if value is None:
        return NOTHING
    cell = Number(f"{value / size:{sign}z,.{digits}f}")
    cell.value, cell.digits, cell.signed = value / size, digits, bool(sign)
    return cell


def with_unit(label: str, unit: str) -> str:
    return _("{label} ({unit})").format(label=label, unit=unit)
