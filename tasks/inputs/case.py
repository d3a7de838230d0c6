"""Reading the folder of a single case, or of one province of a group."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.case.group import Group
from tieline.model.case.market import Market
from tieline.model.scenario import MARKET, OF_A_GROUP, OPTIMISED, Scenario
from tieline.schemas.language import _
from tieline.schemas.settings import Settings
from tieline.tasks.inputs.assemble import assemble
from tieline.tasks.inputs.findings import Findings
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.hourly_limits import check_hourly_limits
from tieline.tasks.inputs.market.assemble import assemble_market
from tieline.tasks.inputs.market.reader import read_market_files
from tieline.tasks.inputs.measured import Measurement, measurements, read_measured
from tieline.tasks.inputs.plausibility import check_plausibility
from tieline.tasks.inputs.profiles.reader import read_profiles
from tieline.tasks.inputs.settings import FILE, read_settings, split_overrides
from tieline.tasks.inputs.sources.drafts import read_or_offer
from tieline.tasks.inputs.tables.assets import place_in_regions, read_fleet
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.periods import check_periods
from tieline.tasks.inputs.tables.reader import Table
from tieline.tasks.inputs.weather import Weather, WeatherFolder


@dataclass(frozen=True)
class Inputs:
    settings: Settings
    case: Case
    series: dict[str, dict[str, Floats]]  # as read: by profile, such as "load", and then by name
    notes: tuple[str, ...]  # each interpretation that was made, and the warnings
    hashes: dict[str, str]  # the SHA-256 of each file that was read
    fleet: Fleet  # the asset tables, with the overrides
    market: Market | None = None  # None without market files
    group: Group | None = None  # If there is one, `case` and `fleet` hold all its provinces.
    measured: tuple[Measurement, ...] = ()  # the curtailment that was really measured
    market_files: tuple[Table, ...] = ()  # the tables that `market` was made from
    provinces: Mapping[str, "Inputs"] = field(default_factory=dict)  # of a group, as each was read

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios that the case has, the baseline first."""
        if self.group:
            return OF_A_GROUP
        return (*OPTIMISED, MARKET) if self.market and self.market.spot else OPTIMISED


def read_single_case(path: Path, overrides: Mapping[str, str], weather: Weather | None) -> Inputs:
    """Read and validate a case that is not a group, or raise an `InputError`."""
    findings = Findings()
    of_settings, of_assets = split_overrides(overrides)
    settings, digest = read_settings(path, of_settings, findings)
    if settings.market.model_fields_set:
        findings.warn(FILE, _("[market] is not used: it belongs in the case.toml of a group"))
    folder = CaseFolder(path, settings, findings, {FILE: digest})
    if weather:
        folder = WeatherFolder(
            path, settings, findings, folder.hashes, weather.horizon, weather=weather.name
        )
    return read_or_offer(folder, partial(_read_folder, overrides=of_assets))


def _read_folder(folder: CaseFolder, overrides: Mapping[str, str]) -> Inputs:
    settings, findings = folder.settings, folder.findings
    fleet = read_fleet(folder, overrides)
    profiles = read_profiles(folder, fleet)
    if profiles.regions:
        fleet = place_in_regions(fleet, profiles.regions, findings)
    if profiles.horizon:
        check_periods(fleet, profiles.horizon, findings)
    market_files = read_market_files(folder, fleet)
    measured_series = read_measured(folder, fleet, profiles)
    folder.report_unread()
    findings.raise_problems()
    assert profiles.horizon, "a case without a horizon has been refused"
    case = assemble(settings, fleet, profiles, profiles.horizon)
    case, market = assemble_market(folder, market_files, case, fleet, profiles)
    measured = measurements(measured_series, case)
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
        market,
        measured=measured,
        market_files=market_files,
    )
