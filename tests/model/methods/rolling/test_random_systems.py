"""The rolling method on random systems with every kind of asset, against the oracle."""

import os
from dataclasses import replace
from random import Random

import numpy as np
import pytest

from tests.handmade import horizon
from tests.oracle import least_cost, least_shortfall_mwh
from tests.systems import random_system, solve, with_costs
from tieline.model.case.rolling import Rolling
from tieline.model.objective import thermal_cost, waste_mwh
from tieline.model.scenario import SPOT
from tieline.schemas.errors import InfeasibleError
from tieline.schemas.settings import Shortfall, Solver


def seeds(count):
    return range(count * int(os.environ.get("MORE_SEEDS", 1)))


def rolling_system(random, steps=None, gap_pp=0, **rolling):
    return replace(
        with_costs(random_system(random, steps), random),
        instructions_per_month=np.inf,
        shortfall=Shortfall(allow=True),
        solver=Solver(gap_pp=gap_pp),
        rolling=Rolling(waste_cost=random.choice([0, 0, 15]), **rolling),
    )


def objective(case, schedule):
    waste = case.rolling.waste_cost * waste_mwh(case, schedule).sum()
    return thermal_cost(case, schedule).sum() + waste


@pytest.mark.parametrize("seed", seeds(8))
def test_looking_over_the_whole_horizon_gives_the_least_cost(seed):
    case = rolling_system(Random(seed))
    if (least := least_cost(case, True, case.rolling.waste_cost)) is None:
        with pytest.raises(InfeasibleError, match="even with shortfall"):
            solve(case, scenarios=[SPOT])
        return
    schedule = solve(case, scenarios=[SPOT])["spot"].schedule
    missed_mw = (schedule.unserved_mw + schedule.excess_mw, schedule.reserve_shortfall_mw)
    missed_mwh = [mw.sum() * case.horizon.step_hours for mw in missed_mw]
    assert missed_mwh == pytest.approx(least_shortfall_mwh(case, True), abs=0.01)
    assert objective(case, schedule) == pytest.approx(least, abs=0.1, rel=1e-5)


@pytest.mark.parametrize("seed", seeds(5))
def test_a_price_is_the_cost_of_one_more_mwh(seed):
    random, more_mw = Random(f"price {seed}"), 0.05
    case = rolling_system(random, steps=4)
    case = replace(case, horizon=horizon(4, "2021-01-05 08:00", 60 * case.horizon.step_hours))
    # The oracle would choose the units of a reservoir anew, which a price does not.
    case = case.with_assets(replace(case.hydro, unit_min_mw=0 * case.hydro.unit_min_mw))
    if least_cost(case, True) is None:
        pytest.skip("The system has no schedule.")
    solution = solve(case, scenarios=[SPOT])["spot"]
    units = solution.schedule.thermal_units
    fixed = case.with_assets(replace(case.thermal, units=units, must_run_units=units))

    def with_more(cell, mw):
        load_mw = case.load_mw.copy()
        load_mw[cell] += mw
        other = replace(fixed, load_mw=load_mw)
        return least_shortfall_mwh(other, True)[0], least_cost(other, True, case.rolling.waste_cost)

    cell = random.randrange(len(case.regions)), random.randrange(4)
    rises = np.diff([with_more(cell, mw) for mw in (-more_mw, 0, more_mw)], axis=0)
    (_, below), (unserved, above) = rises / (more_mw * case.horizon.step_hours)
    price = solution.prices.real_time[cell]
    if unserved > 0.5:
        assert price == case.thermal.marginal_costs(1).max()
    elif below == pytest.approx(above, abs=0.05):
        assert price == pytest.approx(above, abs=0.1)
    else:
        assert min(below, above) - 0.1 <= price <= max(below, above) + 0.1


def over_days(random):
    """A system of 60 hours or less across a month end, whose forecasts are the series reversed."""
    case = rolling_system(random, 60, gap_pp=0.5, look_ahead_h=random.choice([0, 5, 24]))
    quick = np.array([random.random() < 0.4 for _ in case.thermal.names])
    forecasts = {"load_mw": case.load_mw, "available_mw": case.renewables.available_mw}
    rolling = replace(case.rolling, **{name: mw[:, ::-1] for name, mw in forecasts.items()})
    return replace(case.with_assets(replace(case.thermal, quick_start=quick)), rolling=rolling)


@pytest.mark.parametrize("seed", seeds(2))
def test_later_weather_changes_nothing_before_it(seed):
    """`solve` also audits every rule, across the midnights."""
    case = over_days(Random(f"days {seed}"))
    first = case.horizon.day_starts[-1]
    factor = np.where(np.arange(len(case.horizon)) < first, 1, 0.8)
    plants = replace(case.renewables, available_mw=case.renewables.available_mw * factor)
    other = replace(case.with_assets(plants), load_mw=case.load_mw / factor)
    one, two = (solve(each, scenarios=[SPOT])["spot"] for each in (case, other))
    for table, operation in one.schedule.operations.items():
        later_mw = two.schedule[table].power_mw
        assert operation.power_mw[:, :first] == pytest.approx(later_mw[:, :first], abs=1e-3), table
    assert one.prices.real_time[:, :first] == pytest.approx(two.prices.real_time[:, :first])
