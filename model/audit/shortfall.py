"""Shortfall: there is none unless the case allows it, and its tables agree."""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.audit.results import SYSTEM, ScenarioResult
from tieline.model.case import Case
from tieline.schemas.language import _

AMOUNTS = ("unserved_mw", "excess_mw", "up_reserve_mw", "down_reserve_mw")


def amounts_mw(result: ScenarioResult) -> Floats:
    """Return each of `AMOUNTS` in the table `shortfall`, shaped (amount, step)."""
    rows = result.tables["shortfall"].filter(scenario=result.name)
    steps = np.searchsorted(result.horizon.utc.astype(np.int64), rows["time"].dt.epoch("us"))
    by_step = np.zeros((len(result.horizon) + 1, len(AMOUNTS)))
    np.add.at(by_step, steps, rows.select(AMOUNTS).to_numpy())
    return by_step[:-1].T


def check(case: Case, result: ScenarioResult) -> None:
    stated_mw = amounts_mw(result)
    rule = result.rule(_("Shortfall"), AMOUNTS)
    rule.at_least((_("the amount"), stated_mw), (_("the floor"), 0))
    if not case.shortfall.allow:
        rule.at_most((_("the amount"), stated_mw), (_("the limit without shortfall.allow"), 0))
    for column, total_mw in zip(AMOUNTS[:2], stated_mw, strict=False):
        by_region_mw = result.balance(column)
        result.rule(_("Shortfall"), case.regions).at_least(
            (column, by_region_mw), (_("the floor"), 0)
        )
        result.rule(_("Table shortfall"), SYSTEM).equal(
            (column, total_mw), (_("the regions' sum"), by_region_mw.sum(0))
        )
    result.rule(_("Shortfall"), case.regions).at_most(
        ("unserved_mw", result.balance("unserved_mw")),
        (_("the load and contracts"), demand_left_mw(case, result)),
    )


def demand_left_mw(case: Case, result: ScenarioResult) -> Floats:
    """Return the load that flexible load has left, and the contracts to export: (region, step)."""
    exports_mw = case.by_region(case.ties.region, case.ties.contract_mw.clip(0))
    return np.asarray(case.load_mw.clip(0) - result.balance("flexible_mw").clip(0) + exports_mw)


def totals(result: ScenarioResult) -> dict[str, Floats]:
    """Return what is summed over each step's hours, by the column of `monthly`."""
    stated_mw = amounts_mw(result)
    return {
        "unserved_mwh": stated_mw[0],
        "excess_mwh": stated_mw[1],
        "reserve_shortfall_mwh": stated_mw[2:].sum(0),
        "shortfall_hours": stated_mw.any(0).astype(float),
    }
