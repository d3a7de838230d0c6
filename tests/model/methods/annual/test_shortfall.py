"""With `[shortfall] allow`, a case that has no schedule gets the least shortfall instead."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from tests.handmade import horizon, results, system
from tests.oracle import least_shortfall_mwh, least_waste_mwh
from tests.systems import bound, random_system, solve, waste
from tieline.model.methods.annual import driver, shortfall
from tieline.schemas.errors import InfeasibleError
from tieline.schemas.settings import Reserve, Shortfall
from tieline.tasks.outputs.alerts import alerts

COAL = {"units": 4, "unit_max_mw": 100, "unit_min_mw": 50}


def allowing(case, **changes):
    return replace(case, shortfall=Shortfall(allow=True), **changes)


def shortfall_mwh(case, solution):
    schedule, hours = solution.schedule, case.horizon.step_hours
    imbalance_mw = schedule.unserved_mw.sum() + schedule.excess_mw.sum()
    return imbalance_mw * hours, schedule.reserve_shortfall_mw.sum() * hours


@pytest.mark.parametrize("seed", range(8))
def test_a_small_case_has_the_oracles_shortfall_and_then_its_waste(seed, monkeypatch):
    """Every other one is taken for a longer horizon, and may stop within a wide gap."""
    monkeypatch.setattr(driver, "_EXACT_STEPS", 5 if seed % 2 else 0)
    cases = (random_system(Random(50 * seed + draw), steps=5) for draw in range(50))
    infeasible = (allowing(case) for case in cases if least_waste_mwh(case, spot=False) is None)
    case = next(case for case in infeasible if least_waste_mwh(case, spot=False) is not None)
    solutions = solve(case, gap_pp=20)
    assert waste(case, solutions["spot"]) <= waste(case, solutions["baseline"]) + 0.01
    for name, solution in solutions.items():
        least, optimum = (f(case, name == "spot") for f in (least_shortfall_mwh, least_waste_mwh))
        assert shortfall_mwh(case, solution) == pytest.approx(least, abs=1e-3)
        assert bound(solution) - 0.01 <= optimum <= waste(case, solution) + 0.01


def test_ten_days_with_storage_need_no_milp_for_their_shortfall(monkeypatch):
    """The last hour's load is 100 MW above the coal, and the store gives 30 MW of that."""
    monkeypatch.delattr(shortfall, "_least_shortfall")
    store = {"generate_mw": 30, "pump_mw": 30, "energy_mwh": 60, "round_trip_efficiency": 1}
    case = system(
        horizon(240, "2021-01-01 00:00"),
        {"town": [300] * 239 + [500]},
        thermal={"coal": COAL},
        storage={"battery": store},
    )
    solution = solve(allowing(case))["baseline"]
    assert shortfall_mwh(case, solution) == pytest.approx((70, 0), abs=1e-3)
    assert solution.months[0].shortfall_gap_mwh == 0


def long_town(last_hours, usual=300, wind_mw=0, **coal):
    """Over three calendar months, and so too large for the full MILP."""
    load = np.full(24 * 33, float(usual))
    load[-4:] = last_hours
    return system(
        horizon(len(load), "2021-01-31 00:00"),
        {"town": load},
        thermal={"coal": COAL | coal, "spare": {"units": 0}},
        renewables={"wind": {"available_mw": wind_mw}},
    )


def test_reserve_gives_way_before_load_does():
    """400 MW of plant meets 390 and 425 MW of load, with a reserve of 20 MW."""
    case = allowing(long_town([300, 390, 425, 300]), reserve=Reserve(up_mw=20))
    solution = solve(case)["baseline"]
    assert shortfall_mwh(case, solution) == pytest.approx((25, 10 + 20))
    assert solution.schedule.unserved_mw[0, -2] == pytest.approx(25)


def test_a_shortfall_that_only_the_instructions_cause():
    """With no instruction, four units leave 100 MW over for an hour; three would lack more."""
    case = allowing(long_town([400, 100, 400, 400], usual=400), instructions_per_month=0)
    assert shortfall_mwh(case, solve(case)["baseline"]) == pytest.approx((100, 0))


def test_load_is_never_shed_to_save_wind():
    """Shedding 1 MW in one hour would let a unit stay off throughout."""
    case = allowing(long_town([300, 301, 300, 300], wind_mw=200), instructions_per_month=0)
    solution = solve(case)["baseline"]
    assert shortfall_mwh(case, solution) == (0, 0)
    assert (solution.schedule.thermal_units[0] == 4).all()


def town_with_a_battery(level, up_mw, size_mwh=100):
    """Coal has 20 MW to spare in the last hour of 2020, and in two hours before it."""
    load = np.full(24 * 40, 300.0)
    load[[-50, -30, -1]] = 380
    battery = {"generate_mw": 50, "pump_mw": 50, "energy_mwh": size_mwh, "month_end_level": level}
    case = system(
        horizon(len(load), "2020-11-22 00:00"),
        {"town": load},
        thermal={"coal": COAL | {"must_run_units": 4}},
        storage={"battery": battery | {"round_trip_efficiency": 0.9}},
    )
    return replace(case, reserve=Reserve(up_mw=up_mw, storage="headroom"))


@pytest.mark.parametrize(("up_mw", "size_mwh", "lack_mw"), [(90, 100, 20), (60, 30, 10)])
def test_the_reserve_shortfall_is_what_the_schedule_lacks(up_mw, size_mwh, lack_mw):
    """The battery counts for its rating, or for its energy if that is less."""
    case = allowing(town_with_a_battery(1, up_mw, size_mwh))
    solution = solve(case)["baseline"]
    level_mwh = np.append(size_mwh, solution.schedule["storage"].level_mwh[0, :-1])
    lacking_mw = (case.load_mw[0] + up_mw - 400 - np.minimum(level_mwh, 50)).clip(0)
    assert solution.schedule.reserve_shortfall_mw[0] == pytest.approx(lacking_mw, abs=1e-3)
    assert shortfall_mwh(case, solution) == pytest.approx((0, 3 * lack_mw), abs=1e-2)


def test_a_reserve_that_the_month_end_level_takes_away_is_named_with_it():
    """A battery that must end full cannot generate in the last hour, so it is no reserve then."""
    case = replace(town_with_a_battery(1, 0), reserve=Reserve(up_mw=45))
    with pytest.raises(InfeasibleError, match=r"(?s)up reserve.*2020-12-31 23:00.*month_end_level"):
        solve(case)
    solved = solve(allowing(case))
    assert shortfall_mwh(case, solved["baseline"]) == pytest.approx((0, 25), abs=1e-2)
    first, cause = alerts(results(allowing(case), solved))
    assert "the up reserve is short by up to 25.00 MW" in first
    assert "in 2020-12 is caused by the limit that month_end_level sets" in cause


def test_a_shortfall_that_is_not_proven_least_says_so():
    """The LP may give fractions of an instruction, and so proves no shortfall here."""
    case = allowing(long_town([400, 100, 400, 400], usual=400), instructions_per_month=0)
    assert "up to 100.00 MWh may be avoidable" in alerts(results(case, solve(case)))[-1]
