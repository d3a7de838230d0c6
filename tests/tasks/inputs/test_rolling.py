"""The inputs of the rolling method, and tiers: what is read, and what is refused."""

import shutil
from pathlib import Path

import pytest

from tests import pages
from tests.forms import assert_refused, noted
from tieline.data import EXAMPLE
from tieline.schemas.errors import InputError
from tieline.tasks.inputs import read_case

GUIDE = "guides/prices.md"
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


def test_a_cell_that_is_no_number_is_one_problem(tmp_path):
    assert_refused(with_files(tmp_path, {"tiers.csv": TIERS + "coal,40%,,5"}), "is not a number")


@pytest.mark.parametrize(
    ("files", "changes", "warning"),
    [
        ({"profiles/load_forecast.csv": profile("home", 50)}, {}, "is 50, and the real one is 500"),
        ({"profiles/forecast.csv": profile("wind", 0.1)}, {}, "is 0.1, and the real one is 1;"),
        ({"tiers.csv": TIERS + "coal,200,,5\ncoal,200,,5"}, {}, "line 3 repeats an earlier tier"),
        ({}, {"shortfall.allow": "false"}, "always allows shortfall"),
        ({}, {"market.price_cap": "0.65"}, "are they all per MWh?"),
        ({}, {"market.price_floor": "40", "coal.cost_per_mwh": "0.2"}, "are they all per MWh?"),
    ],
)
def test_a_likely_slip_is_warned_of(tmp_path, files, changes, warning):
    assert noted(read_case(with_files(tmp_path, files), changes), "warning", warning)


def test_the_guide_s_new_plant_has_a_forecast_in_each_what_if(tmp_path):
    case = shutil.copytree(EXAMPLE, tmp_path / "my-gansu")
    [row] = pages.rows(GUIDE, "name")
    with (case / "renewables.csv").open("a") as file:
        file.write(",".join(row))
    typed = (
        words.replace("--year ", "horizon.year=") for _, words in pages.rows(GUIDE, "Question")
    )
    changes = dict(words.removeprefix("--set ").split("=") for words in typed)
    seen = read_case(case, {"operation.method": "rolling"} | changes).case.as_forecast().renewables
    new, old = (seen.available_mw[seen.names.index(name)] for name in ("my_farm", "hexi_wind"))
    assert new / 500 == pytest.approx(old / (11_903 * 1.3))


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
