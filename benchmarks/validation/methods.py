"""The example's year under both methods, and what its forecast costs."""

from dataclasses import replace

import polars as pl

from benchmarks.validation.page import table
from benchmarks.validation.runs import run
from tieline.data import EXAMPLE
from tieline.tasks.inputs import read_case

WAYS = ("Annual", "Rolling, weather known", "Rolling, on the forecast")
# A column of `annual`, with its label, the size of its unit, and its decimals.
FIGURES = {
    "curtailment_pct": ("Curtailed, %", 1, 2),
    "spilled_mwh": ("Water spilled, GWh", 1e3, 0),
    "thermal_cost": ("Thermal cost, million CNY", 1e6, 0),
    "starts": ("Units started", 1, 0),
    "unserved_mwh": ("Unserved load, MWh", 1, 0),
    "shortfall_hours": ("Hours with any shortfall", 1, 0),
    "mean_price": ("Mean price, CNY/MWh", 1, 0),
    "wind_capture_price": ("Capture price of wind", 1, 0),
    "pv_capture_price": ("Capture price of PV", 1, 0),
    "floor_hours": ("Hours at the floor", 1, 0),
}


def solve(way: str) -> pl.DataFrame:
    """Return the table `annual`: the baseline's row, and then spot's."""
    case = read_case(EXAMPLE, {"operation.method": way.split(",")[0].lower()}).case
    if way == WAYS[1]:
        case = replace(case, rolling=replace(case.rolling, available_mw=None))
    return run(case, ("baseline", "spot"))["annual"]


def parts(results: list[pl.DataFrame]) -> dict[str, str]:
    def cell(value: float | None, size: float, digits: int) -> str:
        return "" if value is None else f"{value / size:,.{digits}f}"

    rows = [
        [label, *(cell(result[column][0], *unit) for result in results)]
        for column, (label, *unit) in FIGURES.items()
    ]
    saved_mwh = [-result["curtailed_mwh"].diff()[1] for result in results]
    rows += [
        ["Curtailed with spot, %", *(cell(each["curtailment_pct"][1], 1, 2) for each in results)],
        ["Saved by spot, GWh", *(cell(each, 1e3, 0) for each in saved_mwh)],
        ["Noise, GWh", *(cell(each["noise_mwh"].max(), 1e3, 0) for each in results)],
    ]
    return {"methods": table(["", *WAYS], rows)}
