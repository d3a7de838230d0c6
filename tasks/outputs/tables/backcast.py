"""The table `backcast`: each month's modelled curtailment beside the measured."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.horizon import Horizon
from tieline.schemas.results.backcast import BACKCAST
from tieline.tasks.inputs.measured import Measurement
from tieline.tasks.outputs.tables.totals import percent

ERRORS = {
    "error_mwh": (_ERROR_MWH := pl.col("modelled_mwh") - pl.col("measured_mwh")),
    "measured_pct": percent(pl.col("measured_mwh"), pl.col("available_mwh")),
    "modelled_pct": percent(pl.col("modelled_mwh"), pl.col("available_mwh")),
    "error_pp": percent(_ERROR_MWH, pl.col("available_mwh")),
}


def backcast(
    horizon: Horizon, measured: Sequence[Measurement], dispatch: pl.DataFrame
) -> pl.DataFrame:
    """Return the table, from the table `dispatch`. A month with no measurement has no row."""
    scenarios: dict[str, dict[str, pl.DataFrame]] = {}
    for rows in dispatch.iter_slices(len(horizon)):  # A plant's rows stand together, by time.
        scenarios.setdefault(rows["scenario"][0], {})[rows["name"][0]] = rows
    parts = [
        _months(horizon, each, *_power_mw(horizon, each, plants)).with_columns(
            scenario=pl.lit(scenario)
        )
        for scenario, plants in scenarios.items()
        for each in measured
    ]
    return pl.concat(parts).with_columns(**ERRORS).select(*BACKCAST.columns)


def measured_months(case: Case, measured: Sequence[Measurement]) -> pl.DataFrame:
    """Return the table's rows for one scenario, before anything is modelled."""
    plants, none = case.renewables, np.zeros(len(case.horizon))
    return pl.concat(
        _months(case.horizon, each, np.isin(plants.names, each.plants) @ plants.available_mw, none)
        for each in measured
    )


def _power_mw(
    horizon: Horizon, measured: Measurement, plants: Mapping[str, pl.DataFrame]
) -> list[Floats]:
    """Return what a series' plants have available in each step, and what they curtail."""
    names, none = sorted(measured.plants), np.zeros(len(horizon))
    return [
        sum((plants[name][column].to_numpy() for name in names), none)
        for column in ("available_mw", "curtailed_mw")
    ]


def _months(
    horizon: Horizon, measured: Measurement, available_mw: Floats, modelled_mw: Floats
) -> pl.DataFrame:
    hours = np.isfinite(measured.curtailed_mw) * horizon.step_hours
    by_step = {
        "hours": hours,
        "available_mwh": hours * available_mw,
        "measured_mwh": hours * np.nan_to_num(measured.curtailed_mw),
        "modelled_mwh": hours * modelled_mw,
    }
    months = pl.DataFrame(
        [(each.year, each.month, measured.name, measured.kind) for each in horizon.months()],
        schema=["year", "month", "name", "kind"],
        orient="row",
    )
    sums = {name: np.add.reduceat(each, horizon.month_starts) for name, each in by_step.items()}
    return months.hstack(pl.DataFrame(sums)).filter(pl.col("hours") > 0)
