"""The months' searches, chained: instruction times for the whole horizon, and the bounds.

A month on its own may begin at any level, which is as good as one more instruction. Carrying the
cost of each state from month to month closes that gap in the bound of a year.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from tieline.model.case import Case, Flags, Floats
from tieline.model.horizon import Month
from tieline.model.solver.bound.cut_sets import WHOLE, Zones
from tieline.model.solver.bound.dynamic_program import MOST_INSTRUCTIONS, Search, Start
from tieline.model.solver.bound.relaxation import Prices, Relaxation
from tieline.model.solver.bound.states import Fleet, States
from tieline.model.solver.bound.step_cost import StepCosts
from tieline.model.solver.bound.trajectory import Route, routes
from tieline.model.solver.heuristic.commitment_plan import Guide
from tieline.model.solver.infeasibility.violation import Breach, Cause, Rule

_LEVELS = 1024
_WATER_DISCOUNT = 0.9


@dataclass(frozen=True)
class Bounds:
    month_mwh: list[float]  # of each month on its own
    year_mwh: dict[int, float]
    share_mwh: list[float]  # each month's cost on the cheapest path through the horizon


@dataclass(frozen=True)
class Chain:
    guide: Guide
    bounds: Bounds


def chain(case: Case, zones: Zones, prices: Sequence[Prices]) -> Chain | Breach:
    """A breach is proof that there is no schedule: no path of levels gets through its step."""
    states, months = States.of(case, zones, _LEVELS), case.horizon.months()

    def relaxed(month: Month) -> Relaxation:
        return Relaxation(case.window(month.steps), zones.window(month.steps))

    free = np.zeros(len(states))
    in_horizon, in_year = free, free
    starts, unlinked, month_bounds, year_bounds = [], set(), [], {}
    for month, month_prices in zip(months, prices, strict=True):
        costs = StepCosts(relaxed(month), month_prices)
        if month.year not in year_bounds:
            in_year, year_bounds[month.year] = free, 0.0
        if _rerated_at(case, month.start):
            in_horizon = in_year = free
            unlinked.add(month)
        search = Search(costs, states, month.start)
        planned, alone, yearly = _starts(costs.relaxation.case, in_horizon, in_year)
        arrival = search.arrivals([planned, alone, yearly])
        if arrival[planned].min() == np.inf and case.instructions_per_month > MOST_INSTRUCTIONS:
            planned = alone
            unlinked.add(month)
        if arrival[planned].min() == np.inf:
            step, reached = search.dead_end(planned)
            return _breach(case, zones, states, month.start + step, reached)
        starts.append(planned)
        month_bounds.append(float(arrival[alone].min()) + costs.constant_mwh)
        year_bounds[month.year] += float(arrival[yearly].min()) + costs.constant_mwh
        in_horizon, in_year = (arrival[start] - arrival[start].min() for start in (planned, yearly))

    guides, shares, last = [], [], None
    for month, month_prices, start in reversed(list(zip(months, prices, starts, strict=True))):
        relaxation = relaxed(month)
        found = routes(relaxation, month_prices, states, month.start, start, last)
        best = min(found, key=lambda route: route.dearest_mwh)
        guides.append(_guide(relaxation, best))
        shares.append(found[0].cost_mwh)
        last = None if month in unlinked else best.entry
    return Chain(Guide.join(guides[::-1]), Bounds(month_bounds, year_bounds, shares[::-1]))


def _starts(month: Case, in_horizon: Floats, in_year: Floats) -> tuple[Start, Start, Start]:
    """A month as part of the horizon, on its own, and as part of its year. Like ones are one."""
    alone = Start.for_bound(month, np.zeros_like(in_year))
    yearly = Start.for_bound(month, in_year) if in_year.any() else alone
    same = month.instructions_per_month <= MOST_INSTRUCTIONS and np.array_equal(in_horizon, in_year)
    return yearly if same else Start.for_plan(month, in_horizon), alone, yearly


def _rerated_at(case: Case, step: int) -> bool:
    return step > 0 and bool(case.thermal.window(slice(step - 1, step + 1)).rerated[1])


def _guide(month: Relaxation, route: Route) -> Guide:
    directions = np.sign(np.diff(route.path, prepend=route.entry))
    coupled = _is_coupled(month.case, route.prices, route.fleet)
    # At the bound's prices, holding water can tie with curtailing. A surplus trapped in a zone
    # would then hide behind hydro output that there is no water for.
    water = np.minimum(route.prices.water, _WATER_DISCOUNT * route.prices.water)
    costs = month.costs(replace(route.prices, water=water))
    return Guide(directions, costs, np.full(len(directions), coupled))


def _is_coupled(month: Case, prices: Prices, fleet: Fleet) -> bool:
    """Is there storage, or does the path lean on more water than there is?"""
    hydro = month.hydro
    unmet_mw = month.demand_mw.sum(0) - month.renewables.available_mw.sum(0)
    needed_mw = np.maximum(unmet_mw - fleet.whole.capacity_mw.ravel(), hydro.must_run_mw.sum(0))
    dry = len(hydro) > 0 and needed_mw.sum() > hydro.inflow_mw.sum()
    return bool(len(month.storage) or dry or (prices.water < 0).any())


def _breach(case: Case, zones: Zones, states: States, step: int, reached: Flags) -> Breach:
    """How near the states that can be reached come to serving the step."""
    fleet = states.every(step)
    need_mw = zones.least_need_mw(case)[:, step]
    room_mw = zones.room_mw(case, -case.storage.pump_mw[:, None])[:, step]
    misses = {
        (Rule.UP_RESERVE, WHOLE): need_mw[WHOLE] - fleet.whole.capacity_mw,
        (Rule.DOWN_RESERVE, WHOLE): fleet.whole.minimum_mw - room_mw[WHOLE],
    }
    for zone, online in fleet.zones.items():
        misses[Rule.LOAD, zone] = need_mw[zone] - online.capacity_mw
        misses[Rule.MINIMUM, zone] = online.minimum_mw - room_mw[zone]
    shape = 1, len(states.zone_levels), len(states.levels)
    missed_mw = np.array([np.broadcast_to(mw, shape).ravel()[reached] for mw in misses.values()])
    nearest_mw = missed_mw[:, missed_mw.max(0).argmin()]
    rule, zone = list(misses)[nearest_mw.argmax()]
    # A state whose units have gone out of service is short by all that the step needs.
    mw = np.clip(nearest_mw.max(), 0, max(need_mw[zone], case.thermal.capacity_mw[:, step].sum()))
    return Breach(rule, zones.members[zone], step, float(mw), Cause.INSTRUCTIONS)
