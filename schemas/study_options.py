"""The options that the studies of many variants add to those of `run`."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar

from tieline.schemas.errors import Problem
from tieline.schemas.language import N_, _
from tieline.schemas.options import Option, Options, Texts, Value, as_text
from tieline.schemas.years import YEARS

HIGHEST_FACTOR = 1_000_000
MOST_KEYS = 6  # that `calibrate` fits


@dataclass(frozen=True, kw_only=True)
class SweepOptions(Options):
    command: ClassVar[str] = "sweep"

    vary: Annotated[
        Mapping[str, Sequence[Value]],
        Option(N_("Values to try for a key of --set: wind.capacity_mw=x1,x1.2."), "KEY=V1,V2,..."),
    ]

    @property
    def values(self) -> dict[str, list[str]]:
        """The values of each key, as they would be typed."""
        return {key: [as_text(value) for value in values] for key, values in self.vary.items()}


@dataclass(frozen=True, kw_only=True)
class ScenarioOptions(Options):
    """The options of a study that can leave scenarios out."""

    scenarios: Annotated[
        Texts,
        Option(
            N_("A scenario to study: baseline, spot or market. Default: the case's first two."),
            "NAME",
            "--scenario",
        ),
    ] = None


@dataclass(frozen=True, kw_only=True)
class TargetOptions(ScenarioOptions):
    """The options of a study that can have a target for the whole horizon."""

    utilisation: Annotated[
        float | None, Option(N_("The target: the share of wind and PV that is used."), "PERCENT")
    ] = None
    curtailment: Annotated[
        float | None, Option(N_("The target, as the share that is curtailed instead."), "PERCENT")
    ] = None
    province: Annotated[
        str | None, Option(N_("In a group, study this province. Default: all together."), "NAME")
    ] = None

    @property
    def target_pct(self) -> float | None:
        """The target as a curtailment rate, if there is one."""
        rate = self.curtailment if self.utilisation is None else 100 - self.utilisation
        return None if rate is None else round(float(rate), 9)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        given = {"--utilisation": self.utilisation, "--curtailment": self.curtailment}
        if None not in given.values():
            yield Problem("--curtailment", _("says the same as --utilisation; give one of them"))
        for flag, percent in given.items():
            if percent is not None and not 0 <= percent <= 100:
                cause = _("{percent:g} is not a percentage from 0 to 100").format(percent=percent)
                yield Problem(flag, cause)
        if self.utilisation is not None and 0 < self.utilisation <= 1:
            meant = f"{100 * self.utilisation:g}"
            cause = _("is in percent: for {meant}%, write {meant}").format(meant=meant)
            yield Problem("--utilisation", cause)


@dataclass(frozen=True, kw_only=True)
class SeekOptions(TargetOptions):
    command: ClassVar[str] = "seek"

    scale: Annotated[
        Texts,
        Option(
            N_(
                "A key of --set to multiply by the factor. Default: the capacity of all wind and"
                " PV."
            ),
            "KEY",
        ),
    ] = None
    between: Annotated[
        Sequence[float], Option(N_("The lowest and the highest factor to try."), "LOW,HIGH")
    ] = (0.25, 4)

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.target_pct is None:
            yield Problem("--utilisation", _("give a target, as in --utilisation 95"))
        if len(self.between) != 2 or not 0 <= self.between[0] < self.between[1] <= HIGHEST_FACTOR:
            text = _("give two factors from 0 to {most:,}, the lower first, as in 0.5,4")
            cause = text.format(most=HIGHEST_FACTOR)
            yield Problem("--between", cause)


@dataclass(frozen=True, kw_only=True)
class EnsembleOptions(TargetOptions):
    command: ClassVar[str] = "ensemble"

    draws: Annotated[int, Option(N_("Draws of forced outages for each weather."), "N")] = 0
    seed: Annotated[int, Option(N_("The same seed gives the same draws."), "S")] = 0

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.draws < 0:
            yield Problem("--draws", _("cannot be below 0"))


@dataclass(frozen=True, kw_only=True)
class MeasuresOptions(TargetOptions):
    command: ClassVar[str] = "measures"

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.province is not None and self.target_pct is None:
            yield Problem("--province", _("give a target, as in --utilisation 95"))


@dataclass(frozen=True, kw_only=True)
class PlanOptions(TargetOptions):
    command: ClassVar[str] = "plan"

    years: Annotated[
        Sequence[int] | None,
        Option(N_("The years to study. Default: those of plan.csv."), "YEAR,YEAR,..."),
    ] = None

    @property
    def chosen_years(self) -> list[int]:
        """The years that the options name, in order."""
        return sorted(set(self.years or filter(None, [self.year])))

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if self.years and self.year:
            yield Problem("--year", _("give either this or --years"))
        for year in (each for each in self.years or () if each not in YEARS):
            yield Problem("--years", _("{year} is not a year such as 2030").format(year=year))


@dataclass(frozen=True, kw_only=True)
class CalibrateOptions(Options):
    command: ClassVar[str] = "calibrate"

    fit: Annotated[
        Mapping[str, Sequence[Value]] | None,
        Option(
            N_("A key of --set and its two ends: wind.credit=0,1. Default: the standard list."),
            "KEY=LOW,HIGH",
        ),
    ] = None
    hold_back: Annotated[
        Texts, Option(N_("A year or a month that is predicted, and not fitted: 2024-04."), "PERIOD")
    ] = None
    scenario: Annotated[
        str, Option(N_("The scenario that the measurements belong to."), "NAME")
    ] = "baseline"

    @property
    def ends(self) -> dict[str, list[str]]:
        """The ends of each key, as they would be typed."""
        fit = (self.fit or {}).items()
        return {key.strip(): _typed(ends) for key, ends in fit}

    @property
    def periods(self) -> list[str]:
        """The years and months that are held back."""
        return _typed(self.hold_back or ())

    def problems(self) -> Iterator[Problem]:
        yield from super().problems()
        if len(self.ends) > MOST_KEYS:
            cause = _("there are {count} keys, and the limit is {most}")
            yield Problem("--fit", cause.format(count=len(self.ends), most=MOST_KEYS))
        if not self.scenario:
            yield Problem("--scenario", _("name one scenario"))


def _typed(values: Sequence[Value] | Value) -> list[str]:
    """Return one value or several as texts. A comma parts them too."""
    several = [values] if isinstance(values, str | int | float) else values
    return [part.strip() for value in several for part in as_text(value).split(",")]


@dataclass(frozen=True, kw_only=True)
class CompareOptions(Options):
    """The options of `compare`. It reads two runs and no case, and so is not among the studies."""

    command: ClassVar[str] = "compare"

    old: str | os.PathLike[str]
    new: str | os.PathLike[str]
    explain: bool = False


STUDIES: dict[str, type[Options]] = {
    model.command: model
    for model in (
        Options,
        SweepOptions,
        SeekOptions,
        EnsembleOptions,
        MeasuresOptions,
        PlanOptions,
        CalibrateOptions,
    )
}
