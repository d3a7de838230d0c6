"""The inputs of the rolling method, and tiers: what is read, and what is refused."""

import shutil
from pathlib import Path

import pytest

from tieline.schemas.errors import InputError
from tieline.tasks.inputs import read_case

TURN_DOWN = Path(__file__).parents[2] / "cases" / "operation" / "turn-down"
TIERS = "name,below_mw,above_mw,extra_per_mwh\n"
HOURS = [f"2024-04-10 0{hour}:00" for hour in range(4)]


def with_files(folder, files):
    shutil.copytree(TURN_DOWN, folder, dirs_exist_ok=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder


def profile(name, value, hours=4):
    return f"time,{name}\n" + "".join(f"{time},{value}\n" for time in HOURS[:hours])


@pytest.mark.parametrize(
    ("file", "text", "expected"),
    [
        ("tiers.csv", TIERS + "coal,170,,5", "line 2.*170 MW is outside .* coal, 180 to 600 MW"),
        ("tiers.csv", TIERS + "coal,,601,5", "above_mw.*601 MW is outside"),
        ("tiers.csv", TIERS + "coal,200,500,5", "either below_mw or above_mw"),
        ("tiers.csv", TIERS + "cole,200,,5", '"cole" is not in thermal.csv'),
        ("thermal.csv", "name,region,units,unit_max_mw\ncoal,home,1,600", "coal has no cost_per"),
        ("profiles/forecast.csv", profile("wind", 1, hours=3), "forecast.csv.*03:00"),
        ("profiles/load_forecast.csv", profile("home", 9, hours=3), "load_forecast.csv.*03:00"),
        ("profiles/load_forecast.csv", profile("away", 9), "no such region"),
    ],
)
def test_bad_input_is_refused(tmp_path, file, text, expected):
    with pytest.raises(InputError, match=expected):
        read_case(with_files(tmp_path, {file: text}))


def test_the_forecasts_are_read_and_no_instructions_are_needed(tmp_path):
    settings = 'format = 1\nname = "a"\ntimezone = "Asia/Shanghai"\noperation.method = "rolling"'
    files = {"case.toml": settings, "profiles/forecast.csv": profile("wind", 0.5)}
    inputs = read_case(
        with_files(tmp_path, files | {"profiles/load_forecast.csv": profile("home", 9)})
    )
    seen = inputs.case.as_forecast(known_steps=1)
    assert seen.load_mw.tolist() == [[500, 9, 9, 9]]
    assert seen.renewables.available_mw.tolist() == [[400, 200, 200, 200]]
    assert not [note for note in inputs.notes if "not used" in note]


def test_a_study_may_raise_a_minimum_above_a_tier():
    fleet = read_case(TURN_DOWN, {"coal.unit_min_mw": "260"}).case.thermal
    assert fleet.tier_mw.tolist() == [[240, 300]]


def test_the_forecast_grows_with_the_load(tmp_path):
    folder = with_files(tmp_path, {"profiles/load_forecast.csv": profile("home", 400)})
    case = read_case(folder, {"load.energy_mwh": "x1.5"}).case
    assert case.as_forecast(known_steps=2).load_mw.tolist() == [[750, 750, 600, 600]]
