"""One scenario's tables with a row for each month or year."""

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.assets import models
from tieline.model.assets.thermal import ThermalModel
from tieline.model.case import Case
from tieline.model.causes import cause_shares, curtailed_mw
from tieline.model.formulation.commitment import Commitment
from tieline.model.objective import waste_mwh
from tieline.model.scenario import SPOT
from tieline.model.schedule import Schedule, Solution
from tieline.schemas.results.totals import ANNUAL, MONTHLY, REGIONS
from tieline.tasks.outputs.tables.by_step import denoised, shortfall_mw
from tieline.tasks.outputs.tables.prices import price_totals
from tieline.tasks.outputs.tables.totals import (
    GAP_MWH,
    WASTE_NOISE_MWH,
    total,
    with_curtailment_rates,
    with_rates,
)

_EXACT_PCT = 1e-3  # a gap in cost that is only the solver's rounding


def monthly(case: Case, solution: Solution) -> pl.DataFrame:
    schedule, thermal = solution.schedule, ThermalModel(case.thermal, case)
    changes = case.thermal.instructions(schedule.thermal_units)
    energies = {name: _energy_mwh(case, mw) for name, mw in _system_mw(case, schedule).items()}
    bounds = [solve.bound_mwh for solve in solution.months]
    totals = _months(case).with_columns(
        **{name: pl.Series(denoised(mwh)) for name, mwh in energies.items()},
        instructions=pl.Series(_month_sums(case, changes.astype(float)), dtype=pl.Int64),
        starts=pl.Series(
            _month_sums(case, Commitment.of(schedule.thermal_units).starts.sum(0)), dtype=pl.Int64
        ),
        thermal_cost=pl.when(case.thermal.has_costs).then(
            pl.Series(denoised(_month_sums(case, thermal.cost(schedule).sum(0))))
        ),
        co2_t=pl.when(not np.isnan(case.thermal.co2_t_per_mwh).all()).then(
            pl.Series(denoised(_month_sums(case, thermal.co2_t(schedule))))
        ),
        waste_mwh=pl.Series(denoised(_month_sums(case, waste_mwh(case, schedule)))),
        waste_bound_mwh=pl.Series(bounds, dtype=pl.Float64).fill_nan(None),
        shortfall_gap_mwh=pl.Series(
            [solve.shortfall_gap_mwh for solve in solution.months], dtype=pl.Float64
        ).fill_nan(None),
        noise_mwh=pl.Series([solve.noise_mwh for solve in solution.months]).fill_nan(None),
        **price_totals(case, solution),
    )
    return with_rates(totals).select(list(MONTHLY.columns)[1:])


def annual(months: pl.DataFrame, solution: Solution) -> pl.DataFrame:
    """Return the sums of the months. A year has a bound of its own, tighter than their sum."""
    totals = total(months, "year")
    bounds = [solution.year_bound_mwh[year] for year in totals["year"]]
    totals = totals.with_columns(waste_bound_mwh=pl.Series(bounds, dtype=pl.Float64).fill_nan(None))
    return with_rates(totals).select(list(ANNUAL.columns)[1:])


def regions(case: Case, schedule: Schedule) -> pl.DataFrame:
    plants, sums = case.renewables, {}
    unused_mw = denoised(plants.available_mw - schedule.renewable_mw)
    for prefix, rows in plants.wind_and_pv_rows.items():
        for name, mw in {"available": plants.available_mw, "curtailed": unused_mw}.items():
            by_region_mw = case.by_region(plants.region[rows], mw[rows])
            sums[f"{prefix}{name}_mwh"] = pl.Series(_energy_mwh(case, by_region_mw).T.ravel())
    table = with_curtailment_rates(_months_and_regions(case).with_columns(**sums))
    return table.select(list(REGIONS.columns)[1:])


def solves(months: pl.DataFrame, solution: Solution, target_pp: float) -> pl.DataFrame:
    cost_gap = pl.Series([solve.cost_gap_pct for solve in solution.months]).fill_nan(None)
    is_within = (pl.col("available_mwh") * target_pp / 100 >= GAP_MWH - WASTE_NOISE_MWH).fill_null(
        cost_gap <= target_pp + _EXACT_PCT
    )
    status = (
        pl.when(pl.Series([solve.cached for solve in solution.months]))
        .then(pl.lit("cached"))
        .when(is_within.is_null())
        .then(pl.lit("cleared"))
        .when(is_within)
        .then(pl.lit("within_gap"))
        .otherwise(pl.lit("above_gap"))
    )
    seconds = pl.Series("seconds", [solve.seconds for solve in solution.months], pl.Float64)
    return months.select(
        "year",
        "month",
        status.alias("status"),
        seconds,
        "gap_pp",
        shortfall_cause=pl.Series(
            [solve.shortfall_cause for solve in solution.months], dtype=pl.String
        ),
        cost_gap_pct=cost_gap,
    )


def causes(case: Case, schedule: Schedule, scenario: str) -> pl.DataFrame:
    curtailed = denoised(curtailed_mw(case, schedule))
    shares = cause_shares(case, schedule, spot_takes_all=scenario == SPOT.name)
    by_cause_mwh = np.array([_energy_mwh(case, curtailed * share) for share in shares.values()])
    return (
        _months_and_regions(case)
        .join(pl.DataFrame({"cause": list(shares)}), how="cross", maintain_order="left_right")
        .with_columns(curtailed_mwh=pl.Series(denoised(by_cause_mwh.T.ravel())))
    )


def _system_mw(case: Case, schedule: Schedule) -> dict[str, Floats]:
    """Return the system's power in each step, under the name of the column that sums it."""
    short_mw = shortfall_mw(schedule)
    totals = {
        "hours": np.ones(len(case.horizon)),
        "load_mwh": case.load_mw.sum(0),
        "unserved_mwh": short_mw[0],
        "excess_mwh": short_mw[1],
        "reserve_shortfall_mwh": short_mw[2:].sum(0),
        "shortfall_hours": short_mw.any(0).astype(float),
    }
    for table, kind in models(case).items():
        for name, mw in kind.results(schedule[table]).totals.items():
            totals[name] = totals.get(name, 0) + denoised(mw)
    return totals


def _months(case: Case) -> pl.DataFrame:
    rows = [(month.year, month.month) for month in case.horizon.months()]
    return pl.DataFrame(rows, schema=["year", "month"], orient="row")


def _months_and_regions(case: Case) -> pl.DataFrame:
    names = pl.DataFrame({"region": case.regions})
    return _months(case).join(names, how="cross", maintain_order="left_right")


def _month_sums(case: Case, values: Floats) -> Floats:
    return np.add.reduceat(values, case.horizon.month_starts, axis=-1)


def _energy_mwh(case: Case, power_mw: Floats) -> Floats:
    return _month_sums(case, power_mw) * case.horizon.step_hours
