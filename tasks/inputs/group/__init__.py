"""Reading a group's folder: its own settings, each province's case, and the corridors."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tieline.model.case.group import Group, Province
from tieline.model.group.provinces import joined_case, qualified
from tieline.schemas.settings import MONTHS, YEAR, Settings
from tieline.tasks.inputs.calibration import read_fit
from tieline.tasks.inputs.case import Inputs
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.group import joining
from tieline.tasks.inputs.group.corridors import read_corridor_tables, read_corridors
from tieline.tasks.inputs.group.keys import is_the_groups, route
from tieline.tasks.inputs.group.provinces import ProvinceFolders
from tieline.tasks.inputs.market.assemble import offer_prices
from tieline.tasks.inputs.plan import after_the_plan
from tieline.tasks.inputs.rolling import within_prices
from tieline.tasks.inputs.settings import FILE, read_settings
from tieline.tasks.inputs.sources.drafts import read_or_offer
from tieline.tasks.inputs.weather import Weather, WeatherFolder, weather_names
from tieline.tasks.inputs.years.load import is_of_load, region_of


def read_group(path: Path, changes: Sequence[Change], weather: Weather | None) -> Inputs:
    """Read and validate a group, or raise an `InputError` with its provinces' problems too."""
    findings = Findings()
    fit = read_fit(path, changes, findings)
    changes, hashes = after_the_plan(path, changes, findings)
    changes, hashes = [*fit.changes, *changes], fit.hashes | hashes
    own = [each for each in changes if is_the_groups(each.key) or each.key in (YEAR, MONTHS)]
    of_load = [each for each in changes if is_of_load(each.key) and not region_of(each.key)]
    others = [each for each in changes if each not in own + of_load]
    settings, digest = read_settings(path, own, findings)
    folders = ProvinceFolders(path, settings, findings)
    findings.raise_problems()

    filed = read_corridor_tables(CaseFolder(path, settings, Findings()), ())
    of_corridors = route(others, folders.changes, folders.fleet, filed, findings)
    provinces = folders.read(weather, of_load)
    owners = {each.key.partition(".")[0] for each in fit.changes}
    for name in owners if owners <= provinces.keys() else provinces:
        provinces[name] = replace(provinces[name], fits=provinces[name].fits or fit.numbers)
    folder = CaseFolder(path, settings, findings, {FILE: digest} | hashes)
    if weather and weather.name in weather_names(path):
        folder = WeatherFolder(path, settings, findings, folder.hashes, weather=weather.name)
    inputs = read_or_offer(folder, partial(_joined, provinces, of_corridors))
    fits = [set(each) for each in (fit.numbers, *(p.fits for p in provinces.values())) if each]
    return replace(inputs, fits=tuple(sorted(set.intersection(*fits))) if fits else ())


def _joined(provinces: Mapping[str, Inputs], changes: list[Change], folder: CaseFolder) -> Inputs:
    market = folder.settings.market
    cases = [
        qualified(name, within_prices(inputs.case, market)) for name, inputs in provinces.items()
    ]
    case, first = joined_case(cases), next(iter(provinces.values()))
    corridors, tables, series = read_corridors(folder, changes, case, first, list(provinces))
    settings, fleet = _settings(folder.settings, provinces), joining.fleet(provinces, tables)
    group = Group(
        tuple(
            Province(name, inputs.settings, replace(own, load_mw=np.zeros((0, 0)), assets={}))
            for (name, inputs), own in zip(provinces.items(), cases, strict=True)
        ),
        corridors,
        settings.market,
        offer_prices(case, fleet),
        joining.contracts(provinces, settings.currency),
    )
    return Inputs(
        settings,
        replace(case, currency=settings.currency),
        joining.series(provinces, series),
        folder.findings.notes,
        folder.hashes | joining.hashes(provinces),
        fleet,
        first.filed_horizon,
        group=group,
        measured=tuple(
            each.in_province(name) for name, inputs in provinces.items() for each in inputs.measured
        ),
        provinces={  # The joined case has their arrays, which need not be kept twice.
            each.name: replace(provinces[each.name], case=each.outline) for each in group.provinces
        },
    )


def _settings(settings: Settings, provinces: Mapping[str, Inputs]) -> Settings:
    """Return the group's settings, with its provinces' currency, method and largest `gap_pp`."""
    own = [inputs.settings for inputs in provinces.values()]
    solver = settings.solver.model_copy(update={"gap_pp": max(each.solver.gap_pp for each in own)})
    operation = settings.operation.model_copy(update={"method": own[0].operation.method})
    shared = {"currency": own[0].currency, "solver": solver, "operation": operation}
    return settings.model_copy(update=shared)
