"""Reading the asset tables and the periods, and the checks that need more than one table."""

from collections.abc import Sequence
from dataclasses import replace

import polars as pl

from tieline.schemas.assets import ASSET_TABLES, PERIOD_FIELDS, PERIODS
from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings, abridged, listed, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.tables.fleet import REGION_COLUMNS, Fleet
from tieline.tasks.inputs.tables.overrides import override_assets
from tieline.tasks.inputs.tables.reader import Table, parse_table, validate_table
from tieline.tasks.inputs.tables.references import repeated_names, respelled, unknown_names
from tieline.tasks.inputs.tables.sections import read_section_lines
from tieline.tasks.inputs.tables.tiers import read_tiers


def read_fleet(folder: CaseFolder, changes: Sequence[Change]) -> Fleet:
    """Return the asset tables, with the overrides. Problems go to the folder's findings."""
    findings = folder.findings
    tables = {str(schema.name): parse_table(folder, schema) for schema in ASSET_TABLES}
    longest = max(tables.values(), key=lambda each: each.frame.height)
    limits.ASSETS.enforce(sum(len(table.names) for table in tables.values()), longest.file)
    section_lines = read_section_lines(folder, tables["sections"], tables["lines"])
    fleet = checked_fleet(folder, tables, section_lines, changes)
    fleet = replace(fleet, tiers=read_tiers(folder, fleet))
    if not fleet["renewables"].found:
        findings.refuse(Problem("renewables.csv", _("a case must have this file")))
    is_limited = fleet["thermal"].names and folder.settings.operation.method == "annual"
    if is_limited and folder.settings.commitment.instructions_per_month is None:
        cause = _(
            "instructions_per_month under [commitment] is required with thermal units: the results"
            " hinge on it"
        )
        findings.refuse(Problem("case.toml", cause))
    return fleet


def checked_fleet(
    folder: CaseFolder, tables: dict[str, Table], section_lines: Table, changes: Sequence[Change]
) -> Fleet:
    """Return parsed tables with the folder's periods and the overrides, all of them validated."""
    findings, assets = folder.findings, [name for table in tables.values() for name in table.names]
    periods = respelled(parse_table(folder, PERIODS), "name", assets, findings)
    fleet = override_assets(Fleet(tables, periods, section_lines), changes, findings)
    fleet = replace(
        fleet,
        tables={kind: validate_table(table, findings) for kind, table in fleet.tables.items()},
        periods=validate_table(fleet.periods, findings),
    )
    _check_names(fleet, findings)
    _check_period_fields(fleet, findings)
    check_overlaps(fleet.periods, findings)
    return fleet


def place_in_regions(fleet: Fleet, regions: Sequence[str], findings: Findings) -> Fleet:
    """Return the tables with regions spelt as in the load. Refuse a region that it lacks."""
    tables = dict(fleet.tables)
    for kind, table in fleet.tables.items():
        for column in (name for name in REGION_COLUMNS if name in table.frame.columns):
            tables[kind] = placed = respelled(tables[kind], column, regions, findings)
            text = _("{name} is not a region of the load; {hint}")
            strays = unknown_names(placed, column, regions, text.format, _("regions"))
            findings.refuse(*abridged(strays))
    lines = tables["lines"]
    for row in lines.frame.filter(from_region=pl.col("to_region")).rows(named=True):
        text = _("from_region and to_region are both {to_region}")
        cause = text.format(to_region=row["to_region"])
        findings.refuse(lines.problem(row["line"], "to_region", cause))
    return replace(fleet, tables=tables)


def _check_names(fleet: Fleet, findings: Findings) -> None:
    text = _("{name} is already the name of an asset, in {place}")
    findings.refuse(*repeated_names(((table, "name") for table in fleet), text))
    for table in fleet:
        for line, name in table.frame.select("line", "name").drop_nulls().rows():
            if not names.is_plain(name):
                cause = _("{name} has a character that cannot be shown").format(name=quoted(name))
                findings.refuse(table.problem(line, "name", cause))


def _check_period_fields(fleet: Fleet, findings: Findings) -> None:
    periods, problems = fleet.periods, []
    fields_of = {name: table.schema.columns for table in fleet for name in table.names}
    if not any(table.failed for table in fleet):
        text = _("{name} is not an asset; {hint}")
        problems = unknown_names(periods, "name", fields_of, text.format, _("assets"))
    for line, name, field in periods.frame.select("line", "name", "field").rows():
        if name in fields_of and field in PERIOD_FIELDS and field not in fields_of[name]:
            own = [each for each in PERIOD_FIELDS if each in fields_of[name]]
            text = _("{name} has no {field}; a period can set its {own}")
            cause = text.format(name=name, field=field, own=listed(own))
            text = _("{name} has no field that a period can set")
            cause = cause if own else text.format(name=name)
            problems.append(periods.problem(line, "field", cause))
    findings.refuse(*abridged(problems))


def check_overlaps(periods: Table, findings: Findings) -> None:
    """Refuse two periods that give one field of one asset different values on one day."""
    problems = []
    rows = periods.frame.drop_nulls().filter(pl.col("start") <= pl.col("end")).sort("start", "line")
    for group in rows.partition_by("name", "field"):
        other, *later = group.iter_rows(named=True)
        for row in later:
            if row["start"] <= other["end"] and row["value"] != other["value"]:
                cause = _(
                    "line {line} gives {name} another {field} on {start}; split the periods so that"
                    " they do not overlap"
                ).format(
                    line=other["line"], name=row["name"], field=row["field"], start=row["start"]
                )
                problems.append(Problem(periods.file, cause, row["line"], "start"))
            other = max(other, row, key=lambda each: each["end"])
    findings.refuse(*abridged(problems))
