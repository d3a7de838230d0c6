"""Cases with no schedule. Each has one fault, whose size can be worked out on paper."""

from dataclasses import replace

import numpy as np
import pytest

from tests.handmade import horizon, system
from tests.systems import solve, waste
from tieline.model.backend.deadline import Deadline
from tieline.schemas.errors import InfeasibleError, OutOfTimeError
from tieline.schemas.settings import Reserve

COAL = {"units": 4, "unit_max_mw": 100, "unit_min_mw": 50}


@pytest.fixture(params=[12, 24 * 75], ids=["a few hours", "three months"])
def town(request):
    """A load of 300 MW, but for the hours from 10:00 on the last day, which are given."""
    steps = request.param
    start = np.datetime64("2021-03-16T14:00") - np.timedelta64(steps, "h")

    def build(last_hours, instructions=2, reserve=None, usual=300, hydro=None, **coal):
        load = np.full(steps, float(usual))
        load[-4:] = last_hours
        case = system(
            horizon(steps, str(start)),
            {"town": load},
            thermal={"coal": COAL | coal, "spare": {"units": 0}, "idle": {"units": 0}},
            hydro=hydro or {},
            renewables={"wind": {"available_mw": 0}},
        )
        return replace(case, instructions_per_month=instructions, reserve=reserve or Reserve())

    return build


def explained(case, *parts):
    with pytest.raises(InfeasibleError) as raised:
        solve(case)
    for part in (*parts, "region town", "(Asia/Shanghai)", "What could help"):
        assert part in str(raised.value)


def test_minimum_output_above_demand(town):
    case = town([300, 120, 300, 300], must_run_units=3)
    explained(case, "minimum output above demand", "2021-03-16 11:00", "30 MW over")


def test_load_that_cannot_be_reached(town):
    explained(town([300, 300, 425, 500]), "load cannot be served", "03-16 12:00", "25 MW short")


def test_the_up_reserve(town):
    case = town([300, 380, 300, 300], reserve=Reserve(up_share=0.1))
    explained(case, "up reserve", "2021-03-16 11:00", "18 MW short")


def test_the_down_reserve(town):
    case = town([300, 160, 300, 300], reserve=Reserve(down_mw=25), must_run_units=3)
    explained(case, "down reserve", "2021-03-16 11:00", "15 MW over")


def test_ramps(town):
    case = town([300, 390, 390, 390], must_run_units=4, ramp_up_mw_per_h=10)
    explained(case, "because of ramp limits", "2021-03-16 11:00", "50 MW short")


def test_water(town):
    dam = {"units": 1, "unit_max_mw": 100, "inflow_mw": 0}
    case = town([300, 430, 300, 300], hydro={"dam": dam})
    explained(case, "too little water", "2021-03-16 11:00", "30 MW short")


def test_minimum_times(town):
    """Two units must stop for the dip to 100 MW, and are needed again an hour later."""
    case = town([400, 100, 400, 400], usual=400, min_down_h=3)
    explained(case, "minimum up and down times", "2021-03-16 12:00", "200 MW short")


def test_too_few_instructions(town):
    case = town([400, 100, 400, 400], usual=400, instructions=1)
    explained(case, "too few instructions", "2021-03-16 12:00", "200 MW short")


def test_an_outage_whose_replacement_needs_an_instruction_which_is_not_there(town):
    """The spare unit comes into service as one of the four goes out, and nothing forces it on."""
    case = town(400, usual=400, instructions=0)
    units = case.thermal.units.copy()
    units[:2, -2:] = [[3], [1]]
    thermal = replace(case.thermal, units=units, unit_max_mw=np.full(units.shape, 100.0))
    explained(case.with_assets(thermal), "too few instructions", "03-16 12:00", "100 MW short")


def test_a_line_that_is_too_small_names_the_region_behind_it():
    case = system(
        horizon(3, "2021-03-16 10:00"),
        {"city": 100, "town": [50, 90, 50]},
        thermal={"coal": COAL},
        renewables={"wind": {"available_mw": 0}},
        lines={"link": {"capacity_mw": 70}},
    )
    explained(case, "load cannot be served", "2021-03-16 11:00", "20 MW short")


def test_running_out_of_time_costs_gap_and_not_the_answer(town):
    case = town(300)
    assert waste(case, solve(case, time_limit_s=1e-9)["baseline"]) == 0


def test_a_failed_search_is_not_called_infeasible(town, monkeypatch):
    monkeypatch.setattr(Deadline, "clock_left_s", 0)
    with pytest.raises(OutOfTimeError, match="does not show that there is none") as raised:
        solve(town(300))
    assert raised.value.exit_status == 1


def test_too_little_water_for_a_month_whose_storage_could_serve_any_one_step():
    """The dam has 10 MW of inflow for a lack of 30 MW, and the battery gives back what it takes."""
    lake = {"generate_mw": 50, "pump_mw": 50, "energy_mwh": 100, "round_trip_efficiency": 1}
    case = system(
        horizon(240, "2021-03-01 00:00"),
        {"town": 430},
        thermal={"coal": COAL},
        hydro={"dam": {"units": 1, "unit_max_mw": 100, "inflow_mw": 10}},
        storage={"lake": lake},
        renewables={"wind": {"available_mw": 0}},
    )
    explained(case, "too little water", "In 2021-03, at least 4800 MWh short", "[shortfall]")
