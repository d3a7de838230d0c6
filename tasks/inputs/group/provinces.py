"""Reading each province of a group as a case, and checking that they fit together."""

from collections.abc import Iterator, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.horizon import Horizon
from tieline.schemas.errors import WARNING, InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.options import as_text
from tieline.schemas.settings import MONTHS, Settings
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.case import Inputs, read_single_case
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings, listed, quoted
from tieline.tasks.inputs.folder import CaseFolder, entries
from tieline.tasks.inputs.group.keys import ABOVE, is_the_groups
from tieline.tasks.inputs.memory import asset_count, asset_steps
from tieline.tasks.inputs.settings import FILE, given_settings, read_settings
from tieline.tasks.inputs.sources.drafts import with_offers
from tieline.tasks.inputs.tables.assets import read_fleet
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.weather import Weather, weather_names
from tieline.tasks.inputs.years.load import load_factor


class ProvinceFolders:
    """The provinces of one group. Their problems and notes go to the group's findings."""

    def __init__(self, path: Path, settings: Settings, findings: Findings) -> None:
        self._path, self._settings, self._findings = path, settings, findings
        self._own: dict[str, Settings] = {}  # as each province's own case.toml has them
        self._fleets: dict[str, Fleet] = {}
        self.changes = {name: list[Change]() for name in settings.provinces or ()}
        for name, changes in self.changes.items():
            self._open(name)
            for key, value in given_settings(settings):
                if not is_the_groups(key):
                    changes.append(Change(key, as_text(value)))

    def fleet(self, name: str) -> Fleet:
        """Return a province's tables as its files have them, to see which keys reach them."""
        if name not in self._fleets:
            folder = CaseFolder(self._path / name, self._own[name], Findings())
            self._fleets[name] = read_fleet(folder, ())
        return self._fleets[name]

    def read(self, weather: Weather | None, of_load: Sequence[Change]) -> dict[str, Inputs]:
        """Return each province's inputs, or raise an `InputError` with the problems of all.

        `of_load` are the changes to the load of the whole group, which act last.
        """
        factor = None
        if of_load:
            whole_year = [Change(MONTHS, "1-12")] * bool(self._settings.horizon.months)
            trial = copy(self)
            trial._findings = Findings()
            cases = [each.case for each in trial._read(weather, whole_year, None).values()]
            load_mw = np.sum([case.load_mw.sum(0) for case in cases], axis=0)
            factor = load_factor(load_mw, of_load, cases[0].horizon, self._findings)
        return self._read(weather, [], factor)

    def _read(
        self, weather: Weather | None, more: list[Change], factor: Floats | None
    ) -> dict[str, Inputs]:
        provinces, errors = {}, []
        for name, changes in self.changes.items():
            folder, overrides = self._path / name, changes + more
            if "currency" in self._settings.model_fields_set - self._own[name].model_fields_set:
                overrides.append(Change("currency", self._settings.currency))
            own = weather if weather and weather.name in weather_names(folder) else None
            if weather and not own:
                text = _("it has no weather/{name}, and keeps its own profiles").format(
                    name=weather.name
                )
                self._findings.warn(name, text)
            try:
                provinces[name] = read_single_case(folder, overrides, own, factor)
            except InputError as error:
                self._findings.refuse(*(_placed(name, changes, each) for each in error.problems))
                text = _("# This is for {name}/{file}.\n").format(name=name, file=FILE)
                errors.append((text, error))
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
            hint = names.hint(name, known, _("folders with a case"))
            text = _("the province {name} has no folder; {hint}")
            cause = text.format(name=quoted(name), hint=hint)
            self._findings.refuse(Problem(FILE, cause))
            return
        try:
            self._own[name], _digest = read_settings(self._path / name, (), Findings())
        except InputError as error:
            self._findings.refuse(*(_placed(name, (), each) for each in error.problems))
            return
        if self._own[name].provinces is not None:
            cause = _("a province cannot be a group itself")
            self._findings.refuse(Problem(f"{name}/{FILE}", cause))

    def _misfits(
        self, name: str, inputs: Inputs, first_name: str, first: Inputs
    ) -> Iterator[Problem]:
        own, group, file = inputs.settings, self._settings, f"{name}/{FILE}"
        steps, first_steps = inputs.case.horizon, first.case.horizon
        if own.timezone != group.timezone:
            yield Problem(
                file,
                _("its timezone is {own}, and the group's {zone}").format(
                    own=own.timezone, zone=group.timezone
                ),
            )
        elif first_steps.timezone == own.timezone and not np.array_equal(
            steps.utc, first_steps.utc
        ):
            cause = _(
                "it has {span}, and {first_name} {other_span}; the provinces must have the same"
                " steps"
            ).format(span=_span(steps), first_name=first_name, other_span=_span(first_steps))
            yield Problem(f"{name}/profiles/load", cause)
        whose, currency = first_name, first.settings.currency
        if "currency" in group.model_fields_set:
            whose, currency = _("the group"), group.currency
        if own.currency != currency:
            cause = _("its currency is {currency}, and that of {whose} is {other_currency}").format(
                currency=own.currency, whose=whose, other_currency=currency
            )
            yield Problem(file, cause)
        if (method := own.operation.method) != first.settings.operation.method:
            text = _("its method is {method}, and that of {other} is not; a group has one method")
            yield Problem(file, text.format(method=method, other=first_name))
        thermal = inputs.fleet["thermal"]
        unpriced = thermal.frame.filter(pl.col("cost_per_mwh").is_null())
        if len(unpriced) and group.market.default_bid is None:
            cause = _(
                "in a group, a cluster bids its cost_per_mwh, and there is none for {name}. Give"
                " it, or set default_bid under [market] in the group's {file}"
            ).format(name=listed(unpriced["name"]), file=FILE)
            yield Problem(f"{name}/{thermal.file}", cause, unpriced["line"][0], "cost_per_mwh")

    def _take_notes(self, name: str, inputs: Inputs) -> None:
        handed = {
            each.label: f"{each.origin.removeprefix(ABOVE)} {name}.{each.key}"
            for each in self.changes[name]
        }
        for note in inputs.notes:
            text = note.removeprefix(WARNING)
            label = text.partition(": ")[0]
            text = (
                handed[label] + text.removeprefix(label) if label in handed else f"{name}/" + text
            )
            self._findings.keep((WARNING if note.startswith(WARNING) else "") + text)
        if inputs.market and inputs.market.spot:
            self._findings.note(
                f"{name}/bids", _("not used: in a group, the buyers are the other provinces")
            )


def weathers_of(path: Path, provinces: Sequence[str]) -> list[str]:
    """Return the names of a case's weathers. A group has those of its provinces too."""
    folders = [path, *(path / name for name in provinces)]
    return sorted({name for folder in folders for name in weather_names(folder)})


def _enforce_size(provinces: Sequence[Inputs]) -> None:
    """Refuse a group as soon as the provinces that have been read are too large together."""
    limits.GROUP_ASSETS.enforce(sum(asset_count(each.case) for each in provinces), FILE)
    limits.GROUP_ASSET_STEPS.enforce(sum(asset_steps(each.case) for each in provinces), FILE)


def _placed(province: str, changes: Sequence[Change], problem: Problem) -> Problem:
    """Return a province's problem with the file or the key as the user of the group knows it."""
    if problem.file.startswith((ABOVE, "--", *(each.label for each in changes))):
        cause = _("in {province}, {cause}").format(province=province, cause=problem.cause)
        return replace(problem, file=problem.file.removeprefix(ABOVE), cause=cause)
    return replace(problem, file=(Path(province) / problem.file).as_posix())


def _span(horizon: Horizon) -> str:
    minutes = round(60 * horizon.step_hours)
    text = _("{count:,} steps of {minutes} minutes from {time}")
    return text.format(count=len(horizon), minutes=minutes, time=horizon.label(0))
