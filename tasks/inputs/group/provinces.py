"""Reading each province of a group as a case, and checking that they fit together."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from tieline.model.horizon import Horizon
from tieline.schemas.errors import WARNING, InputError, Problem
from tieline.schemas.options import as_text
from tieline.schemas.settings import Settings
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.case import Inputs, read_single_case
from tieline.tasks.inputs.findings import Findings, listed, quoted
from tieline.tasks.inputs.folder import CaseFolder, entries
from tieline.tasks.inputs.group.keys import Changes, is_the_groups
from tieline.tasks.inputs.memory import asset_count, asset_steps
from tieline.tasks.inputs.settings import FILE, given_settings, read_settings
from tieline.tasks.inputs.sources.drafts import with_offers
from tieline.tasks.inputs.tables.assets import read_fleet
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.weather import Weather, weather_names

SET = "--set "


class ProvinceFolders:
    """The provinces of one group. Their problems and notes go to the group's findings."""

    def __init__(self, path: Path, settings: Settings, findings: Findings) -> None:
        self._path, self._settings, self._findings = path, settings, findings
        self._own: dict[str, Settings] = {}  # as each province's own case.toml has them
        self._fleets: dict[str, Fleet] = {}
        self.changes = {name: Changes() for name in settings.provinces or ()}
        for name, changes in self.changes.items():
            self._open(name)
            for key, value in given_settings(settings):
                if not is_the_groups(key):
                    changes.add(key, as_text(value), key)

    def fleet(self, name: str) -> Fleet:
        """Return a province's tables as its files have them, to see which keys reach them."""
        if name not in self._fleets:
            folder = CaseFolder(self._path / name, self._own[name], Findings())
            self._fleets[name] = read_fleet(folder, {})
        return self._fleets[name]

    def read(self, weather: Weather | None) -> dict[str, Inputs]:
        """Return each province's inputs, or raise an `InputError` with the problems of all."""
        provinces, errors = {}, []
        for name, changes in self.changes.items():
            folder, overrides = self._path / name, dict(changes.values)
            if "currency" in self._settings.model_fields_set - self._own[name].model_fields_set:
                overrides["currency"] = self._settings.currency
            own = weather if weather and weather.name in weather_names(folder) else None
            if weather and not own:
                text = f"it has no weather/{weather.name}, and keeps its own profiles"
                self._findings.warn(name, text)
            try:
                provinces[name] = read_single_case(folder, overrides, own)
            except InputError as error:
                self._findings.refuse(*(_placed(name, changes, each) for each in error.problems))
                errors.append((f"# This is for {name}/{FILE}.\n", error))
            _enforce_size(list(provinces.values()))
        for name, inputs in provinces.items():
            self._findings.refuse(*self._misfits(name, inputs, *next(iter(provinces.items()))))
            self._take_notes(name, inputs)
        try:
            self._findings.raise_problems()
        except InputError as error:
            raise with_offers(error.problems, errors) from None
        return provinces

    def _open(self, name: str) -> None:
        if not (self._path / name).is_dir():
            known = [entry.name for entry in entries(self._path) if (entry / FILE).exists()]
            hint = names.hint(name, known, "folders with a case")
            cause = f"the province {quoted(name)} has no folder; {hint}"
            self._findings.refuse(Problem(FILE, cause))
            return
        try:
            self._own[name], _ = read_settings(self._path / name, {}, Findings())
        except InputError as error:
            self._findings.refuse(*(_placed(name, Changes(), each) for each in error.problems))
            return
        if self._own[name].provinces is not None:
            self._findings.refuse(Problem(f"{name}/{FILE}", "a province cannot be a group itself"))

    def _misfits(
        self, name: str, inputs: Inputs, first_name: str, first: Inputs
    ) -> Iterator[Problem]:
        own, group, file = inputs.settings, self._settings, f"{name}/{FILE}"
        steps, first_steps = inputs.case.horizon, first.case.horizon
        if own.timezone != group.timezone:
            yield Problem(file, f"its timezone is {own.timezone}, and the group's {group.timezone}")
        elif first_steps.timezone == own.timezone and not np.array_equal(
            steps.utc, first_steps.utc
        ):
            spans = f"it has {_span(steps)}, and {first_name} {_span(first_steps)}"
            cause = f"{spans}; the provinces must have the same steps"
            yield Problem(f"{name}/profiles/load", cause)
        whose, currency = first_name, first.settings.currency
        if "currency" in group.model_fields_set:
            whose, currency = "the group", group.currency
        if own.currency != currency:
            cause = f"its currency is {own.currency}, and that of {whose} is {currency}"
            yield Problem(file, cause)
        thermal = inputs.fleet["thermal"]
        unpriced = thermal.frame.filter(pl.col("cost_per_mwh").is_null())
        if len(unpriced) and group.market.default_bid is None:
            cause = (
                "in a group, a cluster bids its cost_per_mwh, and there is none for "
                f"{listed(unpriced['name'])}. Give it, or set default_bid under [market] in the "
                f"group's {FILE}"
            )
            yield Problem(f"{name}/{thermal.file}", cause, unpriced["line"][0], "cost_per_mwh")

    def _take_notes(self, name: str, inputs: Inputs) -> None:
        for note in inputs.notes:
            place, _, text = note.removeprefix(WARNING).partition(": ")
            place = (
                f"{SET}{name}.{place.removeprefix(SET)}"
                if place.startswith(SET)
                else f"{name}/{place}"
            )
            (self._findings.warn if note.startswith(WARNING) else self._findings.note)(place, text)
        if inputs.market and inputs.market.spot:
            self._findings.note(
                f"{name}/bids", "not used: in a group, the buyers are the other provinces"
            )


def weathers_of(path: Path, provinces: Sequence[str]) -> list[str]:
    """Return the names of a case's weathers. A group has those of its provinces too."""
    folders = [path, *(path / name for name in provinces)]
    return sorted({name for folder in folders for name in weather_names(folder)})


def _enforce_size(provinces: Sequence[Inputs]) -> None:
    """Refuse a group as soon as the provinces that have been read are too large together."""
    limits.GROUP_ASSETS.enforce(sum(asset_count(each.case) for each in provinces), FILE)
    limits.GROUP_ASSET_STEPS.enforce(sum(asset_steps(each.case) for each in provinces), FILE)


def _placed(province: str, changes: Changes, problem: Problem) -> Problem:
    """Return a province's problem with the file or the key as the user of the group knows it."""
    if problem.file.startswith(SET):
        key = problem.file.removeprefix(SET)
        return replace(
            problem, file=SET + changes.typed.get(key, key), cause=f"in {province}, {problem.cause}"
        )
    return replace(problem, file=(Path(province) / problem.file).as_posix())


def _span(horizon: Horizon) -> str:
    minutes = round(60 * horizon.step_hours)
    return f"{len(horizon):,} steps of {minutes} minutes from {horizon.label(0)}"
