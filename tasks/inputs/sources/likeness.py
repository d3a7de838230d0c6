"""Which of a file's columns a name most likely means. This fills in offers, and reads nothing."""

import re
from collections.abc import Callable, Sequence
from difflib import SequenceMatcher

from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.units import split_unit
from tieline.tasks.inputs.names import fold

# Words that mean the same, in the languages that files most often come in.
_SYNONYMS = [
    re.compile(pattern)
    for pattern in (
        r"east|(?<![a-z])ost|东",
        r"west|西",
        r"south|süd|南",
        r"north|nord|北",
        r"wind|风",
        r"pv|solar|photovolt|光伏|太阳能",
        r"hydro|wasser|水",
    )
]
_WANTED = re.compile(
    r"actual|measured|load|demand|last|power|output|electricity|generation|value|^p$|^ac_"
    r"|实际|负荷|出力|功率"
)
_FIELDS = {
    "name": r"name|名称|uid|duid",
    "region": r"region|area|zone|区域|地区|分区",
    "from_region": r"from|送端|起点",
    "to_region": r"(^|_)to(_|$)|受端|终点",
    "kind": r"kind|type|technology|fuel|类型",
    "units": r"^(no|number)_of_units|^units$|count$|台数",
    "unit_max_mw": r"p_?max|max.*(mw|output|power)|capacity|容量|额定|最大出力",
    "capacity_mw": r"p_?max|capacity|rating|容量|额定|限额",
    "unit_min_mw": r"p_?min|min(imum)?_(load|output|power|stable|mw)|最[小低].*出力",
    "ramp_up_mw_per_h": r"ramp(?!.*down)|(?<!下)爬坡",
    "ramp_down_mw_per_h": r"ramp(?!.*up)|(?<!上)爬坡",
    "min_up_h": r"min.*(up|on)_?(time|h)|最[小短](连续)?(开机|运行)",
    "min_down_h": r"min.*(down|off)_?(time|h)|最[小短](连续)?停[机运]",
}


def pair(names: Sequence[str], count: int, score: Callable[[str, int], float]) -> dict[str, int]:
    """Give names their own candidates, the best pairs first. Candidates are 0 up to `count`."""
    pairs = [(name, index) for name in names for index in range(count)]
    chosen: dict[str, int] = {}
    for name, index in sorted(pairs, key=lambda each: -score(*each)):
        if name not in chosen and index not in chosen.values():
            chosen[name] = index
    return {name: chosen[name] for name in names if name in chosen}


def series_score(name: str, header: str, profile: str) -> float:
    """Return how likely the column under `header` is to be the series `name` of a profile."""
    name, text, unit = fold(name), fold(header), split_unit(header)[1]
    same_meaning = any(each.search(name) and each.search(text) for each in _SYNONYMS)
    return (
        3 * bool(name and name in text)
        + 2 * same_meaning
        + bool(_WANTED.search(text))
        + 0.5 * bool(unit and unit.base in ("MW", "MWh"))
        - 3 * words.names_other_quantity(header, profile)
        - 0.25 * text.startswith("dc_")
    )


def field_header(field: str, headers: Sequence[str]) -> str | None:
    """Return the header that most likely holds a field of a table, if any may."""

    def likeness(header: str) -> float:
        return SequenceMatcher(None, field, fold(header)).ratio()

    pattern = _FIELDS.get(field, re.escape(field))
    fitting = [each for each in headers if re.search(pattern, fold(each)) or likeness(each) > 0.85]
    return max(fitting, key=likeness, default=None)
