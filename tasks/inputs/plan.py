"""Reading `plan.csv`: a row for each key of `--set`, and a column for each year."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import polars as pl

from tieline.schemas.errors import InputError
from tieline.schemas.language import _
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.layout import Sheet, find_sheet
from tieline.tasks.inputs.files.margins import Row
from tieline.tasks.inputs.files.numbers import decimal_mark
from tieline.tasks.inputs.files.selection import Column, column_of
from tieline.tasks.inputs.files.units import UNKNOWN, parse_unit, stated_units
from tieline.tasks.inputs.findings import Findings, Source, listed, quoted
from tieline.tasks.inputs.folder import PLAN, CaseFolder
from tieline.tasks.inputs.settings import read_settings

Plan = dict[int, list[Change]]  # all that each year changes of the base case

_KEY = words.Words("keys?|项目|指标|参数|键名?")
_YEAR = re.compile(r"((?:19|2[01])\d\d)(?:\.0|\s*年)?")
_NUMBER = r"\d[\d.,' ]*\d"
_CHINESE = {"全社会用电量": "load.energy_mwh", "用电量": "load.energy_mwh"}
_CHINESE |= {"全社会最大负荷": "load.peak_mw", "最大负荷": "load.peak_mw"}
FIXED_KEYS = ("horizon.", "input.", "calibration.", "provinces", "timezone", "format")


def read_plan(folder: CaseFolder) -> Plan:
    """Return the plan, which is empty if there is no such file. Raise an `InputError`."""
    plans = [_read(folder, source) for source in folder.sources(PLAN)]
    folder.findings.raise_problems()
    years = sorted({year for plan in plans for year in plan})
    return {year: [each for plan in plans for each in changes_in(plan, year)] for year in years}


def after_the_plan(
    path: Path, changes: Sequence[Change], findings: Findings
) -> tuple[list[Change], dict[str, str]]:
    """Return the plan's changes for the year of the study and then these, and the plan's hash."""
    settings, _digest = read_settings(path, changes, Findings())
    if settings.horizon.year is None:
        return list(changes), {}
    folder = CaseFolder(path, settings, findings)
    return [*changes_in(read_plan(folder), settings.horizon.year), *changes], folder.hashes


def planned_years(path: Path, changes: Sequence[Change]) -> list[int]:
    """Return the years of a case's plan, and of its provinces' own."""
    settings, _digest = read_settings(path, changes, Findings())
    years = set(read_plan(CaseFolder(path, settings, Findings())))
    for name in (each for each in settings.provinces or () if (path / each).is_dir()):
        try:
            years.update(planned_years(path / name, ()))
        except InputError as error:
            raise InputError(replace(p, file=f"{name}/{p.file}") for p in error.problems) from None
    return sorted(years)


def changes_in(plan: Plan, year: int) -> list[Change]:
    """Return the changes of the latest column that is not after the year."""
    return plan.get(max((each for each in plan if each <= year), default=0), [])


def _read(folder: CaseFolder, source: Source) -> Plan:
    if source.declared.scale or source.declared.values or source.declared.clip:
        raise source.error(_("a plan takes no scale, values or clip; give it a column of units"))
    wanted = _("the columns key and unit, and one for each year")
    sheet = find_sheet(folder.grid(source), source, _find_header, wanted, is_plan=True)
    limits.ASSETS.enforce(len(sheet.lines), source.file)
    keys, units, years = _columns(sheet)
    cells = dict(zip(years, _plain_numbers(list(years.values()), sheet), strict=True))
    plan: Plan = {year: [] for year in years}
    first_line: dict[str, int] = {}
    for row, line in enumerate(sheet.lines.tolist()):
        values = {year: cells[year][row] for year in years if cells[year][row]}
        key = _CHINESE.get(keys.cells[row], keys.cells[row] or "")
        if values and (cause := _fault(key, first_line.setdefault(names.fold(key), line), line)):
            source.findings.refuse(*source.error(cause, line, keys.header).problems)
        unit = (units and units.cells[row]) or _common_unit(key, sheet)
        for year in years:
            if given := max((each for each in values if each <= year), default=None):
                plan[year].append(Change(key, values[given], source.file, (line, str(given)), unit))
    return plan


def _find_header(top: Sequence[Row]) -> int | None:
    for at, row in enumerate(top):
        if any(cell in _KEY for cell in row) and sum(map(bool, row)) > 1:
            return at
    return None


def _columns(sheet: Sheet) -> tuple[Column, Column | None, dict[int, Column]]:
    """Return the columns of the keys and of the units, and those of the years in order."""
    source, found = sheet.source, dict[str | int, Column]()
    picks = source.declared.references.items()
    headed = [(name, column_of(each, sheet.columns, source)) for name, each in picks]
    for header, column in headed or [(each.header, each) for each in sheet.columns]:
        year = _YEAR.fullmatch(names.fold(header).replace("_", " "))
        name = (
            int(year[1]) if year else "key" if header in _KEY else "unit" * (header in words.UNIT)
        )
        if name in found:
            text = _("{name} is given twice").format(name=name)
            raise source.error(text, sheet.header_line, header)
        if name:
            found[name] = column
        elif header not in words.NOTE and header not in words.INDEX:
            cause = _('it is not a year. If it is only a note, begin its header with "note"')
            raise source.error(cause, sheet.header_line, header)
    years = {year: found[year] for year in sorted(each for each in found if isinstance(each, int))}
    if not years or "key" not in found:
        cause = _("it needs the column key, and one for each year, such as 2030")
        raise source.error(cause, sheet.header_line)
    return found["key"], found.get("unit"), years


def _plain_numbers(columns: Sequence[Column], sheet: Sheet) -> list[pl.Series]:
    """Return each column's cells, with a decimal point and no separators in their numbers."""
    texts = [each.cells.str.normalize("NFKC") for each in columns]
    numbers = [each.str.extract(f"({_NUMBER})") for each in texts]
    mark = decimal_mark([(each, sheet.lines) for each in numbers], sheet)

    def plain(found: re.Match[str]) -> str:
        group = "," if mark == "." else r"\."
        return re.sub(rf"[{group}' ](?=\d{{3}}(?!\d))", "", found[0]).replace(mark, ".")

    return [pl.Series([cell and re.sub(_NUMBER, plain, cell) for cell in each]) for each in texts]


def _fault(key: str, first_line: int, line: int) -> str | None:
    if not key:
        return _("the cell is blank, and a value is required")
    if key.startswith(FIXED_KEYS):
        return _("a plan cannot change {key}").format(key=quoted(key))
    if first_line != line:
        return _("{key} is already on line {line}").format(key=quoted(key), line=first_line)
    return None


def _common_unit(key: str, sheet: Sheet) -> str:
    """Return the unit that a declaration or a title gives for a key of power or of energy."""
    base = {"mw": "MW", "mwh": "MWh"}.get(names.fold(key).rpartition("_")[2])
    if not base or key.endswith("_per_mwh"):
        return ""
    declared = parse_unit(sheet.source.declared.unit or "")
    if declared and declared.base == base:
        return declared.name
    stated = stated_units(sheet.remarks, [base])
    # A title such as 单位：万千瓦、亿千瓦时 is taken apart, and what is unclear is refused later.
    parts = [part for remark in sheet.remarks for part in re.split("[、，,；;]", remark)]
    own = {unit for unit in stated_units(parts, [base]) if unit.base != UNKNOWN}
    return listed(sorted(unit.name for unit in own or stated))
