"""Tiers of cost under the annual method, where cost comes second."""

from random import Random

import pytest

from tests.oracle import least_cost_of_least_waste, least_waste_mwh
from tests.systems import random_system, solve, with_costs
from tieline.model.objective import thermal_cost
from tieline.model.scenario import BASELINE


@pytest.mark.parametrize("seed", range(3))
def test_the_least_waste_comes_at_the_oracles_cost(seed):
    randoms = (Random(f"tiers {seed} {draw}") for draw in range(100))
    cases = (with_costs(random_system(each, steps=4, regions=1), each) for each in randoms)
    within_a_month = (case for case in cases if len(case.horizon.months()) == 1)
    case = next(case for case in within_a_month if least_waste_mwh(case, False) is not None)
    schedule = solve(case, scenarios=[BASELINE], gap_pp=0)["baseline"].schedule
    least = least_cost_of_least_waste(case, False)
    assert thermal_cost(case, schedule).sum() == pytest.approx(least, rel=1e-4)
