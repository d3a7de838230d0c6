"""Units, as headers, titles and cells name them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Unit:
    """A unit that is 10 ** `exponent` times `base`: 万kW has the base MW and the exponent 1."""

    name: str
    base: str
    exponent: int = 0


UNKNOWN = "unknown"  # the base of a unit that is stated and not understood

_POWERS = {
    ("W", "瓦"): -6,
    ("kW", "千瓦", "kilowatt", "kilowatts"): -3,
    ("MW", "兆瓦", "megawatt", "megawatts"): 0,
    ("万kW", "万千瓦", "10MW"): 1,
    ("GW", "吉瓦", "百万千瓦", "百万kW", "gigawatt", "gigawatts"): 3,
    ("亿kW", "亿千瓦"): 5,
    ("TW",): 6,
}
_ENDINGS = {
    "MW": ("",),
    "MWh": ("h", "·h", "时", "-hours", "hours"),
    "MW/h": ("/h", "/小时", "_per_h"),
}
_PERCENT = ("%", "%ofcapacity", "percent", "pct", "百分比")
_SHARE = ("p.u.", "p.u", "pu", "0-1", "0..1", "share", "fraction", "标幺值")
_UNITS = {
    (spelling + ending).casefold(): Unit(spellings[0] + endings[0], base, exponent)
    for spellings, exponent in _POWERS.items()
    for spelling in spellings
    for base, endings in _ENDINGS.items()
    for ending in endings
}
_UNITS |= dict.fromkeys(_PERCENT, Unit("percent", "share", -2))
_UNITS |= dict.fromkeys(_SHARE, Unit("share", "share"))
_UNITS |= {
    f"{yuan}/{energy}".casefold(): Unit(f"yuan per {spellings[0]}", "per MWh", exponent)
    for yuan in ("元", "¥", "CNY", "RMB", "yuan")
    for spellings, exponent in {("MWh", "兆瓦时"): 0, ("kWh", "千瓦时"): 3}.items()
    for energy in spellings
}
_UNITS |= dict.fromkeys(("h", "hours", "小时"), Unit("h", "h"))

_BRACKETED = re.compile(
    r"(.*?)[\s_]*[(\[【]\s*(?:(?:units?|单位)\s*:?\s*|in )?([^(\[【]*)[)\]】]", re.I
)
_INSIDE = re.compile(r"[(\[【]([^(\[【]*?)[)\]】]")
_ANY = "|".join(map(re.escape, sorted(_UNITS.keys() - {"w", "h", "瓦"}, key=len, reverse=True)))
_SUFFIXED = re.compile(
    rf"(.*?)(?:^|\s+in\s+|[\s_/,:-]+|(?<=[^\0-~])|(?=[%万千兆亿])|(?-i:(?<=[a-z])(?=[kKMG][Ww])))({_ANY})",
    re.I,
)
# 百万千瓦机组 and 千万千瓦级基地 are kinds of plant, not units.
_MENTIONED = re.compile(rf"(\d[\d.,]*\s*)?(?<![a-z])({_ANY})(?![a-z级机基风光])", re.I)
_LABELLED = re.compile(r"(?:单位|units?)\s*[:=]\s*(w|瓦|万?[kmg]va)\b", re.I)
_MULTIPLIED = re.compile(
    r"(thousands?|millions?|hundreds?|tens|'000s?|[十百千万]"
    r"|([x×*]|units?\W|单位\W?|in |\()\s*10\^?\d*)"
    r"\W*(of\s+)?$",
    re.IGNORECASE,
)
_RATIO = re.compile(r"per (installed )?MW\b|MWh?/MW|每(MW|兆瓦)", re.I)
_INTRODUCED = re.compile(r"(^|[(\[:=]|\bin|\bunits?|^单位)\s*$", re.I)
_YEAR = re.compile(r"(19|20)\d\d\s")


def parse_unit(text: str) -> Unit | None:
    return _UNITS.get(re.sub(r"[\s()\[\]]", "", _plain(text)).casefold())


def split_unit(header: str) -> tuple[str, Unit | None]:
    """Return a header's name and unit: `河西（万kW）`, `load_kw`, `West [MWh] metered`."""
    for pattern in (_BRACKETED, _SUFFIXED):
        found = pattern.fullmatch(_plain(header))
        if found and (unit := parse_unit(found[2])):
            return found[1].strip(), unit
    for found in _INSIDE.finditer(plain := _plain(header)):
        if (unit := parse_unit(found[1])) and unit.base != "h":
            return " ".join(f"{plain[: found.start()]} {plain[found.end() :]}".split()), unit
    return header, None


def stated_units(remarks: Iterable[str], bases: Collection[str]) -> set[Unit]:
    """Return the units that titles and notes give: `单位：万kW`, but not `a 200 MW farm`."""
    units = {unit for remark in remarks for unit in _units_in(_plain(remark))}
    return {unit for unit in units if unit.base in (*bases, UNKNOWN)}


def _units_in(remark: str) -> Iterator[Unit]:
    if labelled := _LABELLED.search(remark):
        yield parse_unit(labelled[1]) or Unit(labelled[1], UNKNOWN)
    for found in _MENTIONED.finditer(remark):
        unit, before = _UNITS[found[2].casefold()], remark[: found.start(2)]
        is_quantity = found[1] and not (_YEAR.fullmatch(found[1]) and unit.exponent)
        if _MULTIPLIED.search(before):
            yield Unit(remark, UNKNOWN)
        elif not (is_quantity or _RATIO.search(remark)):
            # A remark on a table of power may well speak of energy in passing.
            in_passing = unit.base == "MWh" and not _INTRODUCED.search(before)
            yield Unit(remark, UNKNOWN) if in_passing else unit


def _plain(text: str) -> str:
    text = re.sub(r"(?i)[x×]?10(⁴|\^4)\s*kW", "万kW", text)
    return unicodedata.normalize("NFKC", text).strip()
