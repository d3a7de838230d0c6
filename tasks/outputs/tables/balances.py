"""A planner's two balances: of power in each month's tightest step, and of each month's energy."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.schedule import Schedule
from tieline.schemas.results.balances import ENERGY_BALANCE, POWER_BALANCE
from tieline.schemas.results.kinds import DEMANDS, INFLOWS, PLANT_KINDS
from tieline.tasks.outputs.tables.by_step import denoised, shortfall_mw, times

NEEDED = ("load_mw", "contract_export_mw", "reserve_mw")
COUNTED = ("thermal_mw", "hydro_mw", "storage_mw", "wind_mw", "pv_mw", "other_mw")
FULL_LOAD_HOURS = pl.when(pl.col("capacity_mw") > 0).then(
    pl.col("energy_mwh") / pl.col("capacity_mw")
)


def power_balance(cases: Sequence[Case]) -> pl.DataFrame:
    """Return the power balance of these systems together. It does not depend on any schedule."""
    horizon, parts = cases[0].horizon, [_power_terms_mw(case) for case in cases]
    steps = times(horizon).with_columns(
        pl.Series(name, np.sum([part[name] for part in parts], axis=0), pl.Float64)
        for name in parts[0]
    )
    steps = steps.with_columns(surplus_mw=pl.sum_horizontal(COUNTED) - pl.sum_horizontal(NEEDED))
    tightest = (
        steps[month.steps]
        .with_columns(
            year=pl.lit(month.year, pl.Int64),
            month=pl.lit(month.month, pl.Int64),
            peak_load_mw=pl.max("load_mw"),
        )
        .select(pl.all().get(pl.col("surplus_mw").round(6).arg_min()))
        for month in horizon.months()
    )
    return pl.concat(tightest).select(list(POWER_BALANCE.columns))


def _power_terms_mw(case: Case) -> dict[str, Floats]:
    plants = case.renewables
    credible_mw = plants.credit[:, None] * plants.available_mw
    others_mw = (credible_mw[~plants.is_wind_or_pv], case.fixed.output_mw, case.csp.capacity_mw)
    by_asset = {
        "load_mw": case.load_mw,
        "contract_export_mw": case.ties.contract_mw,
        "reserve_mw": case.capacity_need_mw - case.demand_mw.sum(0, keepdims=True),
        "thermal_mw": case.thermal.capacity_mw,
        "hydro_mw": case.hydro.capacity_mw,
        "storage_mw": case.storage.generate_mw,
        "other_mw": np.vstack(others_mw),
    }
    for kind in ("wind", "pv"):
        by_asset[f"{kind}_mw"] = credible_mw[plants.kind == kind]
        by_asset[f"{kind}_capacity_mw"] = plants.capacity_mw[plants.kind == kind]
    return {name: mw.sum(0) for name, mw in by_asset.items()}


def energy_balance(case: Case, schedule: Schedule) -> pl.DataFrame:
    """Return one scenario's energy balance. Every month has a row for every item."""
    horizon, none = case.horizon, np.zeros(len(case.horizon))
    power_mw, rating_mw = dict.fromkeys(PLANT_KINDS, none), dict.fromkeys(PLANT_KINDS, none)
    for kind in case.plants:
        for label in set(kind.labels):
            rows = np.isin(kind.labels, label)
            power_mw[label] = denoised(schedule[kind.table].power_mw[rows]).sum(0)
            rating_mw[label] = none + kind.rating_mw[rows].sum(0)
    for into, out_of, mw in (
        ("storage", "pumping", schedule[case.storage.table].power_mw),
        ("contract_import", "contract_export", -case.ties.contract_mw),
        ("spot_import", "spot_export", -schedule.spot_mw),
    ):
        power_mw[into] = denoised(np.maximum(mw, 0)).sum(0)
        power_mw[out_of] = -denoised(np.maximum(-mw, 0)).sum(0)
    unserved_mw, excess_mw = shortfall_mw(schedule)[:2]
    power_mw |= {"load": -case.load_mw.sum(0), "unserved": unserved_mw, "excess": -excess_mw}
    unused_mw = denoised(case.renewables.available_mw - schedule.renewable_mw)
    curtailed_mw = {kind: unused_mw[case.renewables.kind == kind].sum(0) for kind in ("wind", "pv")}

    items = (*PLANT_KINDS, *INFLOWS, *DEMANDS)

    def energy_mwh(by_item: dict[str, Floats]) -> pl.Series:
        """Return a value for each month and item, which is null for an item that is not given."""
        mw = np.array([by_item.get(item, none + np.nan) for item in items])
        mwh = np.add.reduceat(mw, horizon.month_starts, axis=1) * horizon.step_hours
        return pl.Series(denoised(mwh).T.ravel(), nan_to_null=True)

    keys = [(month.year, month.month, item) for month in horizon.months() for item in items]
    hours = energy_mwh(dict.fromkeys(items, none + 1))
    table = pl.DataFrame(keys, ["year", "month", "item"], orient="row").with_columns(
        energy_mwh=energy_mwh(power_mw),
        curtailed_mwh=energy_mwh(curtailed_mw),
        capacity_mw=energy_mwh(rating_mw) / hours,
        hours=hours,
    )
    return table.with_columns(full_load_hours=FULL_LOAD_HOURS).select(
        list(ENERGY_BALANCE.columns)[1:]
    )


def total_energy(rows: pl.DataFrame, *by: str) -> pl.DataFrame:
    """Return the energy balance summed over months or provinces, grouped by the columns `by`."""

    def summed(values: pl.Expr) -> pl.Expr:
        return pl.when(values.count() > 0).then(values.sum())

    hours = pl.col("hours").filter(pl.struct("year", "month").is_first_distinct()).sum()
    totals = rows.group_by(*by, "item", maintain_order=True).agg(
        energy_mwh=pl.sum("energy_mwh"),
        curtailed_mwh=summed(pl.col("curtailed_mwh")),
        capacity_mw=summed(pl.col("capacity_mw") * pl.col("hours")) / hours,
        hours=hours,
    )
    return totals.with_columns(full_load_hours=FULL_LOAD_HOURS).select(
        *by, pl.exclude("hours", *by), "hours"
    )
