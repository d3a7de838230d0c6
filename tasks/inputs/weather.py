"""Other weather years: each folder in `weather/` holds profiles in place of the case's own."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path

from tieline.model.horizon import Horizon
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.profiles import AVAILABILITY, FORECAST, LOAD, LOAD_FORECAST
from tieline.schemas.sources import SourceSettings
from tieline.tasks.inputs import names
from tieline.tasks.inputs.findings import Source, quoted
from tieline.tasks.inputs.folder import WEATHER, CaseFolder, entries, is_table, weather_parts

_REAL = {FORECAST.name: AVAILABILITY.name, LOAD_FORECAST.name: LOAD.name}


@dataclass(frozen=True)
class Weather:
    name: str
    horizon: Horizon  # the case's own, on which the weather's series are laid


def weather_names(case: Path) -> list[str]:
    """Return the names of a case's weathers, in order. There may be none."""
    found = entries(case / WEATHER) if (case / WEATHER).is_dir() else []
    cause = _("it would not be read; put it in {weather}/NAME/")
    problems = [
        Problem(f"{WEATHER}/{entry.name}", cause.format(weather=WEATHER))
        for entry in found
        if entry.is_file() and is_table(entry)
    ]
    folders = [entry.name for entry in found if entry.is_dir()]
    problems += [
        Problem(WEATHER, _("{name} has a character that cannot be shown").format(name=quoted(name)))
        for name in folders
        if not names.is_plain(name)
    ]
    if problems:
        raise InputError(problems)
    return folders


@dataclass
class WeatherFolder(CaseFolder):
    """The case's folder as it would be with one weather's profiles, whose dates are of any year."""

    weather: str = ""

    def find(self, table: str) -> list[str]:
        return self._usual_files(table) if self._is_replaced(table) else super().find(table)

    def undeclared(self, table: str, declared: Sequence[Source]) -> list[Source]:
        sources = super().undeclared(table, declared)
        if not self._is_replaced(table):
            return sources
        own = [each for _, each in super()._declarations(table)]
        for source in sources if any(each.unit or each.scale for each in own) else ():
            text = _("the unit or scale that is declared for the case's own file is not applied")
            source.warn(text)
        return [replace(each, declared=_of_any_year(each.declared)) for each in sources]

    def report_unread(self) -> None:
        """Refuse a weather that would quietly be the case's own, in whole or in part."""
        held = [entry for place in self._places() for entry in entries(place)]
        for entry in held:
            is_series = is_table(entry) or (entry.is_dir() and entry not in self._places())
            if is_series and self._relative(entry) not in self._found:
                known = [table.partition("/")[2] for table in self._asked if "/" in table]
                hint = names.hint(entry.stem, known, _("profiles"))
                cause = _("it is no profile; {hint}").format(hint=hint)
                self.findings.refuse(Problem(self._relative(entry), cause))
        if not any(map(is_table, held)) and not any(map(self._is_replaced, self._asked)):
            self.findings.refuse(Problem(f"{WEATHER}/{self.weather}", _("it holds no profile")))

    def _declarations(self, table: str) -> Iterator[tuple[int, SourceSettings]]:
        if self._is_replaced(table):
            return self._of_the_weather(table)
        return super()._declarations(table)

    def _of_the_weather(self, table: str) -> Iterator[tuple[int, SourceSettings]]:
        """Yield the sources whose file is in this weather's folder, or in `weather/*/`."""
        for index, declared in enumerate(self.settings.source):
            parts = weather_parts(declared)
            is_own = parts and (parts[0] == self.weather or fnmatchcase(self.weather, parts[0]))
            if is_own and declared.target == table:
                file = "/".join([WEATHER, self.weather, *parts[1:]])
                if (self.path / file).exists():
                    yield index, _of_any_year(declared.model_copy(update={"file": file}))

    def _is_replaced(self, table: str) -> bool:
        """Whether the weather has this profile. A real series replaces its forecast too."""
        if table in _REAL and self._is_replaced(str(_REAL[table])):
            return True
        is_profile = table.startswith("profiles/")
        return is_profile and (any(self._of_the_weather(table)) or bool(self._usual_files(table)))

    def _usual_files(self, table: str) -> list[str]:
        self._asked.setdefault(table)
        return self._find_in(self._places(), table)

    def _places(self) -> list[Path]:
        folder = self.path / WEATHER / self.weather
        return [place for place in (folder, folder / "profiles") if place.is_dir()]


def _of_any_year(declared: SourceSettings) -> SourceSettings:
    return declared.model_copy(update={"any_year": True})
