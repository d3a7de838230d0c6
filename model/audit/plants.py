"""The constraints of each kind of plant. Brackets give the paper's equations."""

from collections.abc import Callable

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.audit import shifting
from tieline.model.audit.results import SYSTEM, ScenarioResult
from tieline.model.audit.system import PlantTerms
from tieline.model.case import Case
from tieline.model.case.assets import Clusters
from tieline.schemas.language import _


def thermal(case: Case, result: ScenarioResult) -> PlantTerms:
    for check in (ramps, minimum_times, instructions):
        check(case, result)
    return PlantTerms(*clusters(case.thermal, result, _("Thermal"), " [5]"))


def clusters(
    group: Clusters, result: ScenarioResult, kind: str, equation: str
) -> tuple[Floats, Floats]:
    """Check the units online and their output. Returns their total capacity and minimum."""
    online = result.online(group.names)
    number = (_("the number online"), online)
    rule = result.rule(_("{kind} units online").format(kind=kind), group.names, unit="")
    rule.equal(number, (_("a whole number"), online.round()))
    rule.at_least(number, ("must_run_units", group.must_run_units))
    rule.at_most(number, (_("its units"), group.units))

    output = (_("output"), result.power_mw(group.names))
    text = _("{kind} output{equation}").format(kind=kind, equation=equation)
    rule = result.rule(text, group.names)
    rule.at_least(output, (_("the minimum"), group.unit_min_mw * online))
    rule.at_most(output, (_("the maximum"), group.unit_max_mw * online))
    return (group.unit_max_mw * online).sum(0), (group.unit_min_mw * online).sum(0)


def ramps(case: Case, result: ScenarioResult) -> None:
    fleet = case.thermal
    online, power_mw = result.online(fleet.names), result.power_mw(fleet.names)
    starts, stops = starts_and_stops(case, result)
    rise_mw = power_mw - _before(power_mw)

    def reach_mw(mw_per_h: Floats) -> Floats:
        """How far the units that are online in both steps can move."""
        unlimited = np.isinf(mw_per_h)[:, None]
        per_unit = np.where(unlimited, 0, mw_per_h[:, None]) * case.horizon.step_hours
        return np.where(unlimited, np.inf, per_unit * np.minimum(online, _before(online)))

    # A unit that starts adds at least its minimum, and one that stops takes at least that away.
    up_mw = (
        reach_mw(fleet.ramp_up_mw_per_h) + fleet.unit_max_mw * starts - fleet.unit_min_mw * stops
    )
    down_mw = (
        reach_mw(fleet.ramp_down_mw_per_h) + fleet.unit_max_mw * stops - fleet.unit_min_mw * starts
    )
    rerated = (fleet.unit_max_mw != _before(fleet.unit_max_mw)) | (
        fleet.unit_min_mw != _before(fleet.unit_min_mw)
    )
    up_mw[rerated] = down_mw[rerated] = np.inf
    result.rule(_("Ramp up [6]"), fleet.names).at_most(
        (_("the rise"), rise_mw), (_("the limit"), up_mw)
    )
    text = _("Ramp down [7]")
    result.rule(text, fleet.names).at_most((_("the fall"), -rise_mw), (_("the limit"), down_mw))


def minimum_times(case: Case, result: ScenarioResult) -> None:
    fleet = case.thermal
    online = result.online(fleet.names)
    starts, stops = chosen_starts_and_stops(case, result)

    def window(hours: Floats) -> Ints:
        return np.ceil((hours / case.horizon.step_hours).round(9)).astype(np.int64)

    def highest(hours: Floats) -> Ints:
        """The most units in service in the window, or in the step before it."""
        most = fleet.units.copy()
        for row, steps in enumerate(window(hours)):
            for fall in np.flatnonzero(np.diff(fleet.units[row]) < 0):
                after = most[row, fall + 1 : fall + 1 + steps]
                after[:] = np.maximum(after, fleet.units[row, fall])
        return most

    def recent(events: Floats, hours: Floats) -> Floats:
        steps = window(hours)
        so_far = np.hstack([np.zeros((len(events), 1)), events.cumsum(1)])
        first = np.maximum(np.arange(1, so_far.shape[1]) - steps[:, None], 0)
        count: Floats = so_far[:, 1:] - np.take_along_axis(so_far, first, axis=1)
        return count

    result.rule(_("Minimum up time"), fleet.names, unit="").at_most(
        (_("the number started within min_up_h"), recent(starts, fleet.min_up_h)),
        (_("the number online"), online + highest(fleet.min_up_h) - fleet.units),
    )
    result.rule(_("Minimum down time"), fleet.names, unit="").at_most(
        (_("the number stopped within min_down_h"), recent(stops, fleet.min_down_h)),
        (_("the number offline"), highest(fleet.min_down_h) - online),
    )


def instructions(case: Case, result: ScenarioResult) -> None:
    if case.instructions_per_month == np.inf:
        return
    given = instructions_given(case, result)
    result.rule(_("No start and stop in one step [11]"), SYSTEM, unit="").at_most(
        (_("the number of instructions"), given), (_("the limit"), 1)
    )
    result.monthly_rule(_("Instructions in a month [12]"), SYSTEM, unit="").at_most(
        (_("their number"), result.by_month(given)), (_("the limit"), case.instructions_per_month)
    )


def reservoirs(case: Case, result: ScenarioResult) -> PlantTerms:
    hydro, hours = case.hydro, case.horizon.step_hours
    result.monthly_rule(_("Reservoir water"), hydro.names).at_most(
        (_("energy"), result.by_month(result.power_mw(hydro.names)) * hours),
        (_("the inflow"), result.by_month(hydro.inflow_mw) * hours),
    )
    rise_mw = np.diff(result.power_mw(hydro.names), prepend=result.power_mw(hydro.names)[:, :1])
    lowest, highest = hydro.unit_min_mw * hydro.must_run_units, hydro.unit_max_mw * hydro.units
    forced_mw = np.maximum(lowest - _before(highest), _before(lowest) - highest)
    result.rule(_("Reservoir ramp"), hydro.names).at_most(
        (_("the change"), np.abs(rise_mw)),
        (_("the limit"), np.maximum(hydro.ramp_mw_per_h[:, None] * hours, forced_mw)),
    )
    spilled_mw = (hydro.inflow_mw - result.power_mw(hydro.names)).sum(0)
    reserves = clusters(hydro, result, _("Hydro"), "")
    return PlantTerms(*reserves, case.objective.water * spilled_mw, {"spilled_mwh": spilled_mw})


def fixed_output(case: Case, result: ScenarioResult) -> PlantTerms:
    plants = case.fixed
    power_mw = result.power_mw(plants.names)
    result.rule(_("Fixed output"), plants.names).equal(
        (_("output"), power_mw), (_("its plan"), plants.capacity_mw * plants.availability)
    )
    return PlantTerms(power_mw.sum(0), power_mw.sum(0), 0, {"fixed_mwh": power_mw.sum(0)})


def renewables(case: Case, result: ScenarioResult) -> PlantTerms:
    curtailed_mw, spilled_mw = np.zeros((2, len(case.horizon)))
    for plants in result.in_parts(case.renewables):
        output = (_("output"), result.power_mw(plants.names))
        rule = result.rule(_("Renewable output [8, 9]"), plants.names)
        rule.at_least(output, (_("the floor"), 0))
        rule.at_most(output, (_("the available power"), plants.available_mw))
        unused_mw, river = plants.available_mw - output[1], plants.kind == "run_of_river"
        curtailed_mw += ~river @ unused_mw
        spilled_mw += river @ unused_mw
    waste_mw = curtailed_mw + case.objective.water * spilled_mw
    credit_mw = case.renewables.credit @ case.renewables.available_mw
    return PlantTerms(credit_mw, 0, waste_mw, {"spilled_mwh": spilled_mw})


def starts_and_stops(case: Case, result: ScenarioResult) -> tuple[Floats, Floats]:
    online = result.online(case.thermal.names)
    change = online - _before(online)
    return np.maximum(change, 0), np.maximum(-change, 0)


def chosen_starts_and_stops(case: Case, result: ScenarioResult) -> tuple[Floats, Floats]:
    """Those beyond what a rise in `must_run_units`, or a fall in `units`, makes free."""
    starts, stops = starts_and_stops(case, result)
    must_run, units = case.thermal.must_run_units.astype(float), case.thermal.units.astype(float)
    free_starts, free_stops = must_run - _before(must_run), _before(units) - units
    return (starts - free_starts.clip(0)).clip(0), (stops - free_stops.clip(0)).clip(0)


def instructions_given(case: Case, result: ScenarioResult) -> Floats:
    """In each step: one for any chosen start, and one for any chosen stop."""
    starts, stops = chosen_starts_and_stops(case, result)
    return np.add((starts > 0).any(0), (stops > 0).any(0), dtype=float)


def _before(values: Floats) -> Floats:
    """Each step's predecessor. The first step is free, so it stands in for its own."""
    return np.hstack([values[:, :1], values[:, :-1]])


# For each table of plants: a function that checks their constraints, and returns their terms.
KINDS: dict[str, Callable[[Case, ScenarioResult], PlantTerms]] = {
    "thermal": thermal,
    "hydro": reservoirs,
    "storage": shifting.storage,
    "renewables": renewables,
    "fixed": fixed_output,
    "csp": shifting.solar_thermal,
    "flexible": shifting.flexible_load,
}
