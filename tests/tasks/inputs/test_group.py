"""Reading a group: its keys, its shared settings, and what is refused."""

import pytest

from tests.groups import CORRIDORS, THERMAL, THREE_PROVINCES, write_group
from tieline.schemas.errors import InputError
from tieline.tasks.inputs import read_case
from tieline.tasks.inputs.summary import summarise

LINK = "first,west.main,middle.main,200,,,"


def test_check_lists_provinces_corridors_and_every_file():
    summary = summarise(read_case(THREE_PROVINCES))
    assert summary["provinces"] == ["west", "middle", "east"]
    assert summary["regions"] == ["west.main", "middle.main", "east.main"]
    assert summary["assets"]["corridors"] == ["first", "second"]
    assert summary["series"]["availability/west.wind"]["energy_mwh"] == 600
    files = (file for file in THREE_PROVINCES.rglob("*") if file.is_file())
    assert set(summary["files"]) == {file.relative_to(THREE_PROVINCES).as_posix() for file in files}


@pytest.mark.parametrize(
    ("keys", "wind_mw", "corridor_mw"),
    [
        ({"West.wind.capacity_mw": "100"}, [100, 300, 300], [200, 500]),
        ({"wind.capacity_mw": "x2", "east.wind.capacity_mw": "x1.5"}, [600, 600, 900], [200, 500]),
        ({"*st.wind.capacity_mw": "10"}, [10, 300, 10], [200, 500]),
        ({"first.capacity_mw": "7"}, [300] * 3, [7, 500]),
        ({"corridors.capacity_mw": "x2"}, [300] * 3, [400, 1000]),
        ({"*.capacity_mw": "5"}, [5] * 3, [5, 5]),
    ],
)
def test_a_key_reaches_what_it_names(keys, wind_mw, corridor_mw):
    inputs = read_case(THREE_PROVINCES, keys)
    assert inputs.case.renewables.capacity_mw[:, 0].tolist() == wind_mw
    assert inputs.group.corridors.capacity_mw[:, 0].tolist() == corridor_mw


def test_a_setting_of_the_group_holds_in_all_and_a_key_comes_after_it(tmp_path):
    files = {"case.toml": 'currency = "USD"\n[reserve]\nup_mw = 10'}
    files["east/case.toml"] = "[reserve]\nup_mw = 99\ndown_mw = 5"
    keys = {"west.reserve.up_mw": "x3", "reserve.down_mw": "x2", "gas.unit_min_mw": "1"}
    inputs = read_case(write_group(tmp_path, files), keys)
    outlines = [province.outline for province in inputs.group.provinces]
    assert [(each.reserve.up_mw, each.reserve.down_mw) for each in outlines] == [
        (30, 0),
        (10, 0),
        (10, 10),
    ]
    assert {each.currency for each in outlines} == {"USD"}
    assert "--set east.gas.unit_min_mw: changed unit_min_mw of gas from 100 to 1" in inputs.notes


@pytest.mark.parametrize(
    ("files", "keys", "expected"),
    [
        ({}, {"provinces": "west"}, "--set provinces: provinces cannot be"),
        ({}, {"wets.wind.capacity_mw": "1"}, "Did you mean west?"),
        ({}, {"west.wind.capacity_mw": "-1"}, "--set west.wind.capacity_mw: in west, "),
        ({}, {"east.timezone": "UTC"}, "east/case.toml: its timezone is UTC"),
        (
            {},
            {"east.currency": "USD"},
            "east/case.toml: its currency is USD, and that of west is CNY",
        ),
        ({"case.toml": "[market]\nprice_floor = 9\nprice_cap = 8"}, {}, "below the price_floor"),
        (
            {"east/thermal.csv": f"{THERMAL}\ncoal,main,1,600,0,1,"},
            {},
            "east/thermal.csv, line 2, column cost_per_mwh",
        ),
        (
            {"east/thermal.csv": f"{THERMAL}\ncoal,main,x,600,0,1,1"},
            {},
            "east/thermal.csv, line 2, column units",
        ),
        (
            {
                "east/profiles/load.csv": {"main": [500] * 3},
                "east/profiles/availability.csv": {"wind": [0] * 3},
            },
            {},
            "east/profiles/load: it has 3 steps of 60 minutes from 2024-04-10 00:00, and west 2",
        ),
        (
            {"corridors.csv": CORRIDORS + "a,west,east.main,1,,,"},
            {},
            'line 2, column from: "west" is not a region',
        ),
        ({"corridors.csv": CORRIDORS + "a,east.main,east.main,1,,,"}, {}, "both ends are in east"),
        (
            {"corridors.csv": CORRIDORS + "east,west.main,east.main,1,,,"},
            {},
            "is the name of a province",
        ),
        ({"corridors.csv": CORRIDORS + "a>b,west.main,east.main,1,,,"}, {}, "name cannot hold"),
        (
            {"corridors.csv": f"{CORRIDORS}{LINK}\n{LINK}"},
            {},
            'line 3, column name: "first" is already',
        ),
        ({"profiles/contract.csv": {"first": [0, 201]}}, {}, "201 against a capacity of 200"),
        ({"profiles/contract.csv": {"first": [-1, 0]}}, {}, "-1 against a capacity of 0"),
        ({"profiles/contract.csv": {"frist": [1, 1]}}, {}, "there is no such corridor"),
    ],
)
def test_what_is_wrong_is_named_with_its_place(tmp_path, files, keys, expected):
    with pytest.raises(InputError) as raised:
        read_case(write_group(tmp_path, files), keys)
    assert expected in str(raised.value)


@pytest.mark.parametrize(
    ("provinces", "expected"),
    [
        (["west", "eats"], '"eats" has no folder; the folders with a case are east, middle, west'),
        (["west", "West"], "a province twice"),
        (["../west"], "a folder beside case.toml"),
        (["inner"], "inner/case.toml: a province cannot be a group"),
    ],
)
def test_the_list_of_provinces_is_checked(tmp_path, provinces, expected):
    settings = f'format = 1\nname = "g"\ntimezone = "Asia/Shanghai"\nprovinces = {provinces}'
    (write_group(tmp_path) / "case.toml").write_text(settings)
    if "inner" in provinces:
        write_group(tmp_path / "inner")
    with pytest.raises(InputError, match=expected):
        read_case(tmp_path)


def test_a_province_is_a_case_and_market_rules_belong_to_the_group():
    inputs = read_case(THREE_PROVINCES / "west", {"market.price_cap": "9"})
    assert (inputs.group, inputs.case.regions) == (None, ("main",))
    assert any("[market] is not used" in note for note in inputs.notes)


def test_a_what_if_is_warned_of_a_corridors_hourly_limit(tmp_path):
    folder = write_group(tmp_path, {"profiles/capacity.csv": {"first": [80, 900]}})
    inputs = read_case(folder, {"first.capacity_mw": "x2"})
    assert inputs.group.corridors.capacity_mw[0].tolist() == [80, 400]
    assert any("profiles/capacity still limits first" in note for note in inputs.notes)
