"""What the study was given."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from tieline.model.arrays import Floats, Ints
from tieline.model.case import Case
from tieline.schemas.language import _
from tieline.tasks.outputs import breakdowns
from tieline.tasks.outputs.energy import energy_unit, power_unit
from tieline.tasks.outputs.report.style import Json, figure


def section(case: Case, tables: Mapping[str, pl.DataFrame], about: Mapping[str, Any]) -> Json:
    horizon = case.horizon
    load_mwh = case.load_mw.sum(1) * horizon.step_hours
    return {
        "days": horizon.local[[0, -1]].astype("datetime64[D]"),
        "steps": len(horizon),
        "step_minutes": round(60 * horizon.step_hours),
        "timezone": horizon.timezone,
        "load_unit": energy_unit(load_mwh),
        "regions": list(zip(case.regions, load_mwh, case.load_mw.max(1), strict=True)),
        "assets": tables["assets"].to_dicts(),
        "details": dict([*_plant_details(case), *_network_details(case)]),
        "settings": breakdowns.settings(about),
    }


def _plant_details(case: Case) -> Iterator[tuple[str, str]]:
    """Yield each plant's name, and a short text with the figures that affect curtailment most."""
    for group in (case.thermal, case.hydro):
        for row, name in enumerate(group.names):
            text = _("{units} × {size}, minimum {minimum} each, {must_run} must run")
            units, must_run = _span(group.units[row]), _span(group.must_run_units[row])
            size, minimum = _power(group.unit_max_mw[row]), _power(group.unit_min_mw[row])
            yield name, text.format(units=units, size=size, minimum=minimum, must_run=must_run)
    stores, plants = case.storage, case.renewables
    for row, name in enumerate(stores.names):
        text, energy = _("{energy}, {efficiency:.0%} round trip"), _energy(stores.energy_mwh[row])
        yield name, text.format(energy=energy, efficiency=stores.round_trip_efficiency[row])
    for row, name in enumerate(plants.names):
        text = _("{share:.1%} available on average, credit {credit:g}")
        share = plants.available_mw[row].sum() / (plants.capacity_mw[row].sum() or 1)
        yield name, text.format(share=share, credit=plants.credit[row])
    for row, name in enumerate(case.fixed.names):
        yield name, _("output {power}").format(power=_power(case.fixed.output_mw[row]))
    for row, name in enumerate(case.csp.names):
        yield name, _("heat store {energy}").format(energy=_energy(case.csp.energy_mwh[row]))
    for row, name in enumerate(case.flexible.names):
        up, energy = case.flexible.up_mw[row], case.flexible.energy_mwh_per_day[row]
        yield name, _("{power} up, {energy} a day").format(power=_power(up), energy=_energy(energy))


def _network_details(case: Case) -> Iterator[tuple[str, str]]:
    lines, ties = case.lines, case.ties
    for row, name in enumerate(lines.names):
        yield name, _("{power} in reverse").format(power=_power(lines.reverse_capacity_mw[row]))
    for row, name in enumerate(ties.names):
        access = _("open to spot") if ties.spot[row] else _("closed to spot")
        text = _("contract {power}, {access}")
        yield name, text.format(power=_power(ties.contract_mw[row]), access=access)
    for name, weights in zip(case.sections.names, case.sections.weight, strict=True):
        terms = (f"{w:+g} × {line}" for w, line in zip(weights, lines.names, strict=True) if w)
        yield name, " ".join(terms).removeprefix("+")


def _energy(values_mwh: Floats) -> str:
    unit = energy_unit(0)
    return f"{_span(values_mwh / unit.size)} {unit.name}"


def _power(values_mw: Floats) -> str:
    unit = power_unit()
    return f"{_span(values_mw / unit.size)} {unit.name}"


def _span(values: Floats | Ints) -> str:
    """Return a constant value as text, or the range of one that changes."""
    ends = (figure(float(end), 1).removesuffix(".0") for end in (values.min(), values.max()))
    return _(" to ").join(dict.fromkeys(ends))
