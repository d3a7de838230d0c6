"""The dynamic program that keeps the stores' levels."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from tests.handmade import horizon, system
from tests.model.assets.test_kinds import NOISE_MWH, random_multipliers
from tests.oracle import least_waste_mwh
from tests.systems import bound, random_system, solve, waste
from tieline.model.backend.deadline import Deadline
from tieline.model.methods.annual import full_milp
from tieline.model.methods.annual.bound.cut_sets import CutSets
from tieline.model.methods.annual.bound.horizon import solve_horizon
from tieline.model.methods.annual.bound.multipliers import search_multipliers
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.stores import has_store_program, program, store_bound_mwh
from tieline.model.methods.annual.heuristic.period_costs import PeriodCosts
from tieline.model.objective import PENALTY


def months_with_stores(seed):
    for draw in range(1000):
        case = random_system(Random(1000 * seed + draw), steps=9)
        month = case.window(max(case.horizon.months(), key=lambda m: m.stop - m.start).steps)
        month = month.with_assets(month.thermal.without_a_past())
        yield replace(month, instructions_per_month=draw % 4)


@pytest.mark.parametrize("seed", range(30))
def test_it_is_at_most_the_optimum_at_any_multipliers(seed, monkeypatch):
    pruning = program._TO_BOUND._replace(labels=[6, 2, 1][seed % 3], same=[0.03, 5][seed % 2])
    monkeypatch.setattr(program, "_TO_BOUND", pruning)
    months = filter(has_store_program, months_with_stores(seed))
    optima = ((month, least_waste_mwh(month, spot=True)) for month in months)
    month, optimum = next(pair for pair in optima if pair[1] is not None)
    random = np.random.default_rng(seed)
    for multipliers in search_multipliers(month).multipliers, random_multipliers(month, random):
        units = random.integers(month.thermal.must_run_units, month.thermal.units + 1)
        assert store_bound_mwh(month, multipliers, units) <= optimum + NOISE_MWH


def short_store():
    store = {"generate_mw": 50, "pump_mw": 50, "energy_mwh": 60, "round_trip_efficiency": 1}
    case = system(
        horizon(4, "2021-01-10 00:00"),
        {"town": [100, 100, 150, 150]},
        thermal={"coal": {"units": 2, "unit_max_mw": 100, "unit_min_mw": 40}},
        renewables={"wind": {"available_mw": [200, 200, 0, 0]}},
        storage={"battery": store | {"month_end_level": 0}},
    )
    return replace(case, instructions_per_month=0)


def test_it_sees_that_a_store_cannot_replace_a_whole_unit(monkeypatch):
    """The peak needs 150 MW for two hours, and the store holds 60 MWh: one unit is 40 MWh short.

    So two units run throughout. They leave 100 − 80 MW to the wind in the first two hours, and the
    store takes 60 MWh more. With one multiplier for each step, 1.2 units would seem to do.
    """
    case = short_store()
    least_mwh = 2 * (200 - 20) - 60
    multipliers = search_multipliers(case).multipliers
    assert solve_horizon(case, [multipliers])[1].month_mwh[0] < least_mwh - 10
    assert store_bound_mwh(case, multipliers, np.full((1, 4), 2)) == pytest.approx(
        least_mwh, abs=0.1
    )
    monkeypatch.setattr(full_milp, "_SMALL", 0)
    solution = solve(case)["baseline"]
    assert (waste(case, solution), bound(solution)) == pytest.approx([least_mwh] * 2, abs=0.1)


def test_the_costs_of_a_period_see_it_too():
    """With one unit, 40 MWh are missing. With two, the waste is as above."""
    month = Relaxation(case := short_store(), CutSets.of(case))
    costs = PeriodCosts(month, month.zero_multipliers(), np.array([0]), Deadline())
    assert costs.waste_mwh(np.array([[2]])) == pytest.approx(300)
    [[two, one, three]] = costs.estimates(np.array([[[2.0], [1], [3]]]))
    assert (two, three) == (pytest.approx(300, abs=0.1), np.inf)
    assert one >= 40 * PENALTY


def test_a_store_behind_a_line_cannot_pump_with_what_the_reserve_needs():
    """The one unit just covers the load, so nothing may pump. The line takes 50 of 200 MW."""
    store = {"generate_mw": 50, "pump_mw": 50, "energy_mwh": 500, "round_trip_efficiency": 1}
    case = system(
        horizon(2, "2021-01-10 00:00"),
        {"north": [0, 0], "south": [100, 50]},
        thermal={"coal": {"region": 1, "units": 1, "unit_max_mw": 100, "unit_min_mw": 0}},
        renewables={"wind": {"available_mw": [200, 0]}},
        storage={"battery": store},
        lines={"line": {"from_region": 0, "to_region": 1, "capacity_mw": 50}},
    )
    assert least_waste_mwh(case, spot=False) == pytest.approx(150)
    assert solve_horizon(case, [np.zeros((1, 2))])[1].month_mwh == pytest.approx([150], abs=0.01)
