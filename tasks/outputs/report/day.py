"""The data behind the day picker, which `day.js` draws."""

from base64 import b64encode

import numpy as np
import polars as pl

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.horizon import Horizon
from tieline.schemas.language import _
from tieline.schemas.results.kinds import PLANT_KINDS
from tieline.tasks.outputs.energy import energy_unit, power_unit
from tieline.tasks.outputs.figures import with_unit
from tieline.tasks.outputs.report.series import StepSeries
from tieline.tasks.outputs.report.style import Json
from tieline.tasks.outputs.terms import scenario_name

# A value takes 2.7 bytes, and Plotly itself 4.8 MB of the page's 10.
MOST_VALUES = 1_250_000
# The order in which the chart stacks them.
_LOW, _HIGH = ("fixed", "thermal", "run_of_river"), ("wind", "pv", "unserved")
SUPPLY = (*_LOW, *(kind for kind in PLANT_KINDS if kind not in _LOW + _HIGH), *_HIGH)
SYSTEM = (*SUPPLY, "excess", "curtailed", "load")


def section(horizon: Horizon, series: StepSeries) -> Json:
    # A clock that is put back just after midnight does not reopen the day before.
    dates = np.maximum.accumulate(horizon.local.astype("datetime64[D]"))
    days, day, steps = np.unique(dates, return_inverse=True, return_counts=True)
    packer, systems, saved = _Packer(), [], []
    for own in (series.system, *series.provinces.values()):  # in the order of the page's picker
        systems.append(
            {s: {name: packer.add(own[s][f"{name}_mw"]) for name in SYSTEM} for s in own}
        )
        curtailed = {s: np.bincount(day, own[s]["curtailed_mw"]).astype(float) for s in own}
        baseline = curtailed.pop("baseline")
        saved.append({s: (baseline - curtailed[s]).round(3) for s in curtailed})
    ties = [
        {
            "name": name,
            "contract": packer.add(flows["baseline"]["contract_mw"]),
            "capacity": packer.add(flows["baseline"]["capacity_mw"]),
            "spot": {scenario: packer.add(rows["spot_mw"]) for scenario, rows in flows.items()},
        }
        for name, flows in series.ties.items()
    ]
    kept = _days_that_fit(
        next(iter(saved[0].values())), steps, MOST_VALUES // (packer.varying() + 1)
    )
    kept[[each.argmax() for each in saved[0].values()]] = True
    # A province's best day is the best of those that the page holds.
    best = [{s: int(np.where(kept, own[s], -np.inf).argmax()) for s in own} for own in saved]
    minute = (horizon.local - horizon.local.astype("datetime64[D]")).astype("timedelta64[m]")
    return {
        "days": days[kept].astype(str).tolist(),
        "steps": steps[kept].tolist(),
        "days_in_study": len(days),
        "best": [{scenario: str(days[own[scenario]]) for scenario in own} for own in best],
        "step_hours": horizon.step_hours,
        "minutes": _encoded(minute[kept[day]].astype(float)),
        "supply": SUPPLY,
        "systems": systems,
        "ties": ties,
        "series": packer.packed(kept[day]),
        "unit_mw": power_unit().size,
        "scenarios": {scenario: scenario_name(scenario) for scenario in series.system},
        "words": _words(),
    }


def _words() -> Json:
    return {
        "again": _("{time} again"),
        "pumping": _("Pumping"),
        "raised": _("Load raised"),
        "time": _("Local time"),
        "power": with_unit(_("Power"), power_unit().name),
        "energy": energy_unit(0).name,  # the unit of power, for an hour
        "summary": _(
            "Curtailed on {day}: {before} {unit} in the baseline, {after} {unit} with {scenario}"
            " trade (rounded)."
        ),
    }


def _days_that_fit(saved: Floats, steps: Ints, most_steps: int) -> Flags:
    """Return a flag for each day: whether the page holds it.

    If not all fit, half are those on which spot saves most, and half are spread evenly.
    """
    if steps.sum() <= most_steps:
        return np.ones(len(steps), dtype=bool)
    half = max(most_steps // int(steps.max()) // 2, 1)
    kept = np.zeros(len(steps), dtype=bool)
    kept[np.argsort(-saved, kind="stable")[:half]] = True
    others = np.flatnonzero(~kept)
    kept[others[np.linspace(0, len(others) - 1, half).astype(int)]] = True
    return kept


class _Packer:
    """Stores each distinct series once, as 16-bit multiples of a scale, or as its one value."""

    def __init__(self) -> None:
        self._index: dict[bytes, int] = {}

    def add(self, values: pl.Series) -> int:
        """Store a series, and return its index in the list that `packed` gives."""
        key = values.to_numpy().round(3).astype(np.float32).tobytes()
        return self._index.setdefault(key, len(self._index))

    def varying(self) -> int:
        return sum(bool(np.ptp(values)) for values in self._series())

    def packed(self, steps: Flags) -> list[Json | float]:
        return [_packed(values[steps]) for values in self._series()]

    def _series(self) -> list[Floats]:
        return [np.frombuffer(key, np.float32).astype(float) for key in self._index]


def _packed(values: Floats) -> Json | float:
    if not np.ptp(values):
        return float(values[0])
    # A round scale keeps round figures exact.
    needed = np.abs(values).max() / np.iinfo(np.int16).max
    scales = 10 ** np.floor(np.log10(needed)) * np.array([1, 2, 5, 10])
    scale = float(scales[scales >= needed][0])
    return {"scale": scale, "data": _encoded(values / scale)}


def _encoded(values: Floats) -> str:
    return b64encode(values.round().astype("<i2").tobytes()).decode()
