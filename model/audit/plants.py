"""The rules of each kind of plant. Brackets give the paper's equations."""

import numpy as np

from tieline.model.audit.scenario import Scenario
from tieline.model.audit.system import SYSTEM
from tieline.model.case import Case, Floats


def clusters(case: Case, result: Scenario) -> None:
    for kind, group, equation in (("Thermal", case.thermal, " [5]"), ("Hydro", case.hydro, "")):
        online = result.online(group.names)
        number = ("the number online", online)
        rule = result.rule(f"{kind} units online", group.names, unit="")
        rule.equal(number, ("a whole number", online.round()))
        rule.at_least(number, ("must_run_units", group.must_run_units))
        rule.at_most(number, ("its units", group.units))

        output = ("output", result.power_mw(group.names))
        rule = result.rule(f"{kind} output{equation}", group.names)
        rule.at_least(output, ("the minimum", group.unit_min_mw * online))
        rule.at_most(output, ("the maximum", group.unit_max_mw * online))


def ramps(case: Case, result: Scenario) -> None:
    thermal = case.thermal
    online, power_mw = result.online(thermal.names), result.power_mw(thermal.names)
    starts, stops = starts_and_stops(case, result)
    rise_mw = power_mw - _before(power_mw)

    def reach_mw(mw_per_h: Floats, units: Floats) -> Floats:
        unlimited = np.isinf(mw_per_h)[:, None]
        per_unit = np.where(unlimited, 0, mw_per_h[:, None]) * case.horizon.step_hours
        return np.where(unlimited, np.inf, per_unit * units)

    up_mw = reach_mw(thermal.ramp_up_mw_per_h, _before(online)) + thermal.unit_max_mw * starts
    down_mw = reach_mw(thermal.ramp_down_mw_per_h, online) + _before(thermal.unit_max_mw) * stops
    result.rule("Ramp up [6]", thermal.names).at_most(("the rise", rise_mw), ("the limit", up_mw))
    result.rule("Ramp down [7]", thermal.names).at_most(
        ("the fall", -rise_mw), ("the limit", down_mw)
    )


def minimum_times(case: Case, result: Scenario) -> None:
    thermal = case.thermal
    online = result.online(thermal.names)
    starts, stops = starts_and_stops(case, result)

    def recent(events: Floats, hours: Floats) -> Floats:
        steps = np.ceil((hours / case.horizon.step_hours).round(9)).astype(int)
        so_far = np.hstack([np.zeros((len(events), 1)), events.cumsum(1)])
        first = np.maximum(np.arange(1, so_far.shape[1]) - steps[:, None], 0)
        count: Floats = so_far[:, 1:] - np.take_along_axis(so_far, first, axis=1)
        return count

    result.rule("Minimum up time", thermal.names, unit="").at_most(
        ("the number started within min_up_h", recent(starts, thermal.min_up_h)),
        ("the number online", online),
    )
    result.rule("Minimum down time", thermal.names, unit="").at_most(
        ("the number stopped within min_down_h", recent(stops, thermal.min_down_h)),
        ("the number offline", thermal.highest_units[:, None] - online),
    )


def instructions(case: Case, result: Scenario) -> None:
    given = instructions_given(case, result)
    result.rule("No start and stop in one step [11]", SYSTEM, unit="").at_most(
        ("the number of instructions", given), ("the limit", 1)
    )
    result.monthly_rule("Instructions in a month [12]", SYSTEM, unit="").at_most(
        ("their number", result.by_month(given)), ("the limit", case.instructions_per_month)
    )


def water(case: Case, result: Scenario) -> None:
    hydro, hours = case.hydro, case.horizon.step_hours
    result.monthly_rule("Reservoir water", hydro.names).at_most(
        ("energy", result.by_month(result.power_mw(hydro.names)) * hours),
        ("the inflow", result.by_month(hydro.inflow_mw) * hours),
    )


def storage(case: Case, result: Scenario) -> None:
    """The table holds net power, so pumping while generating shows as a level that is too low."""
    stores = case.storage
    power_mw, level_mwh = result.power_mw(stores.names), result.dispatch("level_mwh", stores.names)
    rule = result.rule("Storage power", stores.names)
    rule.at_most(("generating", power_mw), ("generate_mw", stores.generate_mw[:, None]))
    rule.at_most(("pumping", -power_mw), ("pump_mw", stores.pump_mw[:, None]))

    level = ("the level", level_mwh)
    rule = result.rule("Storage level", stores.names, "MWh")
    rule.at_least(level, ("the floor", 0))
    rule.at_most(level, ("energy_mwh", stores.energy_mwh[:, None]))

    target_mwh = (stores.month_end_level * stores.energy_mwh)[:, None]
    stored_mw = -power_mw * np.where(power_mw < 0, stores.round_trip_efficiency[:, None], 1)
    expected_mwh = np.hstack([target_mwh, level_mwh[:, :-1]]) + stored_mw * case.horizon.step_hours
    result.rule("Storage balance", stores.names, "MWh").equal(
        level, ("the last level plus the change", expected_mwh)
    )
    last_steps = [month.stop - 1 for month in case.horizon.months()]
    result.monthly_rule("Storage at the month's end", stores.names).equal(
        ("the level", level_mwh[:, last_steps]), ("the set level", target_mwh)
    )


def renewables(case: Case, result: Scenario) -> None:
    output = ("output", result.power_mw(case.renewables.names))
    rule = result.rule("Renewable output [8, 9]", case.renewables.names)
    rule.at_least(output, ("the floor", 0))
    rule.at_most(output, ("the available power", case.renewables.available_mw))


def proportional_curtailment(case: Case, result: Scenario) -> None:
    if result.name == "market":  # there, curtailment follows price
        return
    plants = case.renewables
    rows = np.flatnonzero(np.isin(plants.kind, ("wind", "pv")))
    names, region = [plants.names[row] for row in rows], plants.region[rows]
    available_mw, power_mw = plants.available_mw[rows], result.power_mw(names)
    offered, taken = case.by_region(region, available_mw), case.by_region(region, power_mw)
    share = np.divide(taken, offered, out=np.zeros_like(taken), where=offered > 0)
    result.rule("Proportional curtailment", names).equal(
        ("output", power_mw), ("its share", available_mw * share[region])
    )


def starts_and_stops(case: Case, result: Scenario) -> tuple[Floats, Floats]:
    online = result.online(case.thermal.names)
    change = online - _before(online)
    return np.maximum(change, 0), np.maximum(-change, 0)


def instructions_given(case: Case, result: Scenario) -> Floats:
    """In each step: one if any unit starts, and one if any stops."""
    starts, stops = starts_and_stops(case, result)
    return np.add((starts > 0).any(0), (stops > 0).any(0), dtype=float)


def _before(values: Floats) -> Floats:
    """Each step's predecessor. The first step is free, so it stands in for its own."""
    return np.hstack([values[:, :1], values[:, :-1]])
