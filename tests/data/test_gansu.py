"""The bundled example has the published totals and statistics, and the script makes it."""

import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest
import typer
from polars.testing import assert_frame_equal

from tieline.data import EXAMPLE
from tieline.data.gansu import write_case
from tieline.tasks.inputs import read_case
from tieline.tasks.inputs.weather import Weather


def read(name, folder=EXAMPLE):
    return pl.read_csv(folder / f"{name}.csv", try_parse_dates=True)


def in_2020(name, folder=EXAMPLE):
    table = read(name, folder)
    return table.filter(pl.col("in_service").is_null()) if "in_service" in table else table


def total_mw(name, folder=EXAMPLE):
    profile = read(f"profiles/{name}", folder)
    return profile.select("time", mw=pl.sum_horizontal(pl.exclude("time")))


def available_mw(kind, folder=EXAMPLE):
    plants = in_2020("renewables", folder).filter(kind=kind).select("name", "capacity_mw")
    power = pl.sum_horizontal(pl.col(name) * capacity for name, capacity in plants.rows())
    return read("profiles/availability", folder).select("time", mw=power)


def by(part, series):
    return series.group_by(part).agg(pl.sum("mw")).sort("time")["mw"].to_numpy()


HOUR, MONTH, YEAR = pl.col("time").dt.hour(), pl.col("time").dt.month(), pl.col("time").dt.year()
WINTER_AS_ONE = MONTH.clip(2)


def test_the_script_makes_the_bundled_files(tmp_path):
    write_case(tmp_path)
    files = sorted(path.relative_to(EXAMPLE) for path in EXAMPLE.rglob("*.*"))
    assert files == sorted(path.relative_to(tmp_path) for path in tmp_path.rglob("*.*"))
    assert (tmp_path / "case.toml").read_text() == (EXAMPLE / "case.toml").read_text()
    for name in (file.with_suffix("") for file in files if file.suffix == ".csv"):
        assert_frame_equal(read(name, tmp_path), read(name), check_exact=True)


def test_capacities_are_the_papers():
    rating = (pl.col("units") * pl.col("unit_max_mw")).sum()
    assert in_2020("thermal").select(rating).item() == 20_860
    assert read("hydro").select(rating).item() == 2_950
    capacities = in_2020("renewables").group_by("kind").agg(pl.sum("capacity_mw"))
    assert dict(capacities.rows()) == {"wind": 14_170, "pv": 9_840, "run_of_river": 6_950}
    assert read("ties").filter(name="qishao_dc")["capacity_mw"].item() == 5_500


def test_load_has_the_papers_energy_and_peak_and_the_published_shape():
    load = total_mw("load")
    assert len(load) == 366 * 24
    assert load["mw"].sum() == pytest.approx(112.6e6, rel=1e-6)
    assert load["mw"].max() == pytest.approx(17_230, abs=0.1)
    daily = by(HOUR, load) / by(HOUR, load).mean()
    assert daily[[5, 12, 15, 18]] == pytest.approx([0.87, 1.10, 1.01, 1.11], abs=0.01)
    twh = np.array([11.9, 9.9, 10.4, 10.9, 10.9, 11.3, 11.8, 11.9, 11.0, 11.7, 12.6, 13.3])
    assert by(MONTH, load) == pytest.approx(112.6e6 * twh / twh.sum(), rel=1e-5)


@pytest.mark.parametrize(
    ("kind", "total_mwh", "hours"),
    [
        ("wind", 14_170 * 2100, [235, 184, 215, 222, 151, 161, 174, 163, 135, 150, 114]),
        ("pv", 9_840 * 1480, [222, 138, 146, 148, 138, 131, 132, 125, 121, 104, 106]),
    ],
)
def test_wind_and_pv_have_the_papers_hours_in_the_published_months(kind, total_mwh, hours):
    expected = total_mwh * np.array(hours) / sum(hours)
    assert by(WINTER_AS_ONE, available_mw(kind)) == pytest.approx(expected, rel=1e-4)


def test_rivers_carry_the_published_generation():
    mwh = by(WINTER_AS_ONE, available_mw("run_of_river")) + by(WINTER_AS_ONE, total_mw("inflow"))
    twh = [3.00, 1.73, 2.76, 3.47, 3.85, 4.47, 4.42, 4.20, 4.50, 3.29, 2.24]
    assert mwh / 1e6 == pytest.approx(twh, rel=1e-4)


def test_wind_varies_and_persists_as_published():
    wind = available_mw("wind")["mw"].to_numpy()
    assert 0.64 < wind.std() / wind.mean() < 0.93
    assert 0.97 < np.corrcoef(wind[1:], wind[:-1])[0, 1] < 0.99
    assert np.corrcoef(wind[24:], wind[:-24])[0, 1] == pytest.approx(0.55, abs=0.05)


def test_pv_peaks_at_gansus_noon_and_is_dark_at_night():
    daily = by(HOUR, available_mw("pv"))
    assert np.average(np.arange(24) + 0.5, weights=daily) == pytest.approx(13 + 20 / 60, abs=0.15)
    assert not daily[[21, 22, 23, 0, 1, 2, 3, 4, 5]].any()


def test_another_seed_draws_other_weather_and_every_year_keeps_the_totals(tmp_path):
    write_case(tmp_path, seed=7, year=2020, years=2)
    wind = available_mw("wind", tmp_path)
    assert len(wind) == (366 + 365) * 24
    assert by(YEAR, wind) == pytest.approx([14_170 * 2100] * 2, rel=1e-5)
    assert by(YEAR, total_mw("load", tmp_path)) == pytest.approx([112.6e6] * 2, rel=1e-6)
    assert np.corrcoef(wind["mw"][:8784], available_mw("wind")["mw"])[0, 1] < 0.3
    assert read("periods", tmp_path)["end"].dt.year().unique().sort().to_list() == [2020, 2021]


def test_2030_has_its_plan_its_heating_seasons_and_all_its_contracts():
    inputs = read_case(EXAMPLE, {"horizon.year": "2030"})
    case = inputs.case
    assert (case.load_mw.sum(), case.load_mw.sum(0).max()) == pytest.approx((210e6, 31_500))
    assert case.ties.contract_mw.sum(1) == pytest.approx([27e6, 18e6 * 365 / 366, 32e6])
    assert case.renewables.capacity_mw[case.renewables.is_wind_or_pv, 0].sum() == 74_010
    assert case.thermal.must_run_units[:, [0, 4000, -1]].sum(0).tolist() == [12, 4, 12]
    assert not [note for note in inputs.notes if note.startswith("warning")]


def test_the_script_overwrites_nothing(tmp_path):
    (tmp_path / "case.toml").write_text("mine")
    with pytest.raises(typer.BadParameter, match="not an empty folder"):
        write_case(tmp_path)
    assert (tmp_path / "case.toml").read_text() == "mine"


def test_the_markets_contracts_make_the_papers_exports_as_the_plain_profile_does(tmp_path):
    write_case(tmp_path, market=False)
    plain, traded = read_case(tmp_path), read_case(EXAMPLE)
    assert plain.market is None
    assert "synthetic, and the market is illustrative" in traded.settings.description
    assert traded.case.ties.contract_mw.sum(1) == pytest.approx([18e6, 18e6], rel=1e-6)
    assert traded.case.ties.contract_mw == pytest.approx(plain.case.ties.contract_mw, abs=1e-3)
    assert np.array_equal(traded.case.renewables.available_mw, plain.case.renewables.available_mw)
    assert sum(contract.energy_mwh for contract in traded.market.contracts) == pytest.approx(36e6)
    assert len({contract.mode for contract in traded.market.contracts}) == 4
    assert not [note for note in traded.notes if note.startswith("warning")]


@pytest.mark.slow
def test_the_command_on_the_examples_page_writes_a_case(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "reference/example.md").read_text("utf-8")
    arguments = re.search(r"```sh\npython (.*)\n", page)[1].split()
    subprocess.run([sys.executable, *arguments], cwd=tmp_path, check=True)
    assert read_case(tmp_path / "my-gansu").market is None


@pytest.mark.slow
def test_other_weathers_differ_a_little_in_energy_and_leave_the_case_as_it_is(tmp_path):
    write_case(tmp_path, weathers=1)
    assert_frame_equal(read("profiles/load", tmp_path), read("profiles/load"))
    own = read_case(tmp_path).case
    other = read_case(tmp_path, weather=Weather("synthetic-001", own.horizon)).case
    wind_mw = [case.renewables.available_mw[0] for case in (own, other)]
    assert 0.001 < abs(wind_mw[1].sum() / wind_mw[0].sum() - 1) < 0.2
    assert np.corrcoef(*wind_mw)[0, 1] < 0.5


def test_in_a_group_the_dc_line_is_a_corridor_with_the_same_contract(tmp_path):
    write_case(tmp_path, group=True)
    inputs = read_case(tmp_path)
    assert inputs.group.corridors.contract_mw.sum() == pytest.approx(18e6)
    assert inputs.case.ties.names == ("gansu.northwest_ac",)
    assert inputs.series["load"]["receiver.main"].sum() == pytest.approx(190e6)
    assert inputs.notes == ()
