"""What the study was given."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from tieline.model.case import Case, Floats, Ints
from tieline.tasks.outputs.energy import energy_unit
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
        "details": dict(_details(case)),
        "settings": list(_flat({**about["settings"], "description": None})),  # it heads the page
    }


def _details(case: Case) -> Iterator[tuple[str, str]]:
    """Each asset's name, and in a few words what curtailment most depends on."""
    for group in (case.thermal, case.hydro):
        for row, name in enumerate(group.names):
            size = f"{_span(group.units[row])} × {_span(group.unit_max_mw[row])} MW"
            minimum = f"minimum {_span(group.unit_min_mw[row])} MW each"
            yield name, f"{size}, {minimum}, {_span(group.must_run_units[row])} must run"
    stores, plants, lines, ties = case.storage, case.renewables, case.lines, case.ties
    for row, name in enumerate(stores.names):
        efficiency = stores.round_trip_efficiency[row]
        yield name, f"{_span(stores.energy_mwh[row])} MWh, {efficiency:.0%} round trip"
    for row, name in enumerate(plants.names):
        share = plants.available_mw[row].sum() / (plants.capacity_mw[row].sum() or 1)
        yield name, f"{share:.1%} available on average, credit {plants.credit[row]:g}"
    for row, name in enumerate(lines.names):
        yield name, f"{_span(lines.reverse_capacity_mw[row])} MW in reverse"
    for row, name in enumerate(ties.names):
        access = "open" if ties.spot[row] else "closed"
        yield name, f"contract {_span(ties.contract_mw[row])} MW, {access} to spot"


def _span(values: Floats | Ints) -> str:
    """A value, or the range over which it changes."""
    ends = (figure(float(end), 1).removesuffix(".0") for end in (values.min(), values.max()))
    return " to ".join(dict.fromkeys(ends))


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value
