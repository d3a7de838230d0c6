"""The keys `load.energy_mwh` and `load.peak_mw`, of the system or of one region."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.horizon import Horizon
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings, quoted
from tieline.tasks.inputs.profiles.reader import Profiles

UNITS = {"energy_mwh": "MWh", "peak_mw": "MW"}
ENERGY, PEAK = UNITS
_NOISE = 1e-9


def is_of_load(key: str) -> bool:
    parts = names.fold(key).split(".")
    return parts[0] == "load" and parts[-1] in UNITS


def region_of(key: str) -> str:
    """Return the region that a key of the load names, which is blank for the system."""
    return ".".join(key.split(".")[1:-1])


def with_load(
    profiles: Profiles, changes: Sequence[Change], findings: Findings, factor: Floats | None = None
) -> Profiles:
    """Return the profiles with the load and its forecast changed.

    `factor` then multiplies each step, in a group.
    """
    assert profiles.horizon, "a case without a horizon has been refused"
    load, by_region = dict(profiles.series["load"]), dict[str, list[Change]]()
    forecast = dict(profiles.series.get("load_forecast", {}))

    def scale(regions: Sequence[str], by_step: Floats) -> None:
        for series in (load, forecast):
            series.update({name: series[name] * by_step for name in regions if name in series})

    for change in changes:
        typed = region_of(change.key)
        if (region := names.lookup(typed, load) if typed else "") is None:
            cause = _("{name} is not a region of the load; {hint}")
            hint = names.hint(typed, list(load), _("regions"))
            raise change.error(cause.format(name=quoted(typed), hint=hint))
        by_region.setdefault(region, []).append(change)

    def total(region: str) -> Floats:
        return load[region] if region else np.sum(list(load.values()), axis=0)

    reached = {}
    for region, own in by_region.items():
        by_step = load_factor(total(region), own, profiles.horizon, findings)
        scale([region] if region else list(load), by_step)
        reached[region] = total(region)
    if factor is not None:
        scale(list(load), factor)
    for region, own in by_region.items():
        if not own[-1].is_relative and not np.allclose(total(region), reached[region]):
            text = _("it no longer holds, as a later key changes this load too")
            findings.warn(own[-1].label, text)
    return replace(profiles, series=profiles.series | {"load": load, "load_forecast": forecast})


def load_factor(
    load_mw: Floats, changes: Sequence[Change], horizon: Horizon, findings: Findings
) -> Floats:
    """Return the factor for each step that gives a load the energy and the peak of these changes.

    With only one of the two, it is the same throughout. With both, the load becomes a × load + b.
    """
    hours, last = len(horizon) * horizon.step_hours, changes[-1]
    old = {ENERGY: float(load_mw.mean()) * hours, PEAK: float(load_mw.max())}
    new, given = dict(old), dict[str, Change]()
    for change in changes:
        field = names.fold(change.key).rpartition(".")[2]
        new[field], given[field] = change.applied(new[field], UNITS[field]), change
        if new[field] < 0:
            raise change.error(_("the load cannot be below 0"))
    if not old[PEAK]:
        raise last.error(_("this load is 0 throughout, and cannot be scaled"))
    factor = np.full(len(load_mw), new[field] / old[field])
    if len(given) == len(UNITS):
        factor = _stretched(load_mw, new[ENERGY] / hours, new[PEAK], given[PEAK], horizon)
    text = _(
        "the load has {energy:,.0f} MWh and a peak of {peak:,.0f} MW, from {a:,.0f} and {b:,.0f}"
    )
    energy, peak = (load_mw * factor).mean() * hours, (load_mw * factor).max()
    findings.note(last.label, text.format(energy=energy, peak=peak, a=old[ENERGY], b=old[PEAK]))
    return factor


def _stretched(
    load_mw: Floats, mean_mw: float, peak_mw: float, change: Change, horizon: Horizon
) -> Floats:
    """Return (a × load + b) ÷ load, for the a and b that give this mean and this peak."""
    rise_mw, old_rise_mw = peak_mw - mean_mw, load_mw.max() - load_mw.mean()
    is_flat = old_rise_mw <= _NOISE * load_mw.max()
    new_mw = mean_mw + (0 if is_flat else rise_mw / old_rise_mw) * (load_mw - load_mw.mean())
    step, noise_mw = int(load_mw.argmin()), _NOISE * peak_mw
    if rise_mw < -noise_mw:
        cause = _("a peak of {peak:,.1f} MW is below the mean load, which is {mean:,.1f} MW")
    elif is_flat and rise_mw > noise_mw:
        cause = _(
            "the load is flat, so it cannot have a peak of {peak:,.1f} MW and a mean of {mean:,.1f}"
        )
    elif new_mw[step] < -noise_mw:
        cause = _(
            "a peak of {peak:,.1f} MW and a mean of {mean:,.1f} put the load below 0 at {time}"
        )
    elif not load_mw[step] and new_mw[step] > noise_mw:
        cause = _("the load is 0 at {time}, and cannot be raised in proportion")
    else:
        return np.asarray(new_mw.clip(0) / np.where(load_mw, load_mw, np.inf))
    raise change.error(cause.format(peak=peak_mw, mean=mean_mw, time=horizon.label(step)))
