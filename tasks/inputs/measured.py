"""The curtailment that was really measured, to be set beside the results. No schedule uses it."""

from dataclasses import dataclass, replace
from itertools import compress
from typing import Self

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.case import Case
from tieline.model.horizon import Horizon
from tieline.schemas.language import _
from tieline.schemas.profiles import MEASURED_CURTAILMENT, MEASURED_RATE
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.files.numbers import cell_units
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.profiles.rates import TOTAL, UTILISATION
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.profiles.repeats import refuse_repeats
from tieline.tasks.inputs.profiles.series import Series, read_series
from tieline.tasks.inputs.profiles.steps import seconds_of, settle_labels
from tieline.tasks.inputs.profiles.values import check_values
from tieline.tasks.inputs.profiles.years import lay_on_study
from tieline.tasks.inputs.tables.fleet import Fleet

KINDS = ("wind", "pv")
LEAST_UTILISATION = 0.01  # a lower one is a share under a header that says percent


@dataclass(frozen=True)
class Measurement:
    name: str
    kind: str  # system, region, plant, wind or pv
    plants: tuple[str, ...]  # the wind and PV plants that it covers
    curtailed_mw: Floats  # by step; NaN where nothing was measured

    def in_province(self, province: str) -> Self:
        """Return the same with the names that a group gives it."""
        plants = tuple(f"{province}.{plant}" for plant in self.plants)
        return replace(self, name=f"{province}.{self.name}", plants=plants)


def read_measured(folder: CaseFolder, fleet: Fleet, profiles: Profiles) -> list[Series]:
    """Return the series of `profiles/measured_curtailment`, with their values checked."""
    known = [*profiles.regions, *fleet["renewables"].names, TOTAL, *KINDS]
    known += [f"{region} {kind}" for region in profiles.regions for kind in KINDS]
    series = read_series(folder, MEASURED_CURTAILMENT, list(dict.fromkeys(known))) or []
    powers = [each for each in series if not each.rate]
    rates = [_in_shares(each) for each in series if each.rate]
    for each in rates:
        if each.name in {other.name for other in powers}:
            each.refuse(_("it is given both as a rate and as an amount; keep one of them"))
    return [
        *check_values(powers, MEASURED_CURTAILMENT, profiles.horizon),
        *check_values(rates, MEASURED_RATE, profiles.horizon),
    ]


def _in_shares(series: Series) -> Series:
    """Return a rate as shares. Where it has no unit, its values may show that it is in percent."""
    has_unit = series.factor != 1 or series.source.declared.unit or cell_units(series.cells)
    highest = np.nanmax(series.values, initial=0)
    if not has_unit and highest > 1:
        series.source.note(_("{name} is taken to be in percent").format(name=series.name))
        return replace(series, values=series.values / 100)
    if series.rate == UTILISATION and 0 < highest <= LEAST_UTILISATION:
        series.refuse(_("the utilisation is 1% at most; for 95%, write 95"))
    elif not has_unit and series.rate != UTILISATION and highest > 0:
        series.refuse(_("the rate could be in percent or a share; write it in percent, with (%)"))
    return series


def measurements(series: list[Series], case: Case) -> tuple[Measurement, ...]:
    """Return each series on the case's steps. One that cannot be compared is refused."""
    plants, owners, found = case.renewables, _owners(case), []
    for each in series:
        if each.name not in owners and each.name not in words.TOTAL:
            hint = names.hint(each.name, owners, _("names"))
            cause = _("there is no such region, nor such a wind or PV plant; {hint}")
            each.refuse(cause.format(hint=hint))
            continue
        kind, own = owners.get(each.name, owners[TOTAL])
        if each.name in KINDS and (own != (plants.kind == each.name)).any():
            text = _("{name} is taken for the plant or region of that name, not for the whole kind")
            each.source.warn(text.format(name=each.name))
        with each.source.findings.collecting():
            curtailed_mw, available_mw = _by_step(each, case.horizon), own @ plants.available_mw
            if each.rate:
                share = 1 - curtailed_mw if each.rate == UTILISATION else curtailed_mw
                curtailed_mw = share * available_mw
            _describe(each, curtailed_mw, available_mw, case.horizon)
            found.append(
                Measurement(each.name, kind, tuple(compress(plants.names, own)), curtailed_mw)
            )
    return tuple(found)


def _owners(case: Case) -> dict[str, tuple[str, Flags]]:
    """Return what each name that a series may have stands for, and the plants that it covers."""
    plants = case.renewables
    in_region = {name: plants.region == index for index, name in enumerate(case.regions)}
    owners = {TOTAL: ("system", plants.is_wind_or_pv)}
    for kind in KINDS:
        places = {kind: True} | {f"{name} {kind}": own for name, own in in_region.items()}
        of_kind = {name: own & (plants.kind == kind) for name, own in places.items()}
        owners |= {name: (kind, own) for name, own in of_kind.items() if own.any()}
    for row in np.flatnonzero(plants.is_wind_or_pv):
        owners[plants.names[row]] = "plant", np.arange(len(plants)) == row
    return owners | {
        name: ("region", own & plants.is_wind_or_pv) for name, own in in_region.items()
    }


def _by_step(series: Series, horizon: Horizon) -> Floats:
    """Return the mean over each step, or NaN where the series does not cover the whole step."""
    starts, step = seconds_of(horizon)
    edges = np.append(starts, starts[-1] + step)
    begin, end = int(edges[0]), int(edges[-1])
    series = settle_labels(series, [(begin, end)])
    if series.source.declared.any_year and series.timeline.step:
        series = lay_on_study(series, begin, end, horizon.timezone)
    refuse_repeats(series, begin, end)
    own, own_step = series.timeline.start, series.timeline.step
    if not own_step:
        raise series.source.error(_("one row cannot show how long its step is"))
    row = np.maximum(np.searchsorted(own, edges, "right") - 1, 0)
    seconds_into_row = np.clip(edges - own[row], 0, own_step)

    def mean(values: Floats) -> Floats:
        before = (np.cumsum(values) - values) * own_step
        return np.diff(before[row] + values[row] * seconds_into_row) / step

    is_covered = mean(np.isfinite(series.values).astype(float)) == 1
    if not is_covered.any():
        span = series.span(begin, end)
        cause = _("it has no value within the study, {span}").format(span=span)
        raise series.source.error(cause, column=series.name)
    for edge in edges[[0, -1]]:
        inside = np.flatnonzero((own <= edge) & (edge < own + own_step))
        same_row = np.isin(series.timeline.rows, series.timeline.rows[inside])
        if (own[same_row] < edge).any():
            text = _(
                "the row that holds {time} is partly outside the study; its mean is taken for the"
                " part inside"
            ).format(time=series.time(edge))
            series.source.warn(text)
    return np.where(is_covered, np.maximum(mean(np.nan_to_num(series.values)), 0), np.nan)


def _describe(series: Series, curtailed_mw: Floats, available_mw: Floats, horizon: Horizon) -> None:
    """Note what will be compared, and warn if more is curtailed than there was."""
    steps = np.isfinite(curtailed_mw)
    curtailed, available = (
        round(mw[steps].sum() * horizon.step_hours) for mw in (curtailed_mw, available_mw)
    )
    text = _("{name}: {curtailed:,} MWh curtailed").format(name=series.name, curtailed=curtailed)
    if not steps.all():
        text = _("{text} in the {some:,} of {count:,} steps that can be compared").format(
            text=text, some=steps.sum(), count=len(steps)
        )
    if curtailed > available:
        series.source.warn(
            _("{text}, of only {available:,} available; is the unit right?").format(
                text=text, available=available
            )
        )
    elif series.rate and 2 * curtailed > available:
        doubt = _("{text}, which is more than half; are curtailment and utilisation mixed up?")
        series.source.warn(doubt.format(text=text))
    else:
        series.source.note(text)
