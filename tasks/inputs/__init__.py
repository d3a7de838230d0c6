"""Reading a case folder: files -> validated tables -> a case."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from tieline.model.case import SCENARIOS, Case, Floats
from tieline.model.group.terms import SCENARIOS as GROUP_SCENARIOS
from tieline.model.group.terms import Group
from tieline.model.market.terms import Market
from tieline.schemas.settings import Settings
from tieline.tasks.inputs.assemble import assemble
from tieline.tasks.inputs.findings import Findings
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.hourly_limits import check_hourly_limits
from tieline.tasks.inputs.market.assemble import assemble_market
from tieline.tasks.inputs.market.reader import read_market_files
from tieline.tasks.inputs.measured import Measurement, measurements, read_measured
from tieline.tasks.inputs.overrides import split_overrides
from tieline.tasks.inputs.plausibility import check_plausibility
from tieline.tasks.inputs.profiles.reader import read_profiles
from tieline.tasks.inputs.settings import FILE, read_settings
from tieline.tasks.inputs.sources.drafts import read_or_offer
from tieline.tasks.inputs.tables.assets import place_in_regions, read_fleet
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.periods import check_periods
from tieline.tasks.inputs.weather import Weather, WeatherFolder

__all__ = ["Inputs", "read_case"]


@dataclass(frozen=True)
class Inputs:
    settings: Settings
    case: Case
    series: dict[str, dict[str, Floats]]  # as read: by profile, such as "load", and then by name
    notes: tuple[str, ...]  # each interpretation that was made, and the warnings
    hashes: dict[str, str]  # the SHA-256 of each file that was read
    fleet: Fleet  # the asset tables, with the overrides
    market: Market | None = None  # None without market files
    periods: tuple[dict[str, Any], ...] = ()  # the rows of periods.csv, after any `--set`
    group: Group | None = None  # If there is one, `case` and `fleet` hold all its provinces.
    measured: tuple[Measurement, ...] = ()  # the curtailment that was really measured

    @property
    def scenarios(self) -> tuple[str, ...]:
        """The scenarios that the case has, the baseline first."""
        if self.group:
            return GROUP_SCENARIOS
        return (*SCENARIOS, "market") if self.market and self.market.spot else SCENARIOS


def read_case(
    path: Path, overrides: Mapping[str, str] | None = None, weather: Weather | None = None
) -> Inputs:
    """Read and validate a case or a group, or raise an `InputError` with all its problems."""
    findings = Findings()
    of_settings, of_assets = split_overrides(overrides or {})
    settings, digest = read_settings(Path(path), of_settings, findings)
    if settings.provinces:
        from tieline.tasks.inputs.group import read_group  # It reads each province with this.

        return read_group(Path(path), overrides or {}, weather)
    if settings.market.model_fields_set:
        findings.warn(FILE, "[market] is not used: it belongs in the case.toml of a group")
    folder = CaseFolder(Path(path), settings, findings, {FILE: digest})
    if weather:
        hashes = folder.hashes
        folder = WeatherFolder(
            Path(path), settings, findings, hashes, weather.horizon, weather=weather.name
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
    measured_series = read_measured(folder, fleet, profiles.regions)
    folder.report_unread()
    findings.raise_problems()
    assert profiles.horizon, "a case without a horizon has been refused"
    case = assemble(settings, fleet, profiles, profiles.horizon)
    case, market = assemble_market(folder, market_files, case, fleet, profiles)
    measured = measurements(measured_series, case)
    findings.raise_problems()
    check_hourly_limits(case, fleet, profiles, findings)
    check_plausibility(case, profiles.series, findings)
    periods = tuple(fleet.periods.frame.drop("line").to_dicts())
    return Inputs(
        settings,
        case,
        profiles.series,
        findings.notes,
        folder.hashes,
        fleet,
        market,
        periods,
        measured=measured,
    )
