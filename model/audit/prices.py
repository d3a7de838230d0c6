"""The rolling method's prices keep their limits, and the revenues follow from them."""

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.audit.findings import ABSOLUTE
from tieline.model.audit.results import ScenarioResult
from tieline.model.case import Case
from tieline.model.case.assets import Plants
from tieline.schemas.language import _


def check(case: Case, result: ScenarioResult) -> None:
    if case.rolling is None:
        return
    assert result.prices
    floor, cap, fleet = case.rolling.price_floor, case.rolling.price_cap, case.thermal
    floor, rule = -np.inf if floor is None else floor, result.rule(_("Price"), case.regions, "")
    for column in ("price", "day_ahead_price"):
        price = (column, result.prices(column))
        rule.at_least(price, (_("the floor"), floor))
        rule.at_most(price, (_("the cap"), np.inf if cap is None else cap))
    highest = fleet.cost_per_mwh + (fleet.tier_per_mwh * (fleet.tier_side > 0)).sum(1)
    scarcity = max(highest.max(initial=0), floor) if cap is None else cap
    is_short = result.balance("unserved_mw") > 100 * ABSOLUTE
    rule.equal(
        (_("the price of unserved load"), np.where(is_short, result.prices("price"), scarcity)),
        (_("the highest price"), scarcity),
    )
    _revenue(case, result, result.prices("price"))


def monthly_sums(case: Case, result: ScenarioResult) -> dict[str, Floats]:
    """Return what `monthly` should hold, by its column. It is NaN where there are no prices."""
    price = result.prices("price") if result.prices else np.full_like(case.load_mw, np.nan)
    floor = (case.rolling and case.rolling.price_floor) or 0
    per_hour = {
        "floor_hours": np.where(np.isnan(price), np.nan, price <= floor + 1e-6).max(0),
        "load_payment": (price * case.load_mw).sum(0),
        "wind_revenue": (price * result.balance("wind_mw")).sum(0),
        "pv_revenue": (price * result.balance("pv_mw")).sum(0),
    }
    return {
        name: result.by_month(each) * case.horizon.step_hours for name, each in per_hour.items()
    }


def _revenue(case: Case, result: ScenarioResult, price: Floats) -> None:
    names, months = result.dispatch.names, case.horizon.months()
    keys = [(name, month.year, month.month) for name in names for month in months]
    rows = pl.DataFrame(keys, ["name", "year", "month"], orient="row").join(
        result.tables["revenue"].filter(scenario=result.name),
        ["name", "year", "month"],
        "left",
        maintain_order="left",
    )

    def stated(column: str) -> Floats:
        return rows[column].to_numpy().reshape(len(names), len(months))

    def sums(plants: Plants) -> Floats:
        energy_mwh = result.dispatch("energy_mwh", plants.names)
        curtailed_mwh = result.dispatch("curtailed_mw", plants.names) * case.horizon.step_hours
        by_step = [energy_mwh, energy_mwh * price[plants.region], curtailed_mwh]
        return result.by_month(np.array(by_step))

    parts = [sums(part) for kind in case.plants for part in result.in_parts(kind)]
    rule = result.monthly_rule(_("Table revenue"), names, "")
    for index, column in enumerate(("energy_mwh", "revenue", "curtailed_mwh")):
        rule.equal((column, stated(column)), (_("the sum"), np.hstack(parts)[index]))
    value = np.where(np.isnan(stated("capture_price")), np.nan, stated("revenue"))
    rule.equal(
        ("capture_price × energy", stated("capture_price") * stated("energy_mwh")),
        (_("the revenue"), value),
    )
    monthly = result.tables["monthly"].filter(scenario=result.name).sort("year", "month")
    result.monthly_rule(_("Table revenue"), [_("all plants")], "").equal(
        (_("cost"), stated("cost").sum(0)),
        ("thermal_cost", monthly["thermal_cost"].fill_null(0).to_numpy()),
    )
