"""The constraints of the plants that shift energy in time: stores and flexible load."""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.audit.findings import ABSOLUTE
from tieline.model.audit.results import ScenarioResult
from tieline.model.audit.system import PlantTerms
from tieline.model.case import Case
from tieline.model.case.plants import Stores
from tieline.schemas.language import _


def storage(case: Case, result: ScenarioResult) -> PlantTerms:
    """The table holds net power, so pumping while generating shows as a level that is too low."""
    stores, efficiency = case.storage, case.storage.round_trip_efficiency[:, None]
    power_mw = result.power_mw(stores.names)
    rule = result.rule(_("Storage power"), stores.names)
    rule.at_most((_("generating"), power_mw), ("generate_mw", stores.generate_mw))
    rule.at_most((_("pumping"), -power_mw), ("pump_mw", stores.pump_mw))

    before_mwh, after_mwh = _levels(stores, result, _("Storage"))
    lost_mw = (1 - efficiency) * np.maximum(-power_mw, 0)
    expected_mwh = before_mwh - (power_mw + lost_mw) * case.horizon.step_hours
    result.rule(_("Storage balance"), stores.names, "MWh").equal(
        (_("the level"), after_mwh), (_("the last level plus the change"), expected_mwh)
    )
    up_mw = down_mw = power_mw
    if case.reserve.storage == "headroom":
        up_mw = np.minimum(stores.generate_mw, before_mwh)
        down_mw = -np.minimum(stores.pump_mw, (stores.energy_mwh - before_mwh) / efficiency)
    loss_mw = lost_mw.sum(0)
    waste_mw = case.objective.storage_loss * loss_mw
    return PlantTerms(up_mw.sum(0), down_mw.sum(0), waste_mw, {"storage_loss_mwh": loss_mw})


def solar_thermal(case: Case, result: ScenarioResult) -> PlantTerms:
    plants, hours = case.csp, case.horizon.step_hours
    power_mw = result.power_mw(plants.names)
    rule = result.rule(_("Solar thermal output"), plants.names)
    rule.at_least((_("output"), power_mw), (_("the floor"), 0))
    rule.at_most((_("output"), power_mw), ("capacity_mw", plants.capacity_mw))

    before_mwh, after_mwh = _levels(plants, result, _("Heat store"))
    most_mwh = before_mwh + (plants.inflow_mw - power_mw) * hours
    result.rule(_("Heat store balance"), plants.names, "MWh").at_most(
        (_("the level"), after_mwh), (_("the last level plus the change"), most_mwh)
    )
    up_mw = down_mw = output_mw = power_mw.sum(0)
    if case.reserve.storage == "headroom":
        up_mw, down_mw = np.minimum(plants.capacity_mw, before_mwh).sum(0), 0
    dumped_mw = (most_mwh - after_mwh).sum(0) / hours
    totals = {"csp_mwh": output_mw, "csp_dumped_mwh": dumped_mw}
    return PlantTerms(up_mw, down_mw, case.objective.water * dumped_mw, totals)


def _levels(stores: Stores, result: ScenarioResult, title: str) -> tuple[Floats, Floats]:
    """Check the levels, and return them as each step begins and ends, shaped (store, step)."""
    after_mwh, size_mwh = result.dispatch("level_mwh", stores.names), stores.energy_mwh
    fits_mwh = np.minimum(size_mwh, np.hstack([size_mwh[:, 1:], size_mwh[:, -1:]]))
    rule = result.rule(_("{title} level").format(title=title), stores.names, "MWh")
    rule.at_least((_("the level"), after_mwh), (_("the floor"), 0))
    rule.at_most((_("the level"), after_mwh), ("energy_mwh", fits_mwh))

    share, last = stores.month_end_level[:, None], [m.stop - 1 for m in result.horizon.months()]
    result.monthly_rule(_("{title} at the month's end").format(title=title), stores.names).equal(
        (_("the level"), after_mwh[:, last]), (_("the set level"), share * fits_mwh[:, last])
    )
    return np.hstack([share * size_mwh[:, :1], after_mwh[:, :-1]]), after_mwh


def flexible_load(case: Case, result: ScenarioResult) -> PlantTerms:
    loads, power_mw = case.flexible, result.power_mw(case.flexible.names)
    raised_mw, lowered_mw = np.maximum(-power_mw, 0), np.maximum(power_mw, 0)
    rule = result.rule(_("Flexible load"), loads.names)
    rule.at_most((_("the rise"), raised_mw), ("up_mw", loads.up_mw))
    rule.at_most((_("the fall"), lowered_mw), ("down_mw", loads.down_mw))

    result.rule(_("Flexible load"), case.regions).at_most(
        (_("the fall"), case.by_region(loads.region, power_mw)),
        (_("the load"), case.load_mw.clip(0)),
    )
    dates = np.maximum.accumulate(case.horizon.local.astype("datetime64[D]"))
    days, first = np.unique(dates, return_index=True)
    raised_mwh, lowered_mwh = (
        np.add.reduceat(mw, first, axis=1) * case.horizon.step_hours
        for mw in (raised_mw, lowered_mw)
    )
    title, raised = _("Flexible load in a day"), (_("the energy raised"), raised_mwh)
    rule = result.findings.rule(
        result.name, title, loads.names, lambda day: str(days[day]), "MWh", 10 * ABSOLUTE
    )
    rule.equal(raised, (_("the energy lowered"), lowered_mwh))
    rule.at_most(raised, ("energy_mwh_per_day", loads.energy_mwh_per_day[:, first]))
    shifted_mw = raised_mw.sum(0)
    return PlantTerms(0, 0, case.objective.shift * shifted_mw, {"shifted_mwh": shifted_mw})
