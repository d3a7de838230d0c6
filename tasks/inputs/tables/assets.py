"""Reading the asset tables and the periods, and the checks that need more than one table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from tieline.schemas.assets import ASSET_TABLES, PERIOD_FIELDS, PERIODS
from tieline.schemas.errors import Problem
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.findings import Findings, abridged, listed, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.overrides import override_assets
from tieline.tasks.inputs.tables.fleet import REGION_COLUMNS, Fleet
from tieline.tasks.inputs.tables.reader import Table, parse_table, validate_table
from tieline.tasks.inputs.tables.references import respelled, unknown
from tieline.tasks.inputs.tables.sections import read_section_lines


def read_fleet(folder: CaseFolder, overrides: Mapping[str, str]) -> Fleet:
    findings = folder.findings
    tables = {str(schema.name): parse_table(folder, schema) for schema in ASSET_TABLES}
    assets = [name for table in tables.values() for name in table.names]
    limits.ASSETS.enforce(
        len(assets), max(tables.values(), key=lambda each: each.frame.height).file
    )
    section_lines = read_section_lines(folder, tables["sections"], tables["lines"])
    fleet = checked_fleet(folder, tables, section_lines, overrides)
    if not fleet["renewables"].found:
        findings.refuse(Problem("renewables.csv", "a case must have this file"))
    if fleet["thermal"].names and folder.settings.commitment.instructions_per_month is None:
        cause = "instructions_per_month under [commitment] is required with thermal units"
        findings.refuse(Problem("case.toml", f"{cause}: the results hinge on it"))
    return fleet


def checked_fleet(
    folder: CaseFolder, tables: dict[str, Table], section_lines: Table, overrides: Mapping[str, str]
) -> Fleet:
    """Return parsed tables with the folder's periods and the overrides, all of them validated."""
    findings, assets = folder.findings, [name for table in tables.values() for name in table.names]
    periods = respelled(parse_table(folder, PERIODS), "name", assets, findings)
    fleet = override_assets(Fleet(tables, periods, section_lines), overrides, findings)
    fleet = replace(
        fleet,
        tables={kind: validate_table(table, findings) for kind, table in fleet.tables.items()},
        periods=validate_table(fleet.periods, findings),
    )
    _check_unique_names(fleet, findings)
    _check_period_fields(fleet, findings)
    _check_overlaps(fleet.periods, findings)
    return fleet


def place_in_regions(fleet: Fleet, regions: Sequence[str], findings: Findings) -> Fleet:
    """With each region spelt as the load has it."""
    tables = dict(fleet.tables)
    for kind, table in fleet.tables.items():
        for column in (name for name in REGION_COLUMNS if name in table.frame.columns):
            tables[kind] = respelled(tables[kind], column, regions, findings)
            strays = tables[kind].frame.filter(~pl.col(column).is_in(regions))
            problems = [
                table.problem(
                    line, column, unknown(name, regions, "a region of the load", "regions")
                )
                for line, name in strays.select("line", column).rows()
            ]
            findings.refuse(*abridged(problems))
    lines = tables["lines"]
    for row in lines.frame.filter(pl.col("from_region") == pl.col("to_region")).iter_rows(
        named=True
    ):
        cause = f"from_region and to_region are both {row['to_region']}"
        findings.refuse(lines.problem(row["line"], "to_region", cause))
    return replace(fleet, tables=tables)


def _check_unique_names(fleet: Fleet, findings: Findings) -> None:
    first_use: dict[str, str] = {}
    for table in fleet:
        for line, name in table.frame.select("line", "name").drop_nulls().rows():
            if name in first_use:
                cause = f"{quoted(name)} is already the name of an asset, in {first_use[name]}"
                findings.refuse(table.problem(line, "name", cause))
            elif not names.is_plain(name):
                cause = f"{quoted(name)} has a character that cannot be shown"
                findings.refuse(table.problem(line, "name", cause))
            first_use.setdefault(name, f"{table.file}, line {line}")


def _check_period_fields(fleet: Fleet, findings: Findings) -> None:
    table_of = {name: table for table in fleet for name in table.names}
    problems = []
    for line, name, field in (
        fleet.periods.frame.select("line", "name", "field").drop_nulls().rows()
    ):
        if name not in table_of:
            if not any(table.failed for table in fleet):
                cause = unknown(name, list(table_of), "an asset", "assets")
                problems.append(fleet.periods.problem(line, "name", cause))
        elif field in PERIOD_FIELDS and field not in table_of[name].schema.columns:
            own = [each for each in PERIOD_FIELDS if each in table_of[name].schema.columns]
            cause = f"{name} has no {field}; a period can set its {listed(own)}"
            cause = cause if own else f"{name} has no field that a period can set"
            problems.append(fleet.periods.problem(line, "field", cause))
    findings.refuse(*abridged(problems))


def _check_overlaps(periods: Table, findings: Findings) -> None:
    """Two values for one day: neither can be preferred without guessing."""
    problems = []
    rows = periods.frame.drop_nulls().filter(pl.col("start") <= pl.col("end")).sort("start", "line")
    for group in rows.partition_by("name", "field"):
        other, *later = group.iter_rows(named=True)
        for row in later:
            if row["start"] <= other["end"] and row["value"] != other["value"]:
                cause = f"line {other['line']} gives {row['name']} another {row['field']}"
                cause += f" on {row['start']}; split the periods so that they do not overlap"
                problems.append(Problem(periods.file, cause, row["line"], "start"))
            other = max(other, row, key=lambda each: each["end"])
    findings.refuse(*abridged(problems))
