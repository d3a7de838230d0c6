"""Warnings of what is legal but suspect: mostly the traces of a wrong zone, unit or meter."""

from collections.abc import Iterator

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.case.thermal import Thermal
from tieline.model.horizon import Horizon
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import Findings, figure, listed

NIGHT_HOURS = (23, 3)
SOLAR_NOON_HOURS = (10, 15.5)  # Beijing time puts noon after 14:00 in the far west.
STUCK_HOURS = {"load": 6, "wind": 24}
HIGHEST_MEAN = {"wind": 0.7, "pv": 0.4}  # over four weeks or more
OUTLIER_RATIO = 3
FORECAST_RATIO = 2  # between the mean of a forecast and that of the real series
LOW_MINIMUM = 0.01  # of a unit's rating
SLOW_RAMP = 0.025  # of a unit's rating in an hour


def check_plausibility(
    case: Case, series: dict[str, dict[str, Floats]], findings: Findings
) -> None:
    horizon = case.horizon
    for name, load in series["load"].items():
        for text in (*_stuck(load, "load", horizon), *_outliers(load, horizon)):
            findings.warn(f"load/{name}", text)
    kinds = {n: label for k in case.plants for n, label in zip(k.names, k.labels, strict=True)}
    for profile in ("availability", "forecast"):
        for name, shares in series[profile].items():
            for text in _odd_availability(shares, kinds[name], horizon):
                findings.warn(f"{profile}/{name}", text)
    for place, text in _far_forecasts(series):
        findings.warn(place, text)
    for text in (*_odd_scale(case), *_empty_regions(case)):
        findings.warn("load", text)
    for text in (
        *_slow_ramps(case.thermal),
        *_low_minimums(case.thermal),
        *_missing_figures(case.thermal),
        *_costs_beyond_prices(case),
    ):
        findings.warn("thermal", text)


def _odd_availability(shares: Floats, kind: str, horizon: Horizon) -> Iterator[str]:
    days = len(horizon) * horizon.step_hours / 24
    if kind == "pv":
        yield from _sun_out_of_hours(shares, horizon)
    if kind == "wind":
        yield from _stuck(shares, kind, horizon)
    if days >= 1 and shares.max() <= 0.02:
        text = _("it never exceeds {most:.2g} of the capacity; is the unit right?")
        yield text.format(most=shares.max())
    if days >= 28 and shares.mean() > HIGHEST_MEAN.get(kind, 1):
        text = _("its mean of {mean:.2f} is very high for {kind}")
        yield text.format(mean=shares.mean(), kind=kind)


def _sun_out_of_hours(shares: Floats, horizon: Horizon) -> Iterator[str]:
    hour = (horizon.local - horizon.local.astype("datetime64[D]")) / np.timedelta64(1, "h")
    at_night = np.flatnonzero(
        ((hour >= NIGHT_HOURS[0]) | (hour < NIGHT_HOURS[1])) & (shares > 0.02)
    )
    question = _("are its times in another zone? A source in case.toml can give its timezone")
    if len(at_night):
        first = horizon.label(int(at_night[0]))
        text = _("PV at night in {count:,} step{s}, first at {first}; {question}")
        yield text.format(count=len(at_night), first=first, question=question)
    elif shares.any() and len(horizon) * horizon.step_hours >= 48:
        noon = np.average(hour + horizon.step_hours / 2, weights=shares)
        if not SOLAR_NOON_HOURS[0] <= noon <= SOLAR_NOON_HOURS[1]:
            text = _("its output centres on {time}; {question}")
            yield text.format(time=f"{int(noon):02d}:{int(noon % 1 * 60):02d}", question=question)


def _stuck(values: Floats, kind: str, horizon: Horizon) -> Iterator[str]:
    """Yield a warning if one value lasts too long. Calm and full output do not count."""
    edges = np.concatenate([[0], np.flatnonzero(np.diff(values)) + 1, [len(values)]])
    held = values[edges[:-1]]
    hours = np.diff(edges) * horizon.step_hours * ((held > 0) & ((held < 0.95) | (kind == "load")))
    run = int(hours.argmax())
    if hours[run] >= STUCK_HOURS[kind]:
        start = horizon.label(int(edges[run]))
        text = _("it sticks at {held} for {hours:g} hours from {start}")
        yield text.format(held=figure(held[run]), hours=hours[run], start=start)


def _outliers(load: Floats, horizon: Horizon) -> Iterator[str]:
    """Yield a warning for loads far from the median, such as the codes 0 and 9999."""
    usual = float(np.median(load))
    odd = np.flatnonzero((load > usual * OUTLIER_RATIO) | (load < usual / OUTLIER_RATIO**2))
    if usual and len(odd):
        yield _(
            "it is far from its usual {usual:,.0f} MW in {count:,} step{s}, first {load} at {time}"
        ).format(
            usual=usual, count=len(odd), load=figure(load[odd[0]]), time=horizon.label(int(odd[0]))
        )


def _far_forecasts(series: dict[str, dict[str, Floats]]) -> Iterator[tuple[str, str]]:
    text = _("its mean is {forecast}, and the real one is {real}; is the unit right?")
    for profile, of_real in (("forecast", "availability"), ("load_forecast", "load")):
        for name, values in series[profile].items():
            forecast, real = (round(each.mean(), 3) for each in (values, series[of_real][name]))
            if max(forecast, real) > FORECAST_RATIO * min(forecast, real):
                yield f"{profile}/{name}", text.format(forecast=figure(forecast), real=figure(real))


def _odd_scale(case: Case) -> Iterator[str]:
    installed = np.max(sum(kind.rating_mw.sum(axis=0) for kind in case.plants))
    load, demand = (mw.sum(axis=0).max() for mw in (case.load_mw, case.demand_mw))
    advice = _("if it is not in MW, declare its unit")
    if demand > installed:
        yield _(
            "with the contracts it peaks at {demand:,.0f} MW, against {installed:,.0f} MW of plant;"
            " {advice}"
        ).format(demand=demand, installed=installed, advice=advice)
    elif load * 10 < installed:
        text = _("it peaks at {load:,.0f} MW, against {installed:,.0f} MW of plant; {advice}")
        yield text.format(load=load, installed=installed, advice=advice)


def _slow_ramps(thermal: Thermal) -> Iterator[str]:
    slowest = np.minimum(thermal.ramp_up_mw_per_h, thermal.ramp_down_mw_per_h)
    for row in np.flatnonzero((slowest > 0) & (slowest < SLOW_RAMP * thermal.unit_max_mw.max(1))):
        name, mw = thermal.names[row], figure(slowest[row])
        text = _("{name} ramps by only {mw} MW an hour; is that figure per minute?")
        yield text.format(name=name, mw=mw)


def _low_minimums(thermal: Thermal) -> Iterator[str]:
    lowest = thermal.unit_min_mw.max(1)
    for row in np.flatnonzero((lowest > 0) & (lowest < LOW_MINIMUM * thermal.unit_max_mw.max(1))):
        yield _(
            "{name} has a minimum of only {lowest} MW. For a share of its rating, write it as 45%"
        ).format(name=thermal.names[row], lowest=figure(lowest[row]))


def _missing_figures(thermal: Thermal) -> Iterator[str]:
    for column in ("cost_per_mwh", "co2_t_per_mwh"):
        blank = np.isnan(getattr(thermal, column))
        if blank.any() and not blank.all():
            names = listed(np.compress(blank, thermal.names).tolist())
            text = _("{column} is blank for {names}, and counts as 0 there")
            yield text.format(column=column, names=names)


def _costs_beyond_prices(case: Case) -> Iterator[str]:
    """Yield a warning if every price would be the floor or the cap, as a cost per kWh makes it."""
    if case.rolling and len(costs := case.thermal.cost_per_mwh):
        floor, cap = case.rolling.price_floor, case.rolling.price_cap
        if (floor is not None and costs.max() < floor) or (cap is not None and costs.min() > cap):
            yield _("no cost_per_mwh is between price_floor and price_cap; are they all per MWh?")


def _empty_regions(case: Case) -> Iterator[str]:
    used = [region for kind in case.assets.values() for region in kind.regions.values()]
    for index in np.setdiff1d(np.arange(len(case.regions)), np.concatenate(used)):
        text = _("{region} is read as a region, but it has no plant, line or tie")
        yield text.format(region=case.regions[index])
