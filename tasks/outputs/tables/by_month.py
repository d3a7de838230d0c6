"""One scenario's tables with a row for each month or year."""

import numpy as np
import polars as pl

from tieline.model.case import Case, Floats
from tieline.model.causes import cause_shares, curtailed_mw
from tieline.model.schedule import Schedule, Solution, waste_mwh
from tieline.schemas.results import ANNUAL, MONTHLY
from tieline.tasks.outputs.tables.by_step import denoised

GAP_MWH = pl.col("waste_mwh") - pl.col("waste_bound_mwh")
# Two sums of the same waste can differ by this much, from the solver's rounding alone.
WASTE_NOISE_MWH = 1e-3 + 1e-6 * pl.col("waste_mwh")


def monthly(case: Case, solution: Solution) -> pl.DataFrame:
    schedule = solution.schedule
    changes = np.diff(schedule.thermal_units, prepend=schedule.thermal_units[:, :1]).any(0)
    energies = {name: _energy_mwh(case, mw) for name, mw in _system_mw(case, schedule).items()}
    bounds = [solve.bound_mwh for solve in solution.months]
    totals = _months(case).with_columns(
        **{name: pl.Series(denoised(mwh)) for name, mwh in energies.items()},
        instructions=pl.Series(_month_sums(case, changes.astype(float)), dtype=pl.Int64),
        waste_mwh=pl.Series(denoised(_month_sums(case, waste_mwh(case, schedule)))),
        waste_bound_mwh=pl.Series(bounds, dtype=pl.Float64).fill_nan(None),
    )
    return _with_rates(totals).select(list(MONTHLY.columns)[1:])


def annual(months: pl.DataFrame, solution: Solution) -> pl.DataFrame:
    totals = months.group_by("year", maintain_order=True).sum()
    bounds = [solution.year_bound_mwh[year] for year in totals["year"]]
    totals = totals.with_columns(waste_bound_mwh=pl.Series(bounds, dtype=pl.Float64).fill_nan(None))
    return _with_rates(totals).select(list(ANNUAL.columns)[1:])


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
        _months(case)
        .join(pl.DataFrame({"region": case.regions}), how="cross", maintain_order="left_right")
        .join(pl.DataFrame({"cause": list(shares)}), how="cross", maintain_order="left_right")
        .with_columns(curtailed_mwh=pl.Series(denoised(by_cause_mwh.T.ravel())))
    )


def _system_mw(case: Case, schedule: Schedule) -> dict[str, Floats]:
    """The system's power in each step, under the name of the column that sums it."""
    plants = case.renewables
    wind, pv, river = (np.isin(plants.kind, kind) for kind in ("wind", "pv", "run_of_river"))
    taken = denoised(schedule.renewable_mw)
    unused = denoised(plants.available_mw - schedule.renewable_mw)
    pumping = np.maximum(-schedule.storage_mw, 0)
    return {
        "hours": np.ones(len(case.horizon)),
        "wind_available_mwh": plants.available_mw[wind].sum(0),
        "wind_curtailed_mwh": unused[wind].sum(0),
        "pv_available_mwh": plants.available_mw[pv].sum(0),
        "pv_curtailed_mwh": unused[pv].sum(0),
        "available_mwh": plants.available_mw[~river].sum(0),
        "curtailed_mwh": unused[~river].sum(0),
        "consumed_mwh": taken[~river].sum(0),
        "load_mwh": case.load_mw.sum(0),
        "thermal_mwh": schedule.thermal_mw.sum(0),
        "hydro_mwh": schedule.hydro_mw.sum(0),
        "run_of_river_mwh": taken[river].sum(0),
        "spilled_mwh": unused[river].sum(0) + (case.hydro.inflow_mw - schedule.hydro_mw).sum(0),
        "storage_loss_mwh": (1 - case.storage.round_trip_efficiency) @ pumping,
        "contract_export_mwh": case.ties.contract_mw.sum(0),
        "spot_export_mwh": schedule.spot_mw.sum(0),
    }


def percent(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    """A share in percent, or null when it is a share of nothing."""
    return pl.when(whole > 0).then(100 * part / whole)


def _with_rates(totals: pl.DataFrame) -> pl.DataFrame:
    waste, bound = pl.col("waste_mwh"), pl.col("waste_bound_mwh")
    # A bound further above the waste than rounding explains is left for the audit to refuse.
    rounded_up = (bound - waste).is_between(0, WASTE_NOISE_MWH)
    rates = {
        f"{kind}curtailment_pct": percent(
            pl.col(f"{kind}curtailed_mwh"), pl.col(f"{kind}available_mwh")
        )
        for kind in ("wind_", "pv_", "")
    }
    return totals.with_columns(
        waste_bound_mwh=pl.when(rounded_up).then(waste).otherwise(bound.clip(lower_bound=0))
    ).with_columns(
        **rates,
        gap_pp=percent(GAP_MWH, pl.col("available_mwh")).fill_null(
            pl.when(GAP_MWH <= WASTE_NOISE_MWH).then(0.0)
        ),
    )


def _months(case: Case) -> pl.DataFrame:
    rows = [(month.year, month.month) for month in case.horizon.months()]
    return pl.DataFrame(rows, schema=["year", "month"], orient="row")


def _month_sums(case: Case, values: Floats) -> Floats:
    return np.add.reduceat(values, [month.start for month in case.horizon.months()], axis=-1)


def _energy_mwh(case: Case, power_mw: Floats) -> Floats:
    return _month_sums(case, power_mw) * case.horizon.step_hours
