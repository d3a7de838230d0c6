"""Prices: what one more MWh of load would cost, with the units fixed."""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.backend.solver import Outcome
from tieline.model.case import Case
from tieline.model.methods.rolling.problem import Problem
from tieline.model.objective import LOAD_BEFORE_RESERVE
from tieline.model.schedule import Prices
from tieline.model.tolerances import MARGIN_MW

_WORTH_SERVING = LOAD_BEFORE_RESERVE / 10  # less than unserved load weighs, and more than reserve


def marginal_costs(problem: Problem) -> Floats:
    """Return the prices of a solved dispatch, shaped (region, step). Unserved load gives inf.

    A little more load is served wherever it can be. Its reduced cost is then the cost of the next
    MWh, even where a plant is exactly at a limit, and with what the load adds to the reserves.
    """
    highs, extra_mw = problem.highs, problem.system.extra_load_mw
    columns, (shortfall, cost, *_) = highs.columns(extra_mw), problem.aims
    shortfall = shortfall.copy()
    shortfall[columns] = -_WORTH_SERVING
    highs.fix(extra_mw, np.full(extra_mw.shape, MARGIN_MW))
    problem.solve_summed()  # only for a start: with the load served, the dual simplex is quick
    highs.release(extra_mw)
    if (reduced := highs.solve_in_order([shortfall, cost])) is None:
        raise problem.failure(Outcome.INFEASIBLE)
    price = reduced[columns] * problem.dearest / problem.case.horizon.step_hours
    return np.where(highs.x[columns] > MARGIN_MW / 2, price.round(6) + 0.0, np.inf)


def within_limits(case: Case, prices: Prices) -> Prices:
    """Without a cap, the price of unserved load is the highest cost of any unit."""
    assert case.rolling
    floor, cap = case.rolling.price_floor, case.rolling.price_cap
    unserved = case.thermal.marginal_costs(1).max(initial=0) if cap is None else cap

    def limited(price: Floats) -> Floats:
        price = np.where(np.isinf(price), unserved, price)
        return price.clip(-np.inf if floor is None else floor, cap)

    return Prices(limited(prices.real_time), limited(prices.day_ahead))
