"""One scenario's tables with a row for each month or year."""

import numpy as np
import polars as pl

from tieline.model import costs
from tieline.model.case import Case, Floats
from tieline.model.causes import cause_shares, curtailed_mw
from tieline.model.schedule import Schedule, Solution, waste_mwh
from tieline.schemas.results import ANNUAL, MONTHLY, REGIONS
from tieline.tasks.outputs.tables.by_step import denoised, shortfall_mw

GAP_MWH = pl.col("waste_mwh") - pl.col("waste_bound_mwh")
# Two sums of the same waste can differ by this much, from the solver's rounding alone.
WASTE_NOISE_MWH = 1e-3 + 1e-6 * pl.col("waste_mwh")


def monthly(case: Case, solution: Solution) -> pl.DataFrame:
    schedule = solution.schedule
    changes = case.thermal.instructions(schedule.thermal_units)
    energies = {name: _energy_mwh(case, mw) for name, mw in _system_mw(case, schedule).items()}
    bounds = [solve.bound_mwh for solve in solution.months]
    totals = _months(case).with_columns(
        **{name: pl.Series(denoised(mwh)) for name, mwh in energies.items()},
        instructions=pl.Series(_month_sums(case, changes.astype(float)), dtype=pl.Int64),
        starts=pl.Series(_month_sums(case, costs.starts(schedule).sum(0)), dtype=pl.Int64),
        thermal_cost=pl.when(costs.has_costs(case)).then(
            pl.Series(denoised(_month_sums(case, costs.thermal_cost(case, schedule))))
        ),
        co2_t=pl.when(costs.has_emissions(case)).then(
            pl.Series(denoised(_month_sums(case, costs.co2_t(case, schedule))))
        ),
        waste_mwh=pl.Series(denoised(_month_sums(case, waste_mwh(case, schedule)))),
        waste_bound_mwh=pl.Series(bounds, dtype=pl.Float64).fill_nan(None),
    )
    return with_rates(totals).select(list(MONTHLY.columns)[1:])


def annual(months: pl.DataFrame, solution: Solution) -> pl.DataFrame:
    totals = months.group_by("year", maintain_order=True).agg(
        pl.when(pl.exclude("year").count() > 0).then(pl.exclude("year").sum())
    )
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
    table = _with_curtailment_rates(_months_and_regions(case).with_columns(**sums))
    return table.select(list(REGIONS.columns)[1:])


def solves(months: pl.DataFrame, solution: Solution, target_pp: float) -> pl.DataFrame:
    status = (
        pl.when(pl.Series([solve.cached for solve in solution.months]))
        .then(pl.lit("cached"))
        .when(pl.col("waste_bound_mwh").is_null())
        .then(pl.lit("cleared"))
        .when(pl.col("available_mwh") * target_pp / 100 >= GAP_MWH - WASTE_NOISE_MWH)
        .then(pl.lit("within_gap"))
        .otherwise(pl.lit("above_gap"))
    )
    seconds = pl.Series("seconds", [solve.seconds for solve in solution.months], pl.Float64)
    return months.select("year", "month", status.alias("status"), seconds, "gap_pp")


def causes(case: Case, schedule: Schedule, scenario: str) -> pl.DataFrame:
    curtailed = denoised(curtailed_mw(case, schedule))
    shares = cause_shares(case, schedule, spot_takes_all=scenario == "spot")
    by_cause_mwh = np.array([_energy_mwh(case, curtailed * share) for share in shares.values()])
    return (
        _months_and_regions(case)
        .join(pl.DataFrame({"cause": list(shares)}), how="cross", maintain_order="left_right")
        .with_columns(curtailed_mwh=pl.Series(denoised(by_cause_mwh.T.ravel())))
    )


def _system_mw(case: Case, schedule: Schedule) -> dict[str, Floats]:
    """The system's power in each step, under the name of the column that sums it."""
    short_mw = shortfall_mw(schedule)
    totals = {
        "hours": np.ones(len(case.horizon)),
        "load_mwh": case.load_mw.sum(0),
        "unserved_mwh": short_mw[0],
        "excess_mwh": short_mw[1],
        "reserve_shortfall_mwh": short_mw[2:].sum(0),
        "shortfall_hours": short_mw.any(0).astype(float),
    }
    for table, kind in case.assets.items():
        for name, mw in kind.results(case, schedule[table]).totals.items():
            totals[name] = totals.get(name, 0) + denoised(mw)
    return totals


def percent(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    """A share in percent, or null when it is a share of nothing."""
    return pl.when(whole > 0).then(100 * part / whole)


def _with_curtailment_rates(totals: pl.DataFrame) -> pl.DataFrame:
    rates = {
        f"{kind}curtailment_pct": percent(
            pl.col(f"{kind}curtailed_mwh"), pl.col(f"{kind}available_mwh")
        )
        for kind in ("wind_", "pv_", "")
    }
    utilisation = (100 - rates["curtailment_pct"]).clip(lower_bound=0)
    return totals.with_columns(**rates, utilisation_pct=utilisation)


def with_rates(totals: pl.DataFrame) -> pl.DataFrame:
    """Return rows of totals with the rates and the gap that follow from them."""
    waste, bound = pl.col("waste_mwh"), pl.col("waste_bound_mwh")
    # A bound further above the waste than rounding explains is left for the audit to refuse.
    rounded_up = (bound - waste).is_between(0, WASTE_NOISE_MWH)
    return (
        _with_curtailment_rates(totals)
        .with_columns(
            waste_bound_mwh=pl.when(rounded_up).then(waste).otherwise(bound.clip(lower_bound=0))
        )
        .with_columns(
            gap_pp=percent(GAP_MWH, pl.col("available_mwh")).fill_null(
                pl.when(GAP_MWH <= WASTE_NOISE_MWH).then(0.0)
            ),
        )
    )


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
