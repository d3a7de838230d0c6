"""Reading a group's corridors: their table, their periods and their profiles."""

from collections.abc import Collection, Sequence
from copy import copy

import numpy as np
import polars as pl

from tieline.model.arrays import Floats, Ints
from tieline.model.case import Case
from tieline.model.case.group import Corridors
from tieline.model.case.market import Tariff
from tieline.model.horizon import Horizon
from tieline.schemas.assets import SECTION_LINES
from tieline.schemas.errors import Problem
from tieline.schemas.group import CORRIDORS
from tieline.schemas.language import _
from tieline.schemas.profiles import CAPACITY, CONTRACT, REVERSE_CAPACITY, SPOT_LIMIT
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.case import Inputs
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.hourly_limits import DIRECTIONS, warn_of_lasting_limits
from tieline.tasks.inputs.memory import asset_steps
from tieline.tasks.inputs.profiles.owners import owned
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.profiles.series import Series, read_series
from tieline.tasks.inputs.profiles.steps import fit
from tieline.tasks.inputs.profiles.values import Capacity, check_values, within_capacity
from tieline.tasks.inputs.tables.assets import checked_fleet
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Table, parse_table
from tieline.tasks.inputs.years.calendar import Calendar
from tieline.tasks.inputs.years.contracts import (
    contract_changes,
    contract_factors,
    is_of_contract,
    scaled_profiles,
)
from tieline.tasks.inputs.years.parts import Parts

ByName = dict[str, Floats]


def read_corridor_tables(folder: CaseFolder, changes: Sequence[Change]) -> Fleet:
    """Return `corridors.csv` and the group's `periods.csv`, validated and with the overrides."""
    no_sections = Table(SECTION_LINES, "", pl.DataFrame())
    table = parse_table(folder, CORRIDORS)
    limits.CORRIDORS.enforce(len(table.frame), table.file)
    return checked_fleet(folder, {"corridors": table}, no_sections, changes)


def read_corridors(
    folder: CaseFolder, changes: list[Change], case: Case, first: Inputs, provinces: Sequence[str]
) -> tuple[Corridors, Fleet, dict[str, ByName]]:
    """Return the corridors, their tables and their series by profile, or raise an `InputError`.

    Their files have the dates of the `first` province's, and follow it to the study's days.
    """
    of_contracts = [each for each in changes if is_of_contract(each.key)]
    tables = read_corridor_tables(folder, [each for each in changes if each not in of_contracts])
    rescaled = contract_changes(of_contracts, tables, "corridors")
    table, findings, chosen = tables["corridors"], folder.findings, first.settings.horizon
    limits.GROUP_ASSET_STEPS.enforce(
        asset_steps(case) + len(table.frame) * len(case.horizon), table.file
    )
    if not table.found:
        findings.refuse(Problem(table.file, _("a group must have this file")))
    _ends(table, case.regions, provinces, findings)
    profiles = _filed_profiles(folder, tables, first.filed_horizon, rescaled)
    parts = Parts(tables, profiles).in_year(Calendar.of(first.filed_horizon, chosen.year), folder)
    forward_mw, reverse_mw, contract_mw, _spot_mw = _flows(parts)
    limit_mw = np.where(contract_mw < 0, reverse_mw, forward_mw)
    flows = dict(zip(table.names, zip(contract_mw, limit_mw, strict=True), strict=True))
    factors = contract_factors(rescaled, flows, parts.horizon, findings)
    parts = parts._replace(profiles=scaled_profiles(parts.profiles, factors))
    parts, _absent = parts.in_months(chosen.months).in_service(findings)
    table = parts.fleet["corridors"]
    warn_of_lasting_limits(table, parts.profiles, findings)
    ends = _ends(table, case.regions, provinces, findings)
    tariffs = tuple(Tariff(*row) for row in table.frame["fee_per_mwh", "loss_rate"].rows())
    corridors = Corridors(tuple(table.names), ends[0], ends[1], tariffs, *_flows(parts))
    return corridors, parts.fleet, parts.profiles.series


def _flows(parts: Parts) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the limit in each direction, the contract and the limit on spot, by step."""
    tables, profiles, corridors = parts.fleet, parts.profiles, parts.fleet["corridors"].names
    in_service = tables.in_service("corridors", parts.horizon)
    forward_mw, reverse_mw = (mw * in_service for mw in _limits(tables, profiles, parts.horizon))
    contract_mw, spot_mw = (profiles.array(each, corridors) for each in ("contract", "spot_limit"))
    return forward_mw, reverse_mw, contract_mw * in_service, spot_mw


def _limits(tables: Fleet, profiles: Profiles, horizon: Horizon) -> list[Floats]:
    corridors = tables["corridors"].names
    return [
        np.minimum(
            tables.by_step("corridors", f"{way}_mw", horizon), profiles.array(way, corridors)
        )
        for way in DIRECTIONS
    ]


def _filed_profiles(
    folder: CaseFolder, tables: Fleet, horizon: Horizon, rescaled: Collection[str]
) -> Profiles:
    """Return the series on the files' horizon. Refuse a contract that is past its limit."""
    table = tables["corridors"]
    read = _read_profiles(folder, table, horizon)
    folder.report_unread()
    folder.findings.raise_problems()
    series = {profile: {each.name: mw for each, mw in own} for profile, own in read.items()}
    forward_mw, reverse_mw = _limits(tables, Profiles([], horizon, series), horizon)
    for each, flow_mw in (pair for pair in read["contract"] if pair[0].name not in rescaled):
        row = table.names.index(each.name)
        limit_mw = np.where(flow_mw < 0, reverse_mw[row], forward_mw[row])
        changed_by = table.overridden.get((table.frame["line"][row], "capacity_mw"))
        series["contract"][each.name] = within_capacity(
            each, flow_mw, Capacity(limit_mw, changed_by), horizon
        )
    return Profiles([], horizon, series)


def _ends(
    table: Table, regions: Sequence[str], provinces: Sequence[str], findings: Findings
) -> Ints:
    """Return the index of the region at each end, shaped (2, corridor)."""
    ends = np.zeros((2, len(table.frame)), np.int64)
    for row, corridor in enumerate(table.rows):
        line, homes = corridor["line"], []
        for side, column in enumerate(("from", "to")):
            if (written := corridor[column]) is None:
                continue
            if region := names.lookup(written, regions):
                ends[side, row] = regions.index(region)
                homes.append(region.partition(".")[0])
            else:
                hint = names.hint(written, regions, _("regions"))
                text = _("{written} is not a region, written as province.region; {hint}")
                cause = text.format(written=quoted(written), hint=hint)
                findings.refuse(table.problem(line, column, cause))
        if len(homes) == 2 and homes[0] == homes[1]:
            text = _("both ends are in {home}; a link within a province belongs in its lines.csv")
            findings.refuse(table.problem(line, "to", text.format(home=homes[0])))
        if names.lookup(corridor["name"] or "", provinces):
            cause = _("{name} is the name of a province").format(name=quoted(corridor["name"]))
            findings.refuse(table.problem(line, "name", cause))
    return ends


def _read_profiles(
    folder: CaseFolder, table: Table, horizon: Horizon
) -> dict[str, list[tuple[Series, Floats]]]:
    """Return each profile's series, with their values on the horizon."""
    read: dict[str, list[tuple[Series, Floats]]] = {}
    for schema in map(copy, (CONTRACT, CAPACITY, REVERSE_CAPACITY, SPOT_LIMIT)):
        schema.description = _("corridor")
        fitted = read[str(schema.name).removeprefix("profiles/")] = []
        found = read_series(folder, schema, table.names)
        if found and not table.failed:
            own = owned(found, schema, table.names, table.file, folder.findings, optional=True)
            for each in check_values(own, schema, horizon):
                with folder.findings.collecting():
                    fitted.append((each, fit(each, horizon)))
    return read
