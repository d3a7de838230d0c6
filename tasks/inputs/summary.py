"""What was read, in figures that a planner can check at a glance."""

from typing import Any

from tieline.model.arrays import Floats
from tieline.tasks.inputs.case import Inputs


def summarise(inputs: Inputs) -> dict[str, Any]:
    """Return the content of `tieline check --json`."""
    case, horizon = inputs.case, inputs.case.horizon
    corridors = {"corridors": list(inputs.group.corridors.names)} if inputs.group else {}
    return {
        "name": inputs.settings.name,
        "start": str(horizon.local[0].astype("datetime64[s]")),
        "last_step": str(horizon.local[-1].astype("datetime64[s]")),
        "timezone": horizon.timezone,
        "steps": len(horizon),
        "step_minutes": round(horizon.step_hours * 60),
        **({"provinces": inputs.group.names} if inputs.group else {}),
        "regions": list(case.regions),
        "assets": {table: list(kind.names) for table, kind in case.assets.items()} | corridors,
        "periods": [
            {**period, "start": str(period["start"]), "end": str(period["end"])}
            for period in inputs.fleet.periods.frame.drop("line").to_dicts()
        ],
        "files": sorted(inputs.hashes),
        "series": {
            f"{profile}/{name}": _figures(inputs, profile, name, values)
            for profile, group in inputs.series.items()
            for name, values in group.items()
        },
        "notes": list(inputs.notes),
    }


def _figures(inputs: Inputs, profile: str, name: str, values: Floats) -> dict[str, float]:
    """Return the figures of one series. `first` to `max` are in its own unit, MW or a share."""
    hours = inputs.case.horizon.step_hours
    is_share = profile in ("availability", "forecast")
    power = values
    if is_share:
        plants = next(kind for kind in inputs.case.plants if name in kind.names)
        power = values * plants.rating_mw[plants.names.index(name)]
    energy, peak = float(power.sum() * hours), float(power[abs(power).argmax()])
    return {
        "first": float(values[0]),
        "last": float(values[-1]),
        "mean": float(values.mean()),
        "max": float(values.max()),
        "energy_mwh": energy,
        "peak_mw": peak,  # the largest in size, so an import's is negative
        "full_load_hours": float(values.sum() * hours) if is_share else energy / (peak or 1),
    }
