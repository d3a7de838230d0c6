"""One scenario's prices and revenues, which only the rolling method has."""

import numpy as np
import polars as pl

from tieline.model.arrays import Flags, Floats
from tieline.model.assets.thermal import ThermalModel
from tieline.model.case import Case
from tieline.model.case.assets import Plants
from tieline.model.schedule import Prices, Schedule, Solution
from tieline.model.tolerances import NEGLIGIBLE_MW, ROUNDING
from tieline.schemas.results.prices import REVENUE
from tieline.tasks.outputs.tables.by_step import denoised, rows_by_step

# Of a row of `revenue`, or of a sum of such rows. A plant that only shifts energy has none.
CAPTURE_PRICE = pl.when(
    pl.col("energy_mwh") > NEGLIGIBLE_MW, ~pl.col("kind").is_in(["storage", "flexible"])
).then(pl.col("revenue") / pl.col("energy_mwh"))
_SUMS = ("floor_hours", "load_payment", "wind_revenue", "pv_revenue")


def price_tables(case: Case, solution: Solution) -> dict[str, pl.DataFrame]:
    """Return `prices` and `revenue`, or nothing if the solution has no prices."""
    if (prices := solution.prices) is None:
        return {}
    by_step = {"price": prices.real_time, "day_ahead_price": prices.day_ahead}
    at_floor = _at_floor(case, prices)
    plants = (_revenue(case, kind, solution.schedule, prices) for kind in case.plants)
    return {
        "prices": rows_by_step(case.horizon, region=case.regions, **by_step, at_floor=at_floor),
        "revenue": pl.concat(plants).sort("year", "month", maintain_order=True),
    }


def price_totals(case: Case, solution: Solution) -> dict[str, pl.Series]:
    """Return the sums of `monthly` that rest on prices. They are null if there are none."""
    if (prices := solution.prices) is None:
        return dict.fromkeys(_SUMS, pl.Series([None] * len(solution.months), dtype=pl.Float64))
    plants = case.renewables
    earned = denoised(solution.schedule.renewable_mw) * prices.real_time[plants.region]
    per_hour = [
        _at_floor(case, prices).any(0),
        (case.load_mw * prices.real_time).sum(0),
        *((plants.kind == kind) @ earned for kind in ("wind", "pv")),
    ]
    return dict(zip(_SUMS, map(pl.Series, _by_month(case, np.array(per_hour))), strict=True))


def _at_floor(case: Case, prices: Prices) -> Flags:
    assert case.rolling
    return prices.real_time <= (case.rolling.price_floor or 0) + ROUNDING


def _revenue(case: Case, kind: Plants, schedule: Schedule, prices: Prices) -> pl.DataFrame:
    power_mw = denoised(schedule[kind.table].power_mw)
    cost, curtailed_mw = np.zeros_like(power_mw), np.full_like(power_mw, np.nan)
    if kind is case.thermal:
        cost = ThermalModel(case.thermal, case).cost(schedule) / case.horizon.step_hours
    if kind is case.renewables:
        curtailed_mw = case.renewables.available_mw - power_mw
    sums = {
        "energy_mwh": _by_month(case, power_mw),
        "revenue": _by_month(case, power_mw * prices.real_time[kind.region]),
        "cost": _by_month(case, denoised(cost)),
        "curtailed_mwh": _by_month(case, denoised(curtailed_mw)),
    }
    keys = [
        (month.year, month.month, name, label, case.regions[region])
        for name, label, region in zip(kind.names, kind.labels, kind.region, strict=True)
        for month in case.horizon.months()
    ]
    names = list(REVENUE.columns)[1:]
    schema = {name: REVENUE.columns[name].dtype.type for name in names[:5]}
    return (
        pl.DataFrame(keys, schema, orient="row")
        .with_columns(
            pl.Series(name, each.ravel(), nan_to_null=True) for name, each in sums.items()
        )
        .with_columns(capture_price=CAPTURE_PRICE)
        .select(names)
    )


def _by_month(case: Case, per_hour: Floats) -> Floats:
    sums = np.add.reduceat(per_hour, case.horizon.month_starts, axis=1)
    return np.asarray(sums * case.horizon.step_hours)
