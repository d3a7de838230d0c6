"""The name and the unit of each series in a profile's file."""

import re
from collections.abc import Collection
from dataclasses import replace
from pathlib import PurePosixPath

from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.numbers import cell_units
from tieline.tasks.inputs.files.selection import Column, column_of
from tieline.tasks.inputs.files.units import UNKNOWN, Unit, parse_unit, split_unit, stated_units
from tieline.tasks.inputs.findings import Source, listed, quoted
from tieline.tasks.inputs.profiles.shapes import SeriesBlock, with_unit_of


def named(blocks: list[SeriesBlock], source: Source) -> list[SeriesBlock]:
    """Return the blocks with the names that a declaration, or the file's own name, gives them."""
    references = source.declared.references
    series = [column for block in blocks for column in block.series]
    if references and series[0].name in references and series[0].number:
        return blocks
    if len(references) == len(series) == 1 and (series[0].number or not series[0].reference):
        return [replace(blocks[0], series=[replace(series[0], name=next(iter(references)))])]
    if references:
        picked = {name: column_of(str(each), series, source) for name, each in references.items()}
        block_of = {column: block for block in blocks for column in block.series}
        return [replace(block_of[c], series=[replace(c, name=name)]) for name, c in picked.items()]
    if len(blocks) == 1 and len(series) > 1 and (power := _only_power(series, source)):
        series = [power]
    if len(blocks) > 1 or len(series) > 1:
        return blocks
    return [replace(blocks[0], series=[_named_by_file(series[0], source)])]


def file_owner(source: Source, known: Collection[str]) -> str | None:
    """Return the known name that a file is named for."""
    return names.lookup(split_unit(PurePosixPath(source.file).stem)[0], known)


def _only_power(series: list[Column], source: Source) -> Column | None:
    """Return the only column of power, if the file is named for its series and has weather too."""
    powers = [
        each for each in series if (unit := split_unit(each.header)[1]) and unit.base != "share"
    ]
    others = [each.header for each in series if each not in powers]
    have_units = all(re.search(r"[(\[（].+[)\]）]$", header) for header in others)
    is_listed = any(names.lookup(split_unit(each.header)[0], source.known) for each in series)
    if len(powers) != 1 or not have_units or is_listed or not file_owner(source, source.known):
        return None
    text = _("skipped, as they are not power: {names}").format(names=listed(map(quoted, others)))
    source.note(text)
    return powers[0]


def _named_by_file(column: Column, source: Source) -> Column:
    path, profile, known = PurePosixPath(source.file), source.profile, source.known
    header = split_unit(column.header)[0]
    by_header, by_file = names.lookup(header, known), file_owner(source, known)
    in_folder = names.fold(path.parent.name) == profile
    if in_folder and by_header and by_file and by_header != by_file:
        source.offer(_("Check which series this is."), columns={by_file: column.reference})
        cause = _("the file is named for {by_file}, and its column for {by_header}")
        raise source.error(cause.format(by_file=by_file, by_header=by_header))
    if (in_folder or by_file) and not by_header:
        name = path.stem
        if words.names_other_quantity(header, profile):
            text = _("its one column, {header}, is read as the {profile}")
            source.warn(text.format(header=quoted(column.header), profile=profile))
    elif not header and len(known) == 1:
        name = next(iter(known))
        source.note(_("its one series is taken for {name}").format(name=name))
    elif not header:
        likeliest = names.nearest(path.stem, known, 0) or path.stem
        columns = {likeliest: column.reference} if column.reference else [likeliest]
        source.offer(_("Check which series this is."), columns=columns)
        raise source.error(_("nothing says which series this is"))
    else:
        return column
    return replace(column, header=with_unit_of(name, column.header))


def name_and_unit(column: Column, sheet: Sheet, base: str) -> tuple[str, Unit]:
    """Return a series' name and unit. `base` is the profile's own unit, and the last resort.

    The unit is the declared one, or else the header's, or the cells', or a title's.
    """
    source, header = sheet.source, column.header
    name, unit = (header, None) if names.lookup(header, source.known) else split_unit(header)
    name = _known_name(column.name or name, source)
    bases = {base, "MW", "MWh"} | ({"share"} if source.declared.scale else set())
    if declared := parse_unit(source.declared.unit or ""):
        stated = {declared}
    else:
        in_header = stated_units([header] if column.name else [], bases)
        stated = {unit} if unit else _own_units(column)
        stated = stated or in_header or stated_units(sheet.remarks, bases)
    unit = next(iter(stated), Unit(base, base))
    if name not in source.known:  # It will be skipped or refused, whatever its unit.
        return name, unit if unit.base in bases else Unit(base, base)
    if len(stated) > 1 or unit.base not in bases:
        usable = sorted(each.name for each in stated if each.base in bases)
        if unit.base == "share":
            source.offer(_("Put the MW that 100% stands for."), scale=1.0)
        else:
            source.offer(_("Check the unit."), unit=usable[0] if usable else base)
        header = quoted(f"{name} (MW)")
        cause = _(
            "its unit is given as {stated}; name one in the header, as in {header}, or declare it"
        ).format(stated=listed(sorted(quoted(each.name) for each in stated)), header=header)
        raise source.error(cause, sheet.header_line, name)
    if not stated and words.names_energy(" ".join((column.header, *column.spellings))):
        text = _("{name} is read in {base}. If it is the energy of each step")
        source.doubt(text.format(name=name, base=base), unit="MWh")
    if (unit.base, unit.exponent) != (base, 0):
        source.note(_("{name} is in {unit}").format(name=name, unit=unit.name))
    return name, replace(unit, base=base) if unit.base == "share" else unit


def _known_name(name: str, source: Source) -> str:
    if meant := names.lookup(name, source.known):
        return meant
    is_other = words.names_other_quantity(name, source.profile)
    if not is_other and (meant := names.lookup(words.without_quantity(name), source.known)):
        source.note(_("{name} is taken for {meant}").format(name=quoted(name), meant=meant))
    return meant or name


def _own_units(column: Column) -> set[Unit]:
    """Return the units in the cells. A number without one, other than 0, adds an unknown unit."""
    units = set(cell_units(column.cells).values())
    if len(units) == 1 and column.cells.str.contains(r"[1-9][\d.,]*$").any():
        return units | {Unit(_("no unit, in some cells"), UNKNOWN)}
    return units
