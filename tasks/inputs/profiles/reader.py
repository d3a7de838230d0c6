"""The profiles of a case as arrays: a row for each region or asset, a column for each step."""

from collections.abc import Collection
from dataclasses import dataclass
from itertools import chain

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.horizon import Horizon
from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.schemas.profiles import (
    ASSET_PROFILES,
    AVAILABILITY,
    FORECAST,
    LOAD,
    LOAD_FORECAST,
    AssetProfile,
)
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.findings import Findings, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.profiles.joining import joined
from tieline.tasks.inputs.profiles.like import originals, with_shared
from tieline.tasks.inputs.profiles.owners import owned, regions_of, without_totals
from tieline.tasks.inputs.profiles.series import Series, read_series
from tieline.tasks.inputs.profiles.steps import check_gaps, find_horizon, fit, settle_labels
from tieline.tasks.inputs.profiles.values import as_share, capacities, check_values, within_capacity
from tieline.tasks.inputs.tables.fleet import Fleet


@dataclass(frozen=True)
class Profiles:
    """The series of a case on its horizon. If the case has a problem, any part may be empty."""

    regions: list[str]
    horizon: Horizon | None
    series: dict[str, dict[str, Floats]]  # by profile, such as "load", and then by name

    def array(self, profile: str, owners: list[str]) -> Floats:
        """Return the series of `owners`, shaped (owner, step), with defaults for those absent."""
        value = ASSET_PROFILES[profile].absent if profile in ASSET_PROFILES else None
        absent = np.full(len(self.horizon or ()), value or 0.0)
        rows = [self.series[profile].get(name, absent) for name in owners]
        return np.array(rows).reshape(len(owners), len(absent))

    def at(self, steps: Ints, horizon: Horizon) -> "Profiles":
        """Return the profiles on another horizon, whose values are those of these steps."""
        series = {
            profile: {name: values[steps] for name, values in own.items()}
            for profile, own in self.series.items()
        }
        return Profiles(self.regions, horizon, series)


def read_profiles(folder: CaseFolder, fleet: Fleet, rescaled: Collection[str] = ()) -> Profiles:
    """Return the profiles. The contracts of the ties in `rescaled` are checked once they are."""
    load, like = _read_load(folder, fleet), originals(fleet, folder.findings)
    unchecked = {
        name: _read_owned(folder, each, fleet, like) for name, each in ASSET_PROFILES.items()
    }
    regions, others = [each.name for each in load], list(unchecked.values())
    horizon = folder.horizon or _horizon(load, others, folder.findings)
    read = {"load": load, "load_forecast": _read_load_forecast(folder, regions, horizon)} | {
        name: check_values(series, ASSET_PROFILES[name].schema, horizon)
        for name, series in unchecked.items()
    }
    if not horizon:
        for each in chain(*read.values()):
            with folder.findings.collecting():
                check_gaps(each)
        return Profiles(regions, None, {})
    _enforce_size(len(horizon), read["load"], fleet)
    fitted = {
        name: _fit_profile(name, group, fleet, horizon, rescaled) for name, group in read.items()
    }
    return Profiles(regions, horizon, with_shared(fitted, fleet, like))


def _read_load(folder: CaseFolder, fleet: Fleet) -> list[Series]:
    load = read_series(folder, LOAD, fleet.regions)
    if load == []:
        folder.findings.refuse(Problem("profiles/load.csv", _("a case must have this file")))
    if not load:
        return []
    _enforce_size(max(len(each.values) for each in load), load, fleet)
    # In the tables' order, so that the form of the load makes no difference to the case.
    place = {region: index for index, region in enumerate(fleet.regions)}
    is_whole = (
        not any(table.failed or table.unreadable for table in fleet) and fleet["renewables"].found
    )
    load = (
        regions_of(load, list(place)) if is_whole and place else without_totals(load, list(place))
    )
    load.sort(key=lambda each: place.get(each.name, len(place)))
    load = check_values(load, LOAD, folder.horizon)
    for each in load:
        if not names.is_plain(each.name):
            cause = _("{name} cannot name a region").format(name=quoted(each.name))
            folder.findings.refuse(Problem(each.source.file, cause))
    return load


def _read_load_forecast(
    folder: CaseFolder, regions: list[str], horizon: Horizon | None
) -> list[Series]:
    series = read_series(folder, LOAD_FORECAST, regions)
    if not series or not regions:
        return []
    own = owned(series, LOAD_FORECAST, regions, "profiles/load", folder.findings, optional=False)
    return check_values(own, LOAD_FORECAST, horizon)


def _enforce_size(steps: int, load: list[Series], fleet: Fleet) -> None:
    file = load[0].source.file
    limits.REGIONS.enforce(len(load), file)
    limits.STEPS.enforce(steps, file)
    limits.ASSET_STEPS.enforce(steps * (len(load) + sum(len(each.names) for each in fleet)), file)


def _read_owned(
    folder: CaseFolder, profile: AssetProfile, fleet: Fleet, like: Collection[str]
) -> list[Series]:
    """Return the series of a profile that belongs to assets, such as the availability."""
    schema, tables = profile.schema, [fleet[name] for name in profile.tables]
    owners = [name for table in tables for name in table.names]
    series = read_series(folder, schema, owners)
    unknown = schema is AVAILABILITY and not fleet["renewables"].found
    if series is None or unknown or any(table.failed for table in tables):
        return []
    for each in (each for each in series if each.name in like and each.name in owners):
        text = _("the series of {name} is not used, as like gives it another plant's")
        each.source.warn(text.format(name=each.name))
    series = [each for each in series if each.name not in like or each.name not in owners]
    owners = [name for name in owners if name not in like]
    optional = profile.absent is not None or (schema is FORECAST and not series)
    files = _(" or ").join(table.file for table in tables if table.found) or tables[0].file
    return owned(series, schema, owners, files, folder.findings, optional=optional)


def _horizon(load: list[Series], others: list[list[Series]], findings: Findings) -> Horizon | None:
    everything = chain(load, *map(joined, others))
    dated = [each for each in everything if not each.source.declared.any_year]
    spans = {each.timeline.span for each in dated if not each.timeline.doubtful}
    load = [each for each in load if each in dated] or load
    with findings.collecting():
        return find_horizon([settle_labels(each, spans) for each in load]) if load else None
    return None


def _fit_profile(
    profile: str, group: list[Series], fleet: Fleet, horizon: Horizon, rescaled: Collection[str]
) -> dict[str, Floats]:
    limit = {}
    if profile == "contract":
        limit = {n: mw for n, mw in capacities(fleet, "ties", horizon).items() if n not in rescaled}
    elif profile in ("availability", "forecast") and any(each.unit == "MW" for each in group):
        # MW belong to the capacity in the files, so that a plant made larger by --set yields more.
        for table in ASSET_PROFILES[profile].tables:
            limit |= capacities(fleet.filed or fleet, table, horizon)
    fitted = {}
    for each in group:
        with each.source.findings.collecting():
            values = fit(each, horizon)
            if each.unit == "MW" and each.name in limit:
                values = within_capacity(each, values, limit[each.name], horizon)
                values = (
                    values if profile == "contract" else as_share(each, values, limit[each.name])
                )
            fitted[each.name] = values
    return fitted
