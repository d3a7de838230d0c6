"""The path that a month's schedule follows.

At the prices that give the best bound, a path that spills much water can tie with one that spills
none. So a path is judged with the water budget kept, and other prices are tried if it does badly.
"""

from dataclasses import dataclass, replace

from tieline.model.case import Ints
from tieline.model.solver.bound.dynamic_program import Search, Start
from tieline.model.solver.bound.relaxation import Prices, Relaxation
from tieline.model.solver.bound.states import Fleet, States
from tieline.model.solver.bound.step_cost import StepCosts
from tieline.model.solver.bound.water import dearest_water

_CLOSE = 0.001  # of available wind and PV
_WAY_TO_THE_DEAREST = (1 / 8, 1 / 4, 1 / 2)


@dataclass(frozen=True)
class Route:
    prices: Prices
    path: Ints
    entry: int  # the state before the first step
    fleet: Fleet
    cost_mwh: float  # at its own prices
    dearest: Prices
    dearest_mwh: float


def routes(
    month: Relaxation,
    prices: Prices,
    states: States,
    first_step: int,
    start: Start,
    last: int | None,
) -> list[Route]:
    """The cheapest path at the month's prices, and then any others that were worth a try."""

    def route(prices: Prices) -> Route:
        costs = StepCosts(month, prices)
        path, entry = Search(costs, states, first_step).path(start, last)
        fleet = states.along(path, first_step)
        dearest = dearest_water(month, prices, [fleet])
        return Route(prices, path, entry, fleet, costs.total_mwh(fleet), *dearest)

    found = [first := route(prices)]
    close_mwh = _CLOSE * month.case.wind_and_pv_mw.sum() * month.case.horizon.step_hours
    for share in _WAY_TO_THE_DEAREST:
        if min(one.dearest_mwh for one in found) <= first.cost_mwh + close_mwh:
            break
        water = prices.water + share * (first.dearest.water - prices.water)
        found.append(route(replace(prices, water=water)))
    return found
