"""The curtailment that was really measured, to be set beside the results. No schedule uses it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.horizon import Horizon
from tieline.schemas.profiles import MEASURED_CURTAILMENT
from tieline.tasks.inputs import names
from tieline.tasks.inputs.files import words
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.profiles.repeats import refuse_repeats
from tieline.tasks.inputs.profiles.series import Series, read_series
from tieline.tasks.inputs.profiles.steps import seconds_of, settle_labels
from tieline.tasks.inputs.profiles.values import check_values
from tieline.tasks.inputs.profiles.years import lay_on_study
from tieline.tasks.inputs.tables.fleet import Fleet

TOTAL = "total"


@dataclass(frozen=True)
class Measurement:
    name: str
    kind: str  # system, region or plant
    plants: tuple[str, ...]  # the wind and PV plants that it covers
    curtailed_mw: Floats  # by step; NaN where nothing was measured

    def in_province(self, province: str) -> Self:
        """Return the same with the names that a group gives it."""
        plants = tuple(f"{province}.{plant}" for plant in self.plants)
        return replace(self, name=f"{province}.{self.name}", plants=plants)


def read_measured(folder: CaseFolder, fleet: Fleet, profiles: Profiles) -> list[Series]:
    """Return the series of `profiles/measured_curtailment`, with their values checked."""
    known = [*profiles.regions, *fleet["renewables"].names, TOTAL]
    series = read_series(folder, MEASURED_CURTAILMENT, known) or []
    return check_values(series, MEASURED_CURTAILMENT, profiles.horizon)


def measurements(series: list[Series], case: Case) -> tuple[Measurement, ...]:
    """Return each series on the case's steps. One that cannot be compared is refused."""
    plants = case.renewables
    rows = np.flatnonzero(plants.is_wind_or_pv)
    owners = {plants.names[row]: ("plant", np.array([row])) for row in rows}
    for index, region in enumerate(case.regions):
        owners[region] = "region", rows[plants.region[rows] == index]
    found = []
    for each in series:
        if each.name not in owners and each.name not in words.TOTAL:
            hint = names.hint(each.name, [*owners, TOTAL], "names")
            each.refuse(f"there is no such region, nor such a wind or PV plant; {hint}")
            continue
        kind, own = owners.get(each.name, ("system", rows))
        with each.source.findings.collecting():
            curtailed_mw = _by_step(each, case.horizon)
            _describe(each, curtailed_mw, plants.available_mw[own].sum(0), case.horizon)
            covered = tuple(plants.names[row] for row in own)
            found.append(Measurement(each.name, kind, covered, curtailed_mw))
    return tuple(found)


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
        raise series.source.error("one row cannot show how long its step is")
    row = np.maximum(np.searchsorted(own, edges, "right") - 1, 0)
    seconds_into_row = np.clip(edges - own[row], 0, own_step)

    def mean(values: Floats) -> Floats:
        before = (np.cumsum(values) - values) * own_step
        return np.diff(before[row] + values[row] * seconds_into_row) / step

    is_covered = mean(np.isfinite(series.values).astype(float)) == 1
    if not is_covered.any():
        span = f"{series.time(begin)} to {series.time(end)}"
        raise series.source.error(f"it has no value within the study, {span}", column=series.name)
    for edge in edges[[0, -1]]:
        inside = np.flatnonzero((own <= edge) & (edge < own + own_step))
        same_row = np.isin(series.timeline.rows, series.timeline.rows[inside])
        if (own[same_row] < edge).any():
            text = f"the row that holds {series.time(edge)} is partly outside the study"
            series.source.warn(f"{text}; its mean is taken for the part inside")
    return np.where(is_covered, np.maximum(mean(np.nan_to_num(series.values)), 0), np.nan)


def _describe(series: Series, curtailed_mw: Floats, available_mw: Floats, horizon: Horizon) -> None:
    """Note what will be compared, and warn if more is curtailed than there was."""
    steps = np.isfinite(curtailed_mw)
    curtailed, available = (
        round(mw[steps].sum() * horizon.step_hours) for mw in (curtailed_mw, available_mw)
    )
    text = f"{series.name}: {curtailed:,} MWh curtailed"
    if not steps.all():
        text += f" in the {steps.sum():,} of {len(steps):,} steps that can be compared"
    if curtailed > available:
        series.source.warn(f"{text}, of only {available:,} available; is the unit right?")
    else:
        series.source.note(text)
