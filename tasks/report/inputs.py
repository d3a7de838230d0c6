"""What the study was given."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from tieline.model.case import Case
from tieline.tasks.report.style import Json, energy_unit


def section(case: Case, tables: Mapping[str, pl.DataFrame], about: Mapping[str, Any]) -> Json:
    horizon = case.horizon
    load_mwh = case.load_mw.sum(1) * horizon.step_hours
    return {
        "first": horizon.label(0),
        "last": horizon.label(-1),
        "steps": len(horizon),
        "step_minutes": round(60 * horizon.step_hours),
        "timezone": horizon.timezone,
        "load_unit": energy_unit(load_mwh),
        "regions": list(zip(case.regions, load_mwh, case.load_mw.max(1), strict=True)),
        "assets": tables["assets"].to_dicts(),
        "settings": list(_flat(about["settings"])),
    }


def _flat(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from _flat(value, f"{prefix}{key}.")
        elif value is not None:
            yield prefix + key, value
