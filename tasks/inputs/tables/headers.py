"""Matching a table's headers with the columns of its schema."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import product

import pandera.polars as pa

from tieline.schemas.columns import unit_of
from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Sheet
from tieline.tasks.inputs.files.margins import Row, is_number
from tieline.tasks.inputs.files.selection import Column
from tieline.tasks.inputs.files.units import UNKNOWN, Unit, parse_unit, split_unit, stated_units
from tieline.tasks.inputs.findings import listed, quoted
from tieline.tasks.inputs.tables import declared, titles

_DURATION = "(储能|储热|放电)(时长|小时数)|duration(_h)?"
# What each Chinese header may mean, the likeliest first. A field's unit is left out.
_MEANINGS = {
    "(项目|电站|电厂|场站|机组|线路|通道)?名称": "name",
    "(所在|所属|接入)?(区域|地区|分区)": "region",
    "(电源|项目)?类型": "kind",
    "(机组)?台数": "units",
    "(装机|额定)?容量|(装机|建设)规模": "capacity,energy,generate",
    "额定功率|装机功率": "generate,capacity,unit_max",
    "(额定)?(放电|发电)功率": "generate",
    "(额定)?(充电|抽水)功率": "pump",
    "(储能|额定)(容量|能量|电量)": "energy",
    _DURATION: "energy",
    "(综合|循环|转换|充放电|往返)?效率": "round_trip_efficiency",
    "单机容量": "unit_max",
    "单机最小出力|最小技术出力": "unit_min",
    "输[电送]能力": "capacity",
    "(计划|预计)?(投产|投运|并网)(日期|时间|年份|年月|年)": "in_service",
    "(计划|预计)?(退役|关停)(日期|时间|年份|年月|年)": "retired",
    "参[照考](电站|场站|曲线)": "like",
    "措施(名称)?": "measure",
    "参数|指标|键名?": "key",
    "数值|取值": "value",
    "不可分(割)?|整体实施": "whole",
    "年费用|年成本": "annual_cost",
}
_COMMON_WORDS = {"mw", "mwh", "per", "h", "up", "down", "unit", "units", "end", "rate", "capacity"}
_COMMON_WORDS |= {"in", "like"}


@dataclass(frozen=True)
class HeaderMatch:
    column: Column
    unit: Unit | None


def find_table_header(top: Sequence[Row], schema: pa.DataFrameSchema) -> int | None:
    """Return the first of the rows that name the most of the schema's columns."""
    if all(cell and _meaning(cell, schema)[0] for cell in top[0]):
        return 0  # No row can name more.
    scores = [sum(bool(_meaning(cell, schema)[0]) for cell in row[:50] if cell) for row in top]
    return scores.index(max(scores)) if max(scores) else None


def match_headers(
    sheet: Sheet, schema: pa.DataFrameSchema
) -> tuple[dict[str, HeaderMatch], list[Problem]]:
    """Return the columns that are understood, by field, and the problems of the header."""
    source, constants = sheet.source, declared.constant_columns(sheet, schema)
    if picked := declared.declared_columns(sheet, schema):
        problems: list[Problem] = []
        matches = {
            name: HeaderMatch(column, declared.unit_for(name, column, sheet, schema))
            for name, column in picked.items()
        }
        absent = [name for name in schema.columns if name not in picked | constants]
    else:
        matches, problems, absent = _by_meaning(sheet, schema, constants)
    if missing := [name for name in absent if schema.columns[name].required]:
        found = listed(column.header for column in sheet.columns)
        cause = (
            _("{title} does not give it").format(title=source.title)
            if picked
            else _("the header has {found}").format(found=found)
        )
        others = listed(missing[1:])
        if len(missing) > 2:
            cause = _("it is missing, as are {others}; {cause}").format(others=others, cause=cause)
        else:
            cause = (
                _("it is missing, as is {others}; {cause}").format(others=others, cause=cause)
                if others
                else _("it is missing; {cause}").format(cause=cause)
            )
        problems.append(_problem(sheet, missing[0], cause))
    if problems:
        declared.offer_columns(sheet, schema, {name: each.column for name, each in matches.items()})
    for name, match in list(matches.items()):
        unit = declared.with_declared_unit(name, match.unit, schema, source)
        unit = _money_unit(name, unit, sheet, schema)
        matches[name] = HeaderMatch(match.column, unit)
        if name in constants:
            text = _("{title} gives {name} under values too; keep one")
            cause = text.format(title=source.title, name=name)
            problems.append(_problem(sheet, match.column.header, cause))
        elif fault := _unit_fault(name, unit, sheet, schema):
            problems.append(_problem(sheet, matches.pop(name).column.header, fault))
    return matches | {
        name: HeaderMatch(column, None) for name, column in constants.items()
    }, problems


def _by_meaning(
    sheet: Sheet, schema: pa.DataFrameSchema, constants: Collection[str]
) -> tuple[dict[str, HeaderMatch], list[Problem], list[str]]:
    """Return the columns whose headers are understood, the problems, and the absent fields."""
    matches: dict[str, HeaderMatch] = {}
    strangers, problems = [], []
    for column in sorted(sheet.columns, key=lambda each: _is_duration(each.header)):
        name, unit = _meaning(column.header, schema)
        if not name or (name in matches and _is_duration(column.header)):
            strangers.append(column)
        elif name in matches:
            cause = _("{name} is given twice").format(name=name)
            problems.append(_problem(sheet, column.header, cause))
        else:
            matches[name] = HeaderMatch(column, unit)
    if (
        strangers
        and _holds_names(strangers[0], sheet)
        and "name" in schema.columns.keys() - matches
    ):
        matches["name"] = HeaderMatch(strangers.pop(0), None)
    rated = matches.get("generate_mw")
    if (
        rated
        and "pump_mw" not in (*matches, *constants)
        and re.match("额定功率|装机", rated.column.header)
    ):
        matches["pump_mw"] = rated  # A store's rated power holds in both directions.
    absent = [name for name in schema.columns if name not in (*matches, *constants)]
    for column in strangers:
        problems += _judge_stranger(column, sheet, absent)
    return matches, problems, absent


def _meaning(header: str, schema: pa.DataFrameSchema) -> tuple[str | None, Unit | None]:
    """Return the field and the unit of a header such as `Capacity_MW` or `capacity (万kW)`."""
    header = header.lstrip("# ").rstrip("*")
    if name := _by_letters(header, schema):
        return name, None
    stem, unit = split_unit(header)
    if _is_duration(header):
        unit = unit or parse_unit("h")
    for meant, (name, column) in product(_english(stem), schema.columns.items()):
        if _letters(meant) == _letters(name):
            return name, unit
        fits = unit and (unit.base == unit_of(column) or declared.is_share_of_rating(name, unit))
        if fits and _letters(meant) == _letters(_without_unit(name)):
            return name, unit
    return None, None


def _english(stem: str) -> list[str]:
    """Return what a header without its unit may mean. A line break may part two characters."""
    matching = (each for each in _MEANINGS if re.fullmatch(each, stem.replace(" ", ""), re.I))
    meant = [name for each in matching for name in _MEANINGS[each].split(",")]
    return meant or [_titled().get(names.fold(stem.replace(" ", "")), stem)]


@cache
def _titled() -> dict[str, str]:
    """Return the field of each Chinese title, both without a unit that could be another."""
    parts = ((name, *split_unit(title)) for name, title in titles.COLUMNS.items())
    return {names.fold(stem): _without_unit(name) if unit else name for name, stem, unit in parts}


def _is_duration(header: str) -> bool:
    return bool(re.fullmatch(_DURATION, split_unit(header)[0].replace(" ", ""), re.I))


def _letters(name: str) -> str:
    return names.fold(name).replace("_", "")


def _by_letters(header: str, schema: pa.DataFrameSchema) -> str | None:
    letters = _letters(header)
    return next((name for name in schema.columns if _letters(name) == letters), None)


def _without_unit(name: str) -> str:
    return split_unit(name)[0].removesuffix("_h")


def _holds_names(column: Column, sheet: Sheet) -> bool:
    """Whether a column is the first, and has names under a blank header, as pandas writes."""
    return (
        column is sheet.columns[0] and not column.header and not all(map(is_number, column.cells))
    )


def _judge_stranger(column: Column, sheet: Sheet, absent: list[str]) -> list[Problem]:
    """Skip a column that the table does not have, or refuse it if it is like an absent one."""
    header = column.header
    if header in words.INDEX or header in words.NOTE:
        what = _("an index") if header in words.INDEX else _("notes")
        text = _("skipped the column {header}, as {extra}")
        sheet.source.note(text.format(header=quoted(header), extra=what))
        return []
    if header in words.UNIT and (unit := parse_unit(str(column.cells.first()))):
        sheet.source.offer(_("Check that every row is in this unit."), unit=unit.name)
        cause = _(
            "a unit cannot be given in a column; name it in each header, as in capacity ({name})"
        ).format(name=unit.name)
        return [_problem(sheet, header, cause)]
    if meant := names.nearest(header, set(absent) - {"like"}, 0.72) or _sharing_a_word(
        header, absent
    ):
        absent.remove(meant)
        cause = _(
            "there is no such column; did you mean {meant}? If it is only a note, begin its header"
            ' with "note"'
        ).format(meant=meant)
        return [_problem(sheet, header, cause)]
    text = _("skipped the column {header}, which this table does not have")
    sheet.source.warn(text.format(header=quoted(header)))
    return []


def _sharing_a_word(header: str, absent: list[str]) -> str | None:
    """Return an absent field that shares a word with the header, as with `Pmin`."""
    stem = names.fold(split_unit(header)[0].split("(")[0])
    written = re.findall("[a-z]+", _english(stem)[0])
    alike = [
        name
        for name in absent
        for word in set(name.split("_")) - _COMMON_WORDS
        if any(each.startswith(word) or each[1:] == word for each in written)
    ]
    return names.nearest(header, alike, 0)


def _money_unit(
    name: str, unit: Unit | None, sheet: Sheet, schema: pa.DataFrameSchema
) -> Unit | None:
    """Return a field's unit. Money with none takes that of a title, such as `单位：万元`."""
    base = unit_of(schema.columns[name])
    if unit and unit.base == "currency" and name.endswith("_per_mwh") and base == "per MWh":
        return replace(unit, base=base)
    if unit or base not in ("currency", "per MWh"):
        return unit
    titled = [each for each in stated_units(sheet.remarks, [base]) if each.base == base]
    if len({each.exponent for each in titled}) > 1:
        return Unit(_(" and ").join(sorted(each.name for each in titled)), UNKNOWN, 1)
    return min(titled, key=lambda each: each.name, default=None)


def _unit_fault(
    name: str, unit: Unit | None, sheet: Sheet, schema: pa.DataFrameSchema
) -> str | None:
    base = unit_of(schema.columns[name])
    titled = sorted(each.name for each in stated_units(sheet.remarks, ["MW"]) if each.name != "MW")
    if declared.is_share_of_rating(name, unit):
        return None
    if unit and unit.base != base and (unit.exponent or base in ("MW", "MWh", "MW/h", "h", "d")):
        return _("{name} cannot be in {unit}").format(name=name, unit=unit.name)
    if titled and not unit and not sheet.source.declared.unit and base in ("MW", "the field's"):
        sheet.source.offer(_('Or "MW", if the note does not apply.'), unit=titled[0])
        return _(
            "a note gives the unit {titled}, but this column is in MW; remove the note, or name the"
            " unit in the header, as in capacity (万kW)"
        ).format(titled=quoted(titled[0]))
    if unit and unit.exponent:
        sheet.source.note(_("{name} is in {unit}").format(name=name, unit=unit.name))
    return None


def _problem(sheet: Sheet, header: str, cause: str) -> Problem:
    return Problem(sheet.source.file, cause, sheet.header_line, header)
