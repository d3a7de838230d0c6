"""`--set`: the what-ifs of a larger tie, a lower coal minimum, more wind, storage, instructions."""

import numpy as np
import pytest

from tests.forms import AVAILABILITY, CLEAN, assert_refused, noted, text, write
from tieline.tasks.inputs import read_case
from tieline.tasks.inputs.starter import starter_files


@pytest.fixture
def week(tmp_path):
    return write(tmp_path, starter_files("week"))


@pytest.mark.parametrize(
    ("key", "value", "changed", "expected"),
    [
        ("export_dc.capacity_mw", "8000", lambda case: case.ties.capacity_mw, [8000]),
        ("ties.export_dc.spot", "false", lambda case: case.ties.spot, [False]),
        ("Coal.Unit_Min_MW", "0.2 GW", lambda case: case.thermal.unit_min_mw, [200]),
        ("thermal.unit_min_mw", "x0.8", lambda case: case.thermal.unit_min_mw, [216]),
        ("wind.capacity_mw", "x1.5", lambda case: case.renewables.capacity_mw, [1800, 4500]),
        ("west_*.capacity_mw", "*2", lambda case: case.renewables.capacity_mw, [3600, 6000]),
        ("battery.energy_mwh", "1600", lambda case: case.storage.energy_mwh[:, 0], [1600]),
        ("corridor.capacity_mw", "900", lambda case: case.sections.reverse_capacity_mw, [900]),
        ("commitment.instructions_per_month", "12", lambda case: case.instructions_per_month, [12]),
        ("reserve.up_mw", "50.5", lambda case: case.reserve.up_mw, [50.5]),
    ],
)
def test_an_override(week, key, value, changed, expected):
    assert np.unique(changed(read_case(week, {key: value}).case)).tolist() == expected


def test_a_factor_scales_the_periods_and_a_value_warns_of_them(week):
    scaled, fixed = (read_case(week, {"coal.units": value}) for value in ("x2", "10"))
    assert np.unique(scaled.case.thermal.units).tolist() == [14, 16]
    assert noted(scaled, "coal from 8 to 16")
    assert np.unique(fixed.case.thermal.units).tolist() == [7, 10]
    assert noted(fixed, "warning", "periods.csv (line 2) still sets units")


def test_a_larger_plant_yields_more_when_its_availability_is_in_mw(tmp_path):
    rows = ((time, 1000, 0) for time, _, _ in AVAILABILITY)
    case = write(tmp_path, {"profiles/availability.csv": text("time,wind (MW),pv", *rows)})
    plants = read_case(case, {"wind.capacity_mw": "x2"}).case.renewables
    assert set(plants.available_mw[0]) == {2000}


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("cole.units", "9", "Did you mean coal?"),
        ("coal.unit_mn_mw", "9", "Did you mean unit_min_mw?"),
        ("coal.name", "other", 'coal has no field "name"'),
        ("storage.energy_mwh", "9", "there are no assets in storage.csv"),
        ("capacity_mw", "9", "say whose capacity_mw it is"),
        ("instructions_per_month", "9", "did you mean commitment.instructions_per_month?"),
        ("solver.gap_pp", "-1", "cannot be"),
        ("dc.capacity_mw", "big", '"big" is not a number, or a factor'),
        ("dc.capacity_mw", "nan", '"nan" is not a number'),
        ("dc.capacity_mw", "8,000", "has a comma"),
        ("dc.capacity_mw", "+500", "has a sign"),
        ("dc.capacity_mw", "-1", "for dc (ties.csv, line 2), -1 is below 0"),
        ("dc.region", "mars", "is not a region of the load"),
        ("coal.units", "x1.1", "coal would have 8.8 units"),
        ("coal.unit_min_mw", "700", "unit_min_mw 700 is above unit_max_mw 600"),
    ],
)
def test_a_bad_override_is_refused_by_its_key(key, value, message):
    assert_refused(CLEAN, f"--set {key}: ", message, overrides={key: value})


def test_a_tie_made_smaller_than_its_contract_is_refused(week):
    overrides = {"export_dc.capacity_mw": "400"}
    assert_refused(week, "500 against a capacity of 400 MW (--set export_dc", overrides=overrides)
