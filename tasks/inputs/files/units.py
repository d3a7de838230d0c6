"""Units, as headers, titles and cells name them."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass

from tieline.schemas.language import N_
from tieline.tasks.inputs.files.words import simplified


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
    ("MW", "兆瓦", "千kW", "megawatt", "megawatts"): 0,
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
_UNITS |= dict.fromkeys(_PERCENT, Unit(N_("percent"), "share", -2))
_UNITS |= dict.fromkeys(_SHARE, Unit("share", "share"))
_UNITS |= dict.fromkeys(("%/h", "%/小时"), Unit(N_("percent per hour"), "share/h", -2))
_UNITS |= dict.fromkeys(("h", "hours", "小时"), Unit("h", "h"))

_MULTIPLES = {
    "千": 3,
    "万": 4,
    "百万": 6,
    "千万": 7,
    "亿": 8,
    "thousand": 3,
    "million": 6,
    "billion": 9,
}
# A sum may be for each year, start or hour, as its field says. A price is for each unit of energy.
_MONEY = re.compile(
    rf"({'|'.join(_MULTIPLES)})?(?:元|¥|cny|rmb|yuan)(?:/(?:年|a|year|台?次|h|小时)|/(.+))?"
)

_BRACKETED = re.compile(
    r"(.*?)[\s_]*[(\[【]\s*(?:(?:units?|单位)\s*:?\s*|in )?([^(\[【]*)[)\]】]", re.I
)
# Outside brackets, a 元 alone may be part of a name, as in 广元.
_MONEY_IN_TEXT = r"(?:[百千]?万|千|亿)元(?:/[\w·]+)?|(?:元|¥|cny|rmb|yuan)/[\w·]+"
_INSIDE = re.compile(r"[(\[【]([^(\[【]*?)[)\]】]")
_ANY = "|".join(map(re.escape, sorted(_UNITS.keys() - {"w", "h", "瓦"}, key=len, reverse=True)))
_SUFFIXED = re.compile(
    rf"(.*?)(?:^|\s+in\s+|[\s_/,:-]+|(?<=[^\0-~])|(?=[%万千兆亿])|(?-i:(?<=[a-z])(?=[kKMG][Ww])))"
    rf"({_ANY}|{_MONEY_IN_TEXT})",
    re.I,
)
# 百万千瓦机组 and 千万千瓦级基地 are kinds of plant, not units.
_MENTIONED = re.compile(rf"(\d[\d.,]*\s*)?(?<![a-z])({_ANY})(?![a-z级机基风光])", re.I)
_MONEY_MENTIONED = re.compile(
    rf"(\d[\d.,]*\s*)?((?:[百千]?万|千|亿)?(?:元|¥|cny|rmb|yuan)/(?:{_ANY}|度)|(?:[百千]?万|千|亿)元)",
    re.I,
)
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
    """Return the unit that the text spells, or None."""
    spelling = re.sub(r"[\s()\[\]]", "", simplified(_plain(text))).casefold()
    if not (money := _MONEY.fullmatch(spelling)):
        return _UNITS.get(spelling)
    exponent = _MULTIPLES.get(money[1], 0)
    if not money[2]:
        return Unit(text.strip(), "currency", exponent)
    energy = _UNITS.get(money[2].replace("度", "kwh"))
    if energy and energy.base == "MWh":
        return Unit(text.strip(), "per MWh", exponent - energy.exponent)
    return None


def split_unit(header: str) -> tuple[str, Unit | None]:
    """Return a header's name and unit: `河西（万kW）`, `load_kw`, `West [MWh] metered`."""
    plain = _plain(header)
    for pattern in (_BRACKETED, _SUFFIXED):
        found = pattern.fullmatch(simplified(plain))
        if found and (unit := parse_unit(found[2])):
            return plain[: found.end(1)].strip(), unit
    for found in _INSIDE.finditer(plain):
        if (unit := parse_unit(found[1])) and unit.base != "h":
            return " ".join(f"{plain[: found.start()]} {plain[found.end() :]}".split()), unit
    return header, None


def stated_units(remarks: Iterable[str], bases: Collection[str]) -> set[Unit]:
    """Return the units that titles and notes give: `单位：万kW`, but not `a 200 MW farm`."""
    units = {unit for remark in remarks for unit in _units_in(simplified(_plain(remark)))}
    return {unit for unit in units if unit.base in (*bases, UNKNOWN)}


def _units_in(remark: str) -> Iterator[Unit]:
    if labelled := _LABELLED.search(remark):
        yield parse_unit(labelled[1]) or Unit(labelled[1], UNKNOWN)
    for found in _MONEY_MENTIONED.finditer(remark):
        if not found[1] and (money := parse_unit(found[2])):
            yield money
    for found in _MENTIONED.finditer(_MONEY_MENTIONED.sub(lambda x: " " * len(x[0]), remark)):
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
