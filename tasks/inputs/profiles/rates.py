"""Headers of measured curtailment as statistics have them: `wind utilisation (%)`, 弃光率."""

import re
from dataclasses import replace

from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.numbers import cell_units
from tieline.tasks.inputs.files.selection import Column
from tieline.tasks.inputs.files.units import parse_unit, split_unit, stated_units
from tieline.tasks.inputs.profiles.shapes import with_unit_of

TOTAL = "total"
CURTAILMENT, UTILISATION = "curtailment", "utilisation"

_QUANTITIES = {
    UTILISATION: re.compile(r"utili[sz]ation(_rate)?|(利用|消纳)率"),
    CURTAILMENT: re.compile(
        r"curtail(ment|ed)(_rate|_energy)?|(弃风弃光|弃[风光电]|限电)(率|电?量)?"
    ),
}
_RATE = re.compile(r"utili[sz]ation|curtailment_rate|(利用|消纳|弃[风光电]|限电)率")
_KINDS = {
    TOTAL: re.compile(r"|renewables?|wind_and_pv|新能源|风光|弃风弃光.*|(弃|限)电.*"),
    "wind": re.compile(r"wind|风电|风力发电|弃风.*"),
    "pv": re.compile(r"pv|solar|光伏(发电)?|太阳能(发电)?|弃光.*"),
}


def without_quantity(column: Column, sheet: Sheet) -> tuple[Column, str | None]:
    """Return the column under its owner's name, and which rate it holds, if it holds one."""
    source, (label, in_header) = sheet.source, split_unit(column.header)
    if names.lookup(column.header, source.known):
        label, in_header = column.header, None
    own = parse_unit(source.declared.unit or "") or in_header
    stated = {own} if own else set(cell_units(column.cells).values())
    bases = {unit.base for unit in stated or stated_units(sheet.remarks, ["share", "MW", "MWh"])}
    owner, quantity, words = _split(label, sheet)
    is_in_title = not bases and _RATE.search(names.fold(" ".join(sheet.remarks)))
    if quantity is None and ("share" in bases or is_in_title) and not source.declared.scale:
        cause = _(
            "a percentage could be what is curtailed or what is used; write the header as"
            " '{name} curtailment (%)' or '{name} utilisation (%)'"
        )
        raise source.error(cause.format(name=owner), sheet.header_line, column.header)
    says_rate = quantity == UTILISATION or words.endswith(("rate", "率"))
    if says_rate and bases and "share" not in bases:
        cause = _("a rate is in %, and not in a unit of power or energy")
        raise source.error(cause, sheet.header_line, column.header)
    if owner != label:
        column = replace(column, header=with_unit_of(owner, column.header))
    return column, quantity if says_rate or "share" in bases else None


def _split(label: str, sheet: Sheet) -> tuple[str, str | None, str]:
    """Return whose figure a header names, which quantity, and the words that name the quantity."""
    known, folded = sheet.source.known, names.fold(label)
    if not label or names.lookup(label, known):
        return label, None, ""
    quantity, words = None, ""
    for name, pattern in _QUANTITIES.items():
        if found := pattern.search(folded):
            quantity, words = name, found[0]
    owner = folded.replace(words, "").strip("_:,") if words else label
    kinds = (kind for kind, pattern in _KINDS.items() if pattern.fullmatch(names.fold(owner)))
    if words.startswith(("弃", "限")):  # 弃风率 names its kind too
        kind = next(kind for kind, pattern in _KINDS.items() if pattern.fullmatch(words))
        if not owner or (kind != TOTAL and owner in ("全省", "全网")):
            return kind, quantity, words
        if kind != TOTAL and (place := names.lookup(owner, known)):
            return f"{place} {kind}", quantity, words
    return names.lookup(owner, known) or next(kinds, owner), quantity, words
