"""The profiles of a case as arrays: a row for each region or asset, a column for each step."""

from dataclasses import dataclass

import numpy as np
import pandera.polars as pa

from tieline.model.case import Floats
from tieline.model.horizon import Horizon
from tieline.schemas.errors import Problem
from tieline.schemas.profiles import AVAILABILITY, CONTRACT, FORECAST, INFLOW, LOAD
from tieline.tasks.ingest import limits, names
from tieline.tasks.ingest.findings import counted, figure
from tieline.tasks.ingest.fleet import Fleet
from tieline.tasks.ingest.folder import CaseFolder
from tieline.tasks.ingest.forms import words
from tieline.tasks.ingest.series import Series, read_series
from tieline.tasks.ingest.steps import check_gaps, find_horizon, fit, seconds_of, settle_labels

_OWNERS = (
    (AVAILABILITY, "renewables"),
    (INFLOW, "hydro"),
    (CONTRACT, "ties"),
    (FORECAST, "renewables"),
)
_ROUNDING_MW = 1e-6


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
    load = _read_load(folder, fleet)
    others = {_name(schema): _read_owned(folder, schema, fleet, kind) for schema, kind in _OWNERS}
    horizon = None
    with folder.findings.collecting():
        if load:
            sure = [each.timeline for group in (load, *others.values()) for each in group]
            starts = {int(each.start[0]) for each in sure if not each.doubtful}
            load = [settle_labels(each, starts) for each in load]
            horizon = find_horizon(load)
    if horizon:
        rows = len(load) + sum(table.frame.height for table in fleet)
        limits.ASSET_STEPS.enforce(rows * len(horizon), load[0].source.file)
    series: dict[str, dict[str, Floats]] = {}
    for profile, group in ({"load": load} | others).items():
        series[profile] = {}
        capacities = _capacities(profile, group, fleet, horizon)
        for each in group:
            with folder.findings.collecting():
                if horizon:
                    values = fit(each, horizon)
                    series[profile][each.name] = _against_capacity(
                        each, values, capacities, horizon
                    )
                else:
                    check_gaps(each)
    return Profiles([each.name for each in load], horizon, series)


def _name(schema: pa.DataFrameSchema) -> str:
    return str(schema.name).removeprefix("profiles/")


def _read_load(folder: CaseFolder, fleet: Fleet) -> list[Series]:
    load = read_series(folder, LOAD, fleet.regions)
    if load == []:
        folder.findings.refuse(Problem("profiles/load.csv", "a case must have this file"))
    if not load:
        return []
    load = _without_totals(load, fleet.regions)
    limits.REGIONS.enforce(len(load), load[0].source.file)
    for each in load:
        if not each.name or not each.name.isprintable():
            folder.findings.refuse(each.problem("a region needs a name that can be shown"))
    return load


def _without_totals(series: list[Series], known: list[str]) -> list[Series]:
    """A column that adds up the others would otherwise count them twice."""
    totals = [each for each in series if each.name in words.TOTAL and each.name not in known]
    if len(totals) == len(series):
        return series
    for each in totals:
        each.source.note(f"skipped the column {each.name}, as a total")
    return [each for each in series if each.name not in [total.name for total in totals]]


def _read_owned(
    folder: CaseFolder, schema: pa.DataFrameSchema, fleet: Fleet, kind: str
) -> list[Series]:
    """A profile with a series for each asset of a table."""
    table = fleet[kind]
    series = read_series(folder, schema, table.names)
    if series is None or table.failed or (kind == "renewables" and not table.found):
        return series or []
    series = _without_totals(series, table.names)
    absent = [name for name in table.names if name not in {each.name for each in series}]
    for each in (each for each in series if each.name not in table.names):
        hint = names.hint(each.name, table.names, f"names in {table.file}")
        folder.findings.refuse(each.problem(f"there is no such {schema.description}; {hint}"))
        absent = [name for name in absent if name != names.nearest(each.name, table.names)]
    if series and schema is not CONTRACT:
        file = series[0].source.file
        file = file.rpartition("/")[0] if file.count("/") > 1 else file
        for name in absent:
            cause = f"it has no series for {name}, which is in {table.file}"
            folder.findings.refuse(Problem(file, cause))
    elif absent and schema not in (CONTRACT, FORECAST):
        cause = (
            f"there is no such file, and each {schema.description} of {table.file} needs a series"
        )
        folder.findings.refuse(Problem(f"{schema.name}.csv", cause))
    return [each for each in series if each.name in table.names]


def _capacities(
    profile: str, group: list[Series], fleet: Fleet, horizon: Horizon | None
) -> dict[str, tuple[Floats, str]]:
    """What each series in MW must stay within, and the override that set it, if one did.

    Availability in MW belongs to the capacity in the files, so a larger plant yields more.
    """
    if not horizon or profile in ("load", "inflow") or all(each.unit != "MW" for each in group):
        return {}
    kind, owner = ("ties", fleet) if profile == "contract" else ("renewables", fleet.filed or fleet)
    table = owner[kind]
    rows = zip(
        table.frame.iter_rows(named=True), owner.by_step(kind, "capacity_mw", horizon), strict=True
    )
    return {
        row["name"]: (capacity, table.overridden.get((row["line"], "capacity_mw"), ""))
        for row, capacity in rows
    }


def _against_capacity(
    series: Series, values: Floats, capacities: dict[str, tuple[Floats, str]], horizon: Horizon
) -> Floats:
    """Refuses power past the capacity, and turns availability in MW into a share of it."""
    if series.unit != "MW" or series.name not in capacities:
        return values
    capacity, key = capacities[series.name]
    if len(over := np.flatnonzero(np.abs(values) > capacity + _ROUNDING_MW)):
        step = int(over[0])
        row = int(np.searchsorted(series.timeline.start, seconds_of(horizon)[0][step], "right")) - 1
        cause = (
            f"at {horizon.label(step)} it is {figure(values[step])} against a capacity of "
            f"{figure(capacity[step])} MW{f' (--set {key})' if key else ''}"
        )
        more = f", and it is past the capacity at {counted(len(over) - 1, 'later step')}"
        series.source.findings.refuse(series.problem(cause + more * (len(over) > 1), max(row, 0)))
    if series.reading.profile == "contract":
        return values
    shares: Floats = np.divide(values, capacity, out=np.zeros_like(values), where=capacity > 0)
    return np.minimum(shares, 1)
