"""Reading a group's folder: its own settings, each province's case, and the corridors."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from tieline.model.case.group import Group, Province
from tieline.model.group.provinces import joined_case, qualified
from tieline.schemas.settings import Settings
from tieline.tasks.inputs.case import Inputs
from tieline.tasks.inputs.findings import Findings
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.group import joining
from tieline.tasks.inputs.group.corridors import read_corridor_tables, read_corridors
from tieline.tasks.inputs.group.keys import is_the_groups, route
from tieline.tasks.inputs.group.provinces import ProvinceFolders
from tieline.tasks.inputs.market.assemble import offer_prices
from tieline.tasks.inputs.settings import FILE, read_settings
from tieline.tasks.inputs.sources.drafts import read_or_offer
from tieline.tasks.inputs.weather import Weather, WeatherFolder, weather_names


def read_group(path: Path, overrides: Mapping[str, str], weather: Weather | None) -> Inputs:
    """Read and validate a group, or raise an `InputError` with its provinces' problems too."""
    findings = Findings()
    own = {key: value for key, value in overrides.items() if is_the_groups(key)}
    given = {key: value for key, value in overrides.items() if key not in own}
    settings, digest = read_settings(path, own, findings)
    folders = ProvinceFolders(path, settings, findings)
    findings.raise_problems()

    filed = read_corridor_tables(CaseFolder(path, settings, Findings()), {})
    of_corridors = route(given, folders.changes, folders.fleet, filed, findings)
    provinces = folders.read(weather)
    folder = CaseFolder(path, settings, findings, {FILE: digest})
    if weather and weather.name in weather_names(path):
        folder = WeatherFolder(path, settings, findings, folder.hashes, weather=weather.name)
    return read_or_offer(folder, partial(_joined, provinces, of_corridors.values))


def _joined(
    provinces: Mapping[str, Inputs], overrides: Mapping[str, str], folder: CaseFolder
) -> Inputs:
    cases = [qualified(name, inputs.case) for name, inputs in provinces.items()]
    case = joined_case(cases)
    tables = read_corridor_tables(folder, overrides)
    corridors, series = read_corridors(folder, tables, case, list(provinces))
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
        group=group,
        measured=tuple(
            each.in_province(name) for name, inputs in provinces.items() for each in inputs.measured
        ),
        provinces={  # The joined case has their arrays, which need not be kept twice.
            each.name: replace(provinces[each.name], case=each.outline) for each in group.provinces
        },
    )


def _settings(settings: Settings, provinces: Mapping[str, Inputs]) -> Settings:
    """Return the group's settings, with its provinces' currency and their largest `gap_pp`."""
    own = [inputs.settings for inputs in provinces.values()]
    solver = settings.solver.model_copy(update={"gap_pp": max(each.solver.gap_pp for each in own)})
    return settings.model_copy(update={"currency": own[0].currency, "solver": solver})
