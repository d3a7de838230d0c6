"""Reading the folder of a single case, or of one province of a group."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.case.group import Group
from tieline.model.case.market import Market
from tieline.model.horizon import Horizon
from tieline.model.scenario import MARKET, OF_A_GROUP, OPTIMISED, Scenario
from tieline.schemas.settings import Settings
from tieline.tasks.inputs.assemble import assemble
from tieline.tasks.inputs.calibration import read_fit
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.hourly_limits import check_hourly_limits
from tieline.tasks.inputs.market.assemble import assemble_market
from tieline.tasks.inputs.market.reader import read_market_files
from tieline.tasks.inputs.measured import Measurement, measurements, read_measured
from tieline.tasks.inputs.plan import after_the_plan
from tieline.tasks.inputs.plausibility import check_plausibility
from tieline.tasks.inputs.profiles.like import without_like
from tieline.tasks.inputs.profiles.reader import read_profiles
from tieline.tasks.inputs.rolling import check_method, under_its_method
from tieline.tasks.inputs.settings import FIELDS, FILE, read_settings
from tieline.tasks.inputs.sources.drafts import read_or_offer
from tieline.tasks.inputs.tables.assets import place_in_regions, read_fleet
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Table
from tieline.tasks.inputs.weather import Weather, WeatherFolder
from tieline.tasks.inputs.years.calendar import Calendar
from tieline.tasks.inputs.years.contracts import contract_changes, is_of_contract
from tieline.tasks.inputs.years.load import is_of_load
from tieline.tasks.inputs.years.parts import Parts


@dataclass(frozen=True)
class Inputs:
    settings: Settings
    case: Case
    series: dict[str, dict[str, Floats]]  # as read: by profile, such as "load", and then by name
    notes: tuple[str, ...]  # each interpretation that was made, and the warnings
    hashes: dict[str, str]  # the SHA-256 of each file that was read
    fleet: Fleet  # the asset tables, with the overrides
    filed_horizon: Horizon  # that of the files, before `--year` and `--months`
    market: Market | None = None  # None without market files
    group: Group | None = None  # If there is one, `case` and `fleet` hold all its provinces.
    measured: tuple[Measurement, ...] = ()  # the curtailment that was really measured
    market_files: tuple[Table, ...] = ()  # the tables that `market` was made from
    provinces: Mapping[str, "Inputs"] = field(default_factory=dict)  # of a group, as each was read
    fits: tuple[int, ...] = ()  # those of `calibration.csv`, if one of them was applied

    @property
    def is_calibrated(self) -> bool:
        """Whether it has the values of a fit. A group has if any of its provinces has."""
        if self.provinces:
            return any(each.is_calibrated for each in self.provinces.values())
        return bool(self.fits) or self.settings.calibration.applied

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios that the case has, the baseline first."""
        if self.group:
            return OF_A_GROUP
        return (*OPTIMISED, MARKET) if self.market and self.market.spot else OPTIMISED


def read_single_case(
    path: Path,
    changes: Sequence[Change],
    weather: Weather | None,
    load_factor: Floats | None = None,
) -> Inputs:
    """Read and validate a case that is not a group, or raise an `InputError`.

    `load_factor` multiplies the load of each step of the year, after the changes.
    """
    findings = Findings()
    fit = read_fit(path, changes, findings)
    changes, hashes = after_the_plan(path, changes, findings)
    changes, hashes = [*fit.changes, *changes], fit.hashes | hashes
    settings, digest = read_settings(path, changes, findings)
    folder = CaseFolder(path, settings, findings, {FILE: digest} | hashes)
    if weather:
        folder = WeatherFolder(
            path, settings, findings, folder.hashes, weather.horizon, weather=weather.name
        )
    changes = [each for each in changes if each.key not in FIELDS]
    inputs = read_or_offer(folder, partial(_read_folder, changes, load_factor))
    return replace(inputs, fits=fit.numbers)


def _read_folder(changes: list[Change], load_factor: Floats | None, folder: CaseFolder) -> Inputs:
    settings, findings = folder.settings, folder.findings
    of_load = [each for each in changes if is_of_load(each.key)]
    of_contracts = [each for each in changes if is_of_contract(each.key)]
    fleet = read_fleet(folder, [each for each in changes if each not in of_load + of_contracts])
    by_tie = contract_changes(of_contracts, fleet, "ties")
    profiles = read_profiles(folder, fleet, by_tie)
    if profiles.regions:
        fleet = place_in_regions(fleet, profiles.regions, findings)
    market_files = read_market_files(folder, fleet)
    measured_series = read_measured(folder, fleet, profiles)
    check_method(settings, fleet, profiles, findings)
    folder.report_unread()
    if not (filed := profiles.horizon):
        findings.raise_problems()
    assert filed, "a case without a horizon has been refused"
    calendar = Calendar.of(filed, settings.horizon.year)
    parts = Parts(without_like(fleet), profiles, market_files).in_year(calendar, folder)
    parts = parts.with_load(of_load, load_factor, findings).with_contracts(by_tie, folder)
    parts, absent = parts.in_months(settings.horizon.months).in_service(findings)
    fleet, profiles, market_files = parts.fleet, parts.profiles, parts.market or market_files
    case = assemble(settings, fleet, profiles, parts.horizon)
    case = under_its_method(case, settings, profiles)
    case, market = assemble_market(folder, market_files, case, fleet, profiles)
    measured_series = [each for each in measured_series if each.name not in absent]
    measured = measurements(calendar.measured(measured_series, case.horizon), case)
    findings.raise_problems()
    check_hourly_limits(case, fleet, profiles, findings)
    check_plausibility(case, profiles.series, findings)
    notes, hashes = findings.notes, folder.hashes
    return Inputs(
        settings,
        case,
        profiles.series,
        notes,
        hashes,
        fleet,
        filed,
        market,
        measured=measured,
        market_files=market_files,
    )
