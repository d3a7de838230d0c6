"""The profiles of a case as arrays: a row for each region or asset, a column for each step."""

from dataclasses import dataclass

import numpy as np
import pandera.polars as pa

from tieline.model.case import Floats
from tieline.model.horizon import Horizon
from tieline.schemas.errors import Problem
from tieline.schemas.profiles import AVAILABILITY, CONTRACT, FORECAST, INFLOW, LOAD
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.findings import Findings, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.profiles.series import Series, read_series
from tieline.tasks.inputs.profiles.steps import check_gaps, find_horizon, fit, settle_labels
from tieline.tasks.inputs.profiles.values import as_share, capacities, check_capacity, check_values
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Table


@dataclass(frozen=True)
class Profiles:
    """After a problem there may be no regions or no horizon, and series may be lacking."""

    regions: list[str]
    horizon: Horizon | None
    series: dict[str, dict[str, Floats]]  # by profile, such as "load", and then by name

    def array(self, profile: str, owners: list[str]) -> Floats:
        """A tie with no contract has zeros."""
        zeros = np.zeros(len(self.horizon or ()))
        rows = [self.series[profile].get(name, zeros) for name in owners]
        return np.array(rows).reshape(len(owners), len(zeros))


def read_profiles(folder: CaseFolder, fleet: Fleet) -> Profiles:
    read = {
        "load": _read_load(folder, fleet),
        "availability": _read_owned(folder, AVAILABILITY, fleet["renewables"]),
        "inflow": _read_owned(folder, INFLOW, fleet["hydro"]),
        "contract": _read_owned(folder, CONTRACT, fleet["ties"]),
        "forecast": _read_owned(folder, FORECAST, fleet["renewables"]),
    }
    regions = [each.name for each in read["load"]]
    everything = [each for group in read.values() for each in group]
    horizon = _horizon(read["load"], everything, folder.findings)
    if not horizon:
        for each in everything:
            with folder.findings.collecting():
                check_gaps(each)
        return Profiles(regions, None, {})
    _enforce_size(len(horizon), read["load"], fleet)
    fitted = {name: _fit_profile(name, group, fleet, horizon) for name, group in read.items()}
    return Profiles(regions, horizon, fitted)


def _read_load(folder: CaseFolder, fleet: Fleet) -> list[Series]:
    load = read_series(folder, LOAD, fleet.regions)
    if load == []:
        folder.findings.refuse(Problem("profiles/load.csv", "a case must have this file"))
    if not load:
        return []
    _enforce_size(max(len(each.values) for each in load), load, fleet)
    # In the tables' order, so that the form of the load makes no difference to the case.
    place = {region: index for index, region in enumerate(fleet.regions)}
    load = _without_totals(load, list(place))
    load.sort(key=lambda each: place.get(each.name, len(place)))
    check_values(load, LOAD)
    for each in load:
        if not names.is_plain(each.name):
            folder.findings.refuse(
                Problem(each.source.file, f"{quoted(each.name)} cannot name a region")
            )
    return load


def _enforce_size(steps: int, load: list[Series], fleet: Fleet) -> None:
    file = load[0].source.file
    limits.REGIONS.enforce(len(load), file)
    limits.STEPS.enforce(steps, file)
    limits.ASSET_STEPS.enforce(steps * (len(load) + sum(len(each.names) for each in fleet)), file)


def _without_totals(series: list[Series], known: list[str]) -> list[Series]:
    """A column that adds up the others would otherwise count them twice."""
    strangers = (each for each in series if each.name not in known)
    totals = [each for each in strangers if each.name in words.TOTAL or _adds_up(each, series)]
    if len(totals) == len(series):
        return series
    for each in totals:
        each.source.note(f"skipped the column {quoted(each.name)}, as a total")
    return [each for each in series if each not in totals]


def _adds_up(total: Series, series: list[Series]) -> bool:
    parts = [
        each.values for each in series if each is not total and each.timeline is total.timeline
    ]
    return len(parts) > 1 and np.allclose(sum(parts), total.values, rtol=1e-3, equal_nan=True)


def _read_owned(folder: CaseFolder, schema: pa.DataFrameSchema, table: Table) -> list[Series]:
    """A profile whose series belong to the assets of a table."""
    owners = table.names
    series = read_series(folder, schema, owners)
    if series is None:
        return []
    series = _without_totals(series, owners)
    check_values(series, schema)
    if table.failed or (schema is AVAILABILITY and not table.found):
        return series
    unmet = set(owners).difference(each.name for each in series)
    for each in (each for each in series if each.name not in owners):
        hint = names.hint(each.name, owners, f"names in {table.file}")
        each.refuse(f"there is no such {schema.description}; {hint}")
        unmet.discard(names.nearest(each.name, owners))
    optional = schema is CONTRACT or (schema is FORECAST and not series)
    if unmet and not optional:
        folder.findings.refuse(_lacking(sorted(unmet), series, schema, table))
    return [each for each in series if each.name in owners]


def _lacking(
    assets: list[str], series: list[Series], schema: pa.DataFrameSchema, table: Table
) -> Problem:
    wanted = f"{', '.join(assets)} of {table.file}"
    if not series:
        return Problem(
            f"{schema.name}.csv", f"there is no such file, and it is needed for {wanted}"
        )
    file_or_folder = "/".join(series[0].source.file.split("/")[:2])
    return Problem(file_or_folder, f"it has no series for {wanted}")


def _horizon(load: list[Series], everything: list[Series], findings: Findings) -> Horizon | None:
    spans = {each.timeline.span for each in everything if not each.timeline.doubtful}
    with findings.collecting():
        return find_horizon([settle_labels(each, spans) for each in load]) if load else None
    return None


def _fit_profile(
    profile: str, group: list[Series], fleet: Fleet, horizon: Horizon
) -> dict[str, Floats]:
    limit = {}
    if profile == "contract":
        limit = capacities(fleet, "ties", horizon)
    elif profile in ("availability", "forecast") and any(each.unit == "MW" for each in group):
        # MW belong to the capacity in the files, so that a plant made larger by --set yields more.
        limit = capacities(fleet.filed or fleet, "renewables", horizon)
    fitted = {}
    for each in group:
        with each.source.findings.collecting():
            values = fit(each, horizon)
            if each.unit == "MW" and each.name in limit:
                check_capacity(each, values, limit[each.name], horizon)
                values = values if profile == "contract" else as_share(values, limit[each.name])
            fitted[each.name] = values
    return fitted
