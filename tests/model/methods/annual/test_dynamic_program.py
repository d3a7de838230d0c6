"""The search for instruction times, where the capacity of a congested cut-set is tracked too."""

from dataclasses import replace

import numpy as np
import pytest

from tests.handmade import horizon, system
from tests.oracle import least_waste_mwh
from tests.systems import solve, waste
from tieline.model.methods.annual.bound import dynamic_program
from tieline.model.methods.annual.bound.horizon import solve_horizon
from tieline.model.methods.annual.bound.linear import LinearRelaxation
from tieline.model.methods.annual.bound.multipliers import search_multipliers
from tieline.model.methods.annual.bound.states.transitions import Transitions

COAL = {"units": 4, "unit_max_mw": 100, "unit_min_mw": 50}


def islands(instructions, **assets):
    """Each has a peak of 400 MW while the other has 200 MW of load, and the wind to serve it."""
    peak_first, peak_last = np.repeat([400.0, 200.0], 6), np.repeat([200.0, 400.0], 6)
    case = system(
        horizon(12, "2021-03-16T00:00"),
        {"west": peak_first, "east": peak_last},
        thermal={"west_coal": COAL | {"region": 0}, "east_coal": COAL | {"region": 1}},
        renewables={
            "west_wind": {"region": 0, "available_mw": 400 - peak_first, "credit": 1},
            "east_wind": {"region": 1, "available_mw": 400 - peak_last, "credit": 1},
        },
        **assets,
    )
    return replace(case, instructions_per_month=instructions)


def directions_and_bound(case):
    [trajectory], bounds = solve_horizon(case, [search_multipliers(case).multipliers])
    return trajectory.directions, bounds.year_mwh[2021]


def test_one_instruction_cannot_stop_units_in_one_zone_and_start_them_in_the_other():
    """So an island keeps four units on for its windy hours: 6 h × 200 MW is curtailed."""
    assert directions_and_bound(islands(1))[1] == pytest.approx(1200)


def test_two_instructions_start_before_the_peak_moves_or_stop_after_it():
    """One island's four units are on for one windy hour."""
    directions, bound_mwh = directions_and_bound(islands(2))
    assert bound_mwh == pytest.approx(200)
    assert directions[6] != 0


def test_a_month_that_is_searched_in_parts_gives_the_same_times(monkeypatch):
    at_once = directions_and_bound(islands(2))[0]
    monkeypatch.setattr(dynamic_program, "_VALUES_AT_ONCE", 1)
    assert (directions_and_bound(islands(2))[0] == at_once).all()


@pytest.mark.parametrize("seed", range(5))
def test_each_offer_is_the_value_of_its_source_and_no_real_move_is_cheaper(seed):
    random = np.random.default_rng(seed)
    zone_mw, whole_mw = (np.sort(random.uniform(0, 900, count)) for count in (4, 9))
    (zone_low, zone_high), (low, high) = (
        (np.append(-np.inf, tops), np.append(tops, np.inf)) for tops in (zone_mw, whole_mw)
    )
    transitions = Transitions(low - zone_high[:, None], high - zone_low[:, None])
    value = random.permutation(50)[None] * 1.0
    after, sources = np.vstack([value, value + np.inf]), np.zeros((1, 2, 50), np.int16)
    transitions.advance(after, np.zeros((1, 50)), sources, free=False)
    assert list(offers := after[1]) == list(value[0, sources[0, 1]])

    def state(zone, rest):
        return 10 * np.searchsorted(zone_mw, zone) + np.searchsorted(whole_mw, zone + rest)

    fewer = random.uniform(0, 500, (2, 2000))
    more = fewer + random.uniform(0, 500, fewer.shape) * random.integers(0, 2, fewer.shape)
    assert (offers[state(*more)] <= value[0, state(*fewer)]).all()
    assert (offers[state(*fewer)] <= value[0, state(*more)]).all()


def test_a_month_that_needs_hundreds_of_instructions_follows_one_that_needs_few():
    """Units run from 80 to 100 MW, so each swing between 300 and 100 MW takes an instruction."""
    load_mw = np.concatenate([np.repeat([300.0, 100.0], 12), np.tile([300.0, 100.0], 80)])
    case = system(
        horizon(len(load_mw), "2021-02-28T00:00"),
        {"town": load_mw},
        thermal={"coal": COAL | {"unit_min_mw": 80}},
        renewables={"wind": {"available_mw": 10}},
    )
    case = replace(case, instructions_per_month=744)
    assert waste(case, solve(case)["baseline"]) == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("noise", [None, -1e-10, 1e-10])
def test_water_is_priced_when_the_lp_fails_or_its_duals_are_not_exact(monkeypatch, noise):
    """Each dam has only 12 MWh, so the bound must be higher than with free water."""
    dam = {"units": 1, "unit_max_mw": 200, "inflow_mw": 1}
    case = islands(1, hydro={"west_dam": dam | {"region": 0}, "east_dam": dam | {"region": 1}})
    free, exactly = np.zeros((2, 12)), LinearRelaxation.solve

    def roughly(lp):
        return noise and replace(exactly(lp), multipliers=free + noise * np.array([[1], [2]]))

    monkeypatch.setattr(LinearRelaxation, "solve", roughly)
    unpriced = solve_horizon(case, [free])[1].year_mwh[2021]
    assert unpriced + 1 < directions_and_bound(case)[1] <= least_waste_mwh(case, spot=False) + 1e-3
