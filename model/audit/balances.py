"""The power balance follows from the case, and the energy balance from the tables by step."""

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.audit.results import SYSTEM, ScenarioResult
from tieline.model.case import Case
from tieline.schemas.language import _
from tieline.schemas.results.kinds import DEMANDS, PLANT_KINDS
from tieline.schemas.settings import Reserve


def up_reserve_mw(reserve: Reserve, load_mw: Floats) -> Floats:
    """Return the up reserve in each step, for a load that is shaped (region, step)."""
    return np.asarray(reserve.up_mw + reserve.up_share * load_mw.sum(0))


def power(case: Case, result: ScenarioResult, reserve_mw: Floats) -> None:
    """Each month's row has the figures of its step, and no step of the month has less surplus."""
    plants, months = case.renewables, case.horizon.months()

    def credible_mw(kind: str) -> Floats:
        return np.asarray((plants.credit * (plants.kind == kind)) @ plants.available_mw)

    needed = {
        "load_mw": case.load_mw.sum(0),
        "contract_export_mw": result.balance("contract_export_mw").sum(0),
        "reserve_mw": reserve_mw,
    }
    counted = {
        "thermal_mw": (case.thermal.units * case.thermal.unit_max_mw).sum(0),
        "hydro_mw": (case.hydro.units * case.hydro.unit_max_mw).sum(0),
        "storage_mw": case.storage.generate_mw.sum(0),
        "wind_mw": credible_mw("wind"),
        "pv_mw": credible_mw("pv"),
        "other_mw": credible_mw("run_of_river")
        + (case.fixed.capacity_mw * case.fixed.availability).sum(0)
        + case.csp.capacity_mw.sum(0),
    }
    surplus_mw = np.sum([*counted.values()], axis=0) - np.sum([*needed.values()], axis=0)
    rows = _each_month(result, result.tables["power_balance"])
    steps = np.searchsorted(
        case.horizon.utc.astype(np.int64), rows["time"].dt.epoch("us").fill_null(0)
    )
    steps = np.clip(steps, case.horizon.month_starts, [month.stop - 1 for month in months])
    rule = result.monthly_rule(_("Table power_balance"), SYSTEM, "MW")
    for name, mw in (needed | counted | {"surplus_mw": surplus_mw}).items():
        rule.equal((name, rows[name].to_numpy()), (_("its step's figure"), mw[steps]))
    least_mw = [surplus_mw[month.steps].min() for month in months]
    rule.equal(("surplus_mw", rows["surplus_mw"].to_numpy()), (_("the month's least"), least_mw))


def energy(case: Case, result: ScenarioResult) -> None:
    """The items are the sums of `balance`, and so a month sums to zero."""
    table = result.tables["energy_balance"].filter(scenario=result.name)
    rule = result.monthly_rule(_("Table energy_balance"), SYSTEM)

    def stated(column: str, *items: str) -> Floats:
        rows = (
            table.filter(pl.col("item").is_in(items)).group_by("year", "month").agg(pl.sum(column))
        )
        return _each_month(result, rows)[column].to_numpy()

    def energy_mwh(mw: Floats) -> Floats:
        return result.by_month(mw.sum(0)) * case.horizon.step_hours

    opposite = {
        "storage": "pumping",
        "contract_export": "contract_import",
        "spot_export": "spot_import",
    }
    for term in (*PLANT_KINDS, "unserved", "load", "contract_export", "spot_export", "excess"):
        mwh = energy_mwh(result.balance(f"{term}_mw")) * (-1 if term in DEMANDS else 1)
        rule.equal(
            (term, stated("energy_mwh", term, opposite.get(term, term))), (_("the sum"), mwh)
        )
    pumped_mwh = energy_mwh(np.minimum(result.power_mw(case.storage.names), 0))
    rule.equal((_("pumping"), stated("energy_mwh", "pumping")), (_("the sum"), pumped_mwh))
    rule.equal(
        ("curtailed_mwh", stated("curtailed_mwh", "wind", "pv")),
        (_("the sum"), energy_mwh(result.balance("curtailed_mw"))),
    )
    steps = np.ones((1, len(case.horizon)))
    for kind in case.plants:
        for label in set(kind.labels):
            rating_mw = steps * (np.isin(kind.labels, label) @ kind.rating_mw)
            rule.equal(
                (
                    _("{label} at its full-load hours").format(label=label),
                    stated("full_load_hours", label) * energy_mwh(rating_mw) / energy_mwh(steps),
                ),
                (_("its energy"), stated("energy_mwh", label)),
            )


def _each_month(result: ScenarioResult, rows: pl.DataFrame) -> pl.DataFrame:
    """Return a row for each month of the horizon. A month that `rows` lack has nulls."""
    keys = [(month.year, month.month) for month in result.horizon.months()]
    months = pl.DataFrame(keys, ["year", "month"], orient="row")
    return months.join(
        rows.unique(["year", "month"]), ["year", "month"], "left", maintain_order="left"
    )
