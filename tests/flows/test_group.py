"""Every study on a group, from end to end. The figures are those of `tests/groups.py`."""

import polars as pl
import pytest
from pytest import approx  # noqa: PT013

import tieline
from tests.groups import THREE_PROVINCES, write_group
from tests.markets import pairs
from tests.variants import refusal
from tieline.cli.init import init
from tieline.schemas.study_options import SeekOptions

pytestmark = pytest.mark.slow


def test_the_starter_group_runs_and_only_an_edited_province_is_solved_again(tmp_path):
    init(tmp_path / "group", group=True)
    first = tieline.run(tmp_path / "group", tmp_path / "out", workers=1, record=False)
    assert first["trades"].filter(province="west")["volume_mw"].sum() > 0
    assert (tmp_path / "out" / "latest" / "summary.xlsx").is_file()
    edit = {"east.pv.capacity_mw": "x0.9"}
    again = tieline.run(
        tmp_path / "group", tmp_path / "out", overrides=edit, workers=1, record=False
    )
    status = pairs(again["provinces"], "province", "status", scenario="baseline")
    assert [name for name in status if status[name] != "cached"] == ["east"]


def test_seek_holds_one_province_to_the_target(tmp_path):
    """West uses only the 200 MW that it can send, which is 80% of 250 MW."""
    folder = write_group(
        tmp_path / "group", {"east/profiles/availability.csv": {"wind": [0.1] * 2}}
    )
    options = {"curtailment": 20, "province": "west", "scenarios": "market", "workers": 1}
    found = tieline.seek(folder, tmp_path, record=False, **options)["seek"]
    assert found["factor"].item() == approx(250 / 300, rel=0.005)
    assert "of the province west" in (tmp_path / "seek.html").read_text("utf-8")


def test_an_ensemble_takes_each_provinces_weather(tmp_path):
    weathers = {"calm": [0.5, 0.5], "windy": [1, 1]}
    files = {f"west/weather/{name}/availability.csv": {"wind": weathers[name]} for name in weathers}
    folder = write_group(tmp_path / "group", files)
    members = tieline.ensemble(folder, tmp_path, province="west", workers=1, record=False)[
        "ensemble"
    ]
    assert pairs(members, "weather", "curtailed_mwh", scenario="market") == approx(
        {"calm": 0, "windy": 200}
    )
    assert set(members["load_mwh"]) == {400}


def test_the_standard_measures_reach_provinces_and_corridors(tmp_path):
    table = tieline.measures(THREE_PROVINCES, tmp_path, workers=1, record=False)["measures"]
    saved = pairs(
        table.filter(pl.col("status") == "solved"), "measure", "saved_mwh", scenario="market"
    )
    assert saved["more room: first"] == approx(2 * 40)
    assert saved["lower minimum"] == approx(2 * 40)
    assert "battery: west.main" in saved


def test_an_unknown_province_is_refused():
    assert "Did you mean west?" in refusal(
        SeekOptions(THREE_PROVINCES, utilisation=90, province="wets")
    )
    assert "not a group" in refusal(
        SeekOptions(THREE_PROVINCES / "west", utilisation=90, province="west")
    )
