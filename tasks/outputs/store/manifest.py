"""What a run records about itself, so that it can be traced and repeated."""

import platform
from collections.abc import Iterable, Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from tieline.tasks.inputs import Inputs

FORMAT = 1
PACKAGES = ("tieline", "highspy", "pyomo", "numpy", "scipy", "polars", "pyarrow", "prefect")


def describe(
    inputs: Inputs,
    overrides: Mapping[str, str],
    notes: Iterable[str],
    flow_run_id: str | None,
    label: str | None = None,
) -> dict[str, Any]:
    provinces = inputs.group.provinces if inputs.group else ()
    of_provinces = {each.name: each.settings.model_dump(mode="json") for each in provinces}
    return made(inputs.settings.name, inputs.settings.model_dump(mode="json")) | {
        "label": label or None,
        "flow_run_id": flow_run_id,
        "method": inputs.settings.operation.method,
        **({"provinces": of_provinces} if provinces else {}),
        "overrides": {key: value for key, value in overrides.items() if key != "language"},
        "calibrated": inputs.is_calibrated,
        "not_calibrated": [
            name for name, each in inputs.provinces.items() if not each.is_calibrated
        ],
        "inputs": dict(inputs.hashes),
        "notes": list(notes),
    }


def span(inputs: Inputs) -> dict[str, Any]:
    """Return the entry `horizon` of a study's manifest."""
    horizon = inputs.case.horizon
    hours = len(horizon) * horizon.step_hours
    return {"first": horizon.label(0), "last": horizon.label(-1), "hours": hours}


def made(case: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """Return the entries that every manifest has, even where no case was read."""
    return {
        "format": FORMAT,
        "case": case,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "settings": settings,
        "overrides": {},
        "notes": [],
        "versions": {
            **{name: version(name) for name in PACKAGES},
            "python": platform.python_version(),
        },
    }
