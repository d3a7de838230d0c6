"""A table's columns as a declaration gives them, and the declaration to offer for a refused one."""

import re
from dataclasses import replace

import pandera.polars as pa
import polars as pl

from tieline.schemas.assets import RATINGS
from tieline.schemas.columns import range_of, unit_of
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.numbers import scaled
from tieline.tasks.inputs.files.selection import Column, as_text, column_of
from tieline.tasks.inputs.files.units import Unit, parse_unit, split_unit, stated_units
from tieline.tasks.inputs.findings import Source, quoted
from tieline.tasks.inputs.sources.likeness import field_header

POWER_UNITS = ("MW", "MWh", "MW/h")  # `unit` and a single `scale` apply to fields in these.
_IN_MINUTES = {
    "MW/h": (r"(?i)(/|per[ _])\s*(min(ute)?|分钟?)", 60.0),
    "h": (r"(?i)[(\[（]\s*(min|分)", 1 / 60),
}


def field_named(typed: str, schema: pa.DataFrameSchema, source: Source) -> str:
    """Return the schema's column that a declaration names, or refuse the declaration."""
    if name := names.lookup(typed, schema.columns):
        return name
    hint = names.hint(typed, schema.columns, _("columns"))
    cause = _("{title} names {typed}, which {name} lacks; {hint}").format(
        title=source.title, typed=quoted(typed), name=schema.name, hint=hint
    )
    raise source.error(cause)


def declared_columns(sheet: Sheet, schema: pa.DataFrameSchema) -> dict[str, Column]:
    """Return the columns that `columns` picks, by their names in the schema."""
    source = sheet.source
    return {
        field_named(typed, schema, source): column_of(reference, sheet.columns, source)
        for typed, reference in source.declared.references.items()
    }


def constant_columns(sheet: Sheet, schema: pa.DataFrameSchema) -> dict[str, Column]:
    """Return a column for each of `values`, by its name in the schema."""
    source, height = sheet.source, len(sheet.lines)
    return {
        field_named(typed, schema, source): Column(
            typed, pl.repeat(as_text(value), height, eager=True)
        )
        for typed, value in (source.declared.values or {}).items()
    }


def unit_for(name: str, column: Column, sheet: Sheet, schema: pa.DataFrameSchema) -> Unit | None:
    """Return a picked column's unit: the declared one, its header's, or a title's."""
    source, base = sheet.source, unit_of(schema.columns[name])
    if base in _IN_MINUTES and re.search(_IN_MINUTES[base][0], column.header):
        if not isinstance(scale := source.declared.scale, dict) or name not in scale:
            earlier = source.findings.offer_for(source).keys.get("scale", scale)
            factors = earlier if isinstance(earlier, dict) else {}
            source.offer(scale={**factors, name: _IN_MINUTES[base][1]})
            return Unit("minutes", "h" if base == "MW/h" else "MW")
        # Any other factor is taken to convert the whole unit, such as 万kW/min.
        per_hour = re.sub(_IN_MINUTES[base][0], "/h", column.header)
        return split_unit(per_hour)[1] if base == "MW/h" and scale[name] == 60 else None
    unit = split_unit(column.header)[1]
    if not unit and base in POWER_UNITS:
        stated = stated_units([column.header], [base]) or stated_units(sheet.remarks, [base])
        unit = stated.pop() if len(stated) == 1 else None
    return unit


def is_share_of_rating(name: str, unit: Unit | None) -> bool:
    """Whether a field is given as a share of its asset's rating, or an energy as hours of it."""
    bases = {"ramp": ["share", "share/h"], "energy": ["h"]}.get(name.partition("_")[0], ["share"])
    return name in RATINGS and unit is not None and unit.base in bases


def with_declared_unit(
    name: str, unit: Unit | None, schema: pa.DataFrameSchema, source: Source
) -> Unit | None:
    """Return a field's unit. With `unit = "kW"`, energy whose header has no unit is in kWh."""
    base, declared = unit_of(schema.columns[name]), parse_unit(source.declared.unit or "")
    if declared and declared.base == base and not is_share_of_rating(name, unit):
        return declared
    if declared and not unit and declared.base == "MW" and base in POWER_UNITS:
        return replace(declared, name=declared.name + base.removeprefix("MW"), base=base)
    return unit


def adjusted(values: pl.Series, name: str, schema: pa.DataFrameSchema, source: Source) -> pl.Series:
    """Return a column of numbers after `scale` and `clip`."""
    declared, column = source.declared, schema.columns[name]
    if isinstance(declared.scale, dict) or unit_of(column) in POWER_UNITS:
        values = scaled(values, name, source)
    clipped = values.clip(*range_of(column)) if declared.clip else values
    if count := int((clipped != values).sum()):
        text = _("{name}: {count:,} value{s} brought to the edge of the range")
        source.note(text.format(name=name, count=count))
    return clipped


def offer_columns(sheet: Sheet, schema: pa.DataFrameSchema, matched: dict[str, Column]) -> None:
    """Offer the columns that are understood, and the likeliest header for each of the others."""
    source = sheet.source
    columns = {name: column.reference for name, column in matched.items() if column.number}
    free = {each.header: each for each in sheet.columns if each.reference not in columns.values()}
    values = dict(source.declared.values or {})
    absent = [name for name in schema.columns if name not in columns and name not in values]
    for name in absent:
        if header := field_header(name, list(free)):
            columns[name] = free[header].reference
            if not name.startswith("ramp"):  # One rate may serve for both directions.
                del free[header]
    if not columns:
        return
    source.offer(_("Check that each name has the right column."), columns=columns)
    missing = [name for name in absent if name not in columns and schema.columns[name].required]
    if "units" in missing:
        missing.remove("units")
        source.offer(_("Each row is one unit."), values={**values, "units": 1})
    if missing:
        text = _("Add {missing} here, or to `values` if every row has the same.")
        comment = text.format(missing=", ".join(missing))
        source.offer(comment, columns=columns)
