"""Each cause on a case where it is the only one, then the order in which they share."""

import pytest

from tests.handmade import horizon, results, schedule, solution, system
from tieline.model.causes import cause_shares

COAL = {"unit_max_mw": 100, "unit_min_mw": 40}


def causes(case, scenario="baseline", **arrays):
    solved = solution(case, schedule(case, **arrays))
    table = results(case, {"baseline": solved, scenario: solved})["causes"]
    rows = table.filter(scenario=scenario).select("region", "cause", "curtailed_mwh").rows()
    return {(region, cause): pytest.approx(mwh) for region, cause, mwh in rows if mwh}


def one_region(wind_mw, must_run=0, **more):
    """An hour with 200 MW of load."""
    coal = {**COAL, "must_run_units": must_run}
    wind = {"available_mw": wind_mw}
    return system(
        horizon(1), {"home": 200}, thermal={"coal": coal}, renewables={"wind": wind}, **more
    )


def chain(capacities, **more):
    """An hour with 300 MW of wind in the west, and coal and 200 MW of load in the east."""
    return system(
        horizon(1),
        {"west": 0, "middle": 0, "east": 200},
        thermal={"coal": {**COAL, "region": 2}},
        renewables={"wind": {"available_mw": 300}},
        lines={
            "second": {"from_region": 2, "to_region": 1, "reverse_capacity_mw": capacities[1]},
            "first": {"from_region": 0, "to_region": 1, "capacity_mw": capacities[0]},
        },
        **more,
    )


def test_oversupply():
    found = causes(one_region(250), thermal_units=[0], thermal_mw=[0], renewable_mw=[200])
    assert found == {("home", "oversupply"): 50}


def test_must_run():
    found = causes(one_region(180, 2), thermal_units=[2], thermal_mw=[80], renewable_mw=[120])
    assert found == {("home", "must_run"): 60}


def test_commitment():
    found = causes(one_region(180), thermal_units=[2], thermal_mw=[80], renewable_mw=[120])
    assert found == {("home", "commitment"): 60}


def test_ramping():
    found = causes(one_region(120), thermal_units=[1], thermal_mw=[100], renewable_mw=[100])
    assert found == {("home", "ramping"): 20}


def test_congestion():
    case = system(
        horizon(1),
        {"west": 0, "east": 200},
        thermal={"coal": {**COAL, "region": 1}},
        renewables={"wind": {"available_mw": 150}},
        lines={"corridor": {"capacity_mw": 100}},
    )
    found = causes(case, thermal_units=[1], thermal_mw=[100], renewable_mw=[100], line_mw=[100])
    assert found == {("west", "congestion"): 50}


@pytest.mark.parametrize(
    ("capacities", "cause"),
    [((100, 500), "congestion"), ((500, 100), "congestion"), ((500, 500), "ramping")],
)
def test_output_above_minimum_is_congestion_only_behind_a_full_line(capacities, cause):
    arrays = {"thermal_units": [1], "thermal_mw": [100], "renewable_mw": [100]}
    found = causes(chain(capacities), **arrays, line_mw=[-100, 100])
    assert found == {("west", cause): 60, ("west", "commitment"): 40, ("west", "oversupply"): 100}


@pytest.mark.parametrize(
    ("scenario", "congestion_mwh"), [("baseline", 0), ("spot", 70), ("market", 0)]
)
def test_a_tie_behind_a_full_line_is_congestion_where_spot_takes_all(scenario, congestion_mwh):
    case = chain((200, 500), ties={"dc": {"region": 2, "capacity_mw": 70}})
    arrays = {"thermal_units": [0], "thermal_mw": [0], "renewable_mw": [200], "spot_mw": [0]}
    found = causes(case, scenario, **arrays, line_mw=[-200, 200])
    assert found.get(("west", "congestion"), 0) == congestion_mwh
    assert found["west", "oversupply"] == 100 - congestion_mwh


@pytest.mark.parametrize(
    ("wind_mw", "expected"),
    [
        (130, {"ramping": 10, "commitment": 10}),
        (170, {"ramping": 10, "commitment": 40, "must_run": 10}),
        (230, {"ramping": 10, "commitment": 40, "must_run": 40, "oversupply": 30}),
    ],
)
def test_the_order_of_attribution(wind_mw, expected):
    found = causes(one_region(wind_mw, 1), thermal_units=[2], thermal_mw=[90], renewable_mw=[110])
    assert found == {("home", cause): mwh for cause, mwh in expected.items()}


def test_regions_share_causes_as_they_curtail_and_spilled_water_is_no_part():
    case = system(
        horizon(2, minutes=30),
        {"west": 100, "east": 100},
        thermal={"coal": COAL},
        renewables={
            "wind": {"available_mw": 120},
            "pv": {"kind": "pv", "region": 1, "available_mw": 120},
            "river": {"kind": "run_of_river", "available_mw": 25},
        },
        lines={"corridor": {"reverse_capacity_mw": 100}},
    )
    found = causes(case, thermal_units=[1], thermal_mw=[40], renewable_mw=[60, 100, 0], line_mw=[0])
    assert found == {
        ("west", "commitment"): 30,
        ("west", "oversupply"): 30,
        ("east", "commitment"): 10,
        ("east", "oversupply"): 10,
    }


def test_no_line_is_blamed_where_there_is_none():
    coal = {"unit_max_mw": 100, "unit_min_mw": 40, "must_run_units": 1}
    case = system(
        horizon(1),
        {"island": 50, "mainland": 90},
        thermal={"near": coal, "far": coal | {"region": 1}},
        renewables={"wind": {"available_mw": 30}},
    )
    plan = schedule(case, thermal_units=[1, 1], thermal_mw=[40, 90], renewable_mw=[10])
    assert cause_shares(case, plan, spot_takes_all=False)["must_run"][0] == 1


def test_a_full_section_is_congestion():
    case = system(
        horizon(1),
        {"west": 0, "east": 90},
        thermal={"coal": {"region": 1, "unit_max_mw": 100}},
        renewables={"wind": {"available_mw": 60}},
        lines={"line": {}},
        sections={"section": {"weight": [1], "capacity_mw": 30}},
    )
    plan = schedule(case, thermal_units=[1], thermal_mw=[60], renewable_mw=[30], line_mw=[30])
    assert cause_shares(case, plan, spot_takes_all=False)["congestion"][0] == 1
