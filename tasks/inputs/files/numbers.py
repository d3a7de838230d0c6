"""Cells to numbers: decimal marks, thousands separators and units, without rounding."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from tieline.model.arrays import Ints
from tieline.schemas.language import _
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.units import Unit, parse_unit
from tieline.tasks.inputs.findings import Source, quoted

_PARTS = r"^(?<digits>[+-]?[\d.,' ]*\d[.,]?)(?:[eE](?<exponent>[+-]?\d{1,3}))?\s*(?<unit>\D.*)?$"
_EITHER = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"  # 1,500 or 1.500


def _written_with(decimal: str) -> str:
    group = "," if decimal == "." else "."
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+|[1-9]\d?(?:[{group}]\d\d)+[{group}]\d{{3}}"
    return rf"^[+-]?(?:{whole})(?:[{decimal}]\d*)?$"


def decimal_mark(columns: Sequence[tuple[pl.Series, Ints]], sheet: Sheet) -> str:
    """Return the decimal mark of a file. `columns` has the cells and lines of each column."""
    if not columns:
        return "."
    cells = pl.concat([cells for cells, _ in columns])
    if sheet.grid.decimal and not cells.str.contains(r"[,，]").any():
        return sheet.grid.decimal
    digits = _parts(cells)["digits"]
    point, comma = (digits.str.contains(_written_with(mark)) for mark in ".,")
    points, commas = (point & ~comma).sum(), (comma & ~point).sum()
    doubtful = digits.str.contains(_EITHER).arg_true()
    if points or commas:
        mark = "," if commas > points else "."
    elif doubtful.is_empty():
        return "."
    elif (mark := sheet.source.options.decimal or sheet.grid.decimal or "") == "":
        line = np.concatenate([lines for _, lines in columns])[doubtful[0]]
        cause = _(
            '{cell} may hold a decimal mark or a thousands separator; set input.decimal to "." or'
            ' ","'
        ).format(cell=quoted(cells[doubtful[0]]))
        raise sheet.source.error(cause, line)
    if mark == ",":
        sheet.source.note(_("numbers have decimal commas"))
    if digits.str.contains("[,' ]" if mark == "." else "[.' ]").any():
        sheet.source.note(_("numbers have thousands separators"))
    return mark


def cell_units(cells: pl.Series) -> dict[str, Unit]:
    """Return the units that follow the numbers, as in `52%` or `400 MW`, by their spelling."""
    if cells.cast(pl.Float64, strict=False).null_count() == cells.null_count():
        return {}
    spellings = _parts(cells)["unit"].drop_nulls().unique(maintain_order=True).head(20)
    return {spelling: unit for spelling in spellings if (unit := parse_unit(spelling))}


def read_numbers(cells: pl.Series, decimal: str, unit: Unit) -> pl.Series:
    """Return the cells as numbers in `unit.base`, with null where one cannot be read.

    A cell is in `unit`, unless it has a unit of its own.
    """
    values = cells.cast(pl.Float64, strict=False)
    if decimal == "," or unit.exponent or values.null_count() > cells.null_count():
        own = {
            text: each.exponent
            for text, each in cell_units(cells).items()
            if each.base == unit.base
        }
        shift = pl.col("unit").fill_null("").replace_strict({"": unit.exponent} | own, default=None)
        exponent = pl.col("exponent").cast(pl.Int64).fill_null(0) + shift
        digits = pl.col("digits").str.replace_all(rf"[^\d+\-{decimal}]", "").str.replace(",", ".")
        # Moving the exponent in the text makes 105.86 万kW the very number that 1058.6 MW is.
        number = pl.format("{}e{}", digits, exponent).cast(pl.Float64, strict=False)
        well_formed = pl.col("digits").str.contains(_written_with(decimal))
        values = _parts(cells).select(pl.when(well_formed).then(number)).to_series()
    return values.set(~values.is_finite().fill_null(True), None)


def scaled(values: pl.Series, name: str, source: Source) -> pl.Series:
    """Return the numbers of a series or a field, multiplied by their declared `scale`."""
    if (factor := source.declared.factor(name)) == 1:
        return values
    source.note(_("{name} is multiplied by {factor:g}").format(name=name, factor=factor))
    return (values * factor).round_sig_figs(12)


def _parts(cells: pl.Series) -> pl.DataFrame:
    plain = (
        cells.str.normalize("NFKC")
        .str.replace_many(["−", "–", "’"], ["-", "-", "'"])
        .str.strip_prefix("'")
        .str.replace(r"^\((.*)\)$", "-$1")
    )
    return plain.str.extract_groups(_PARTS).struct.unnest()
