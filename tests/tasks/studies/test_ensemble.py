import pytest
from pytest import approx  # noqa: PT013

from tests.variants import FOUR_HOURS, THERMAL, four_hours, hourly, outcome, refusal, said
from tieline.schemas.errors import TielineError
from tieline.schemas.study_options import EnsembleOptions
from tieline.tasks.inputs import read_case
from tieline.tasks.preflight import validate
from tieline.tasks.studies.ensemble import ensemble_tables


def ensemble(case, **given):
    options = EnsembleOptions(case, **given)
    checked = validate(options)
    outcomes = [outcome(checked, member.variant) for member in checked.plan]
    tables = ensemble_tables(checked.plan, outcomes, options.target_pct)
    return tables, said("ensemble", tables, draws=options.draws, target_pct=options.target_pct)


def spread(tables, metric, scenario="baseline"):
    return tables["ensemble_summary"].filter(metric=metric, scenario=scenario).row(0, named=True)


def column(tables, name, scenario="baseline"):
    rows = tables["ensemble"].filter(scenario=scenario)
    return dict(rows.select("weather", name).rows())


def test_other_numbers():
    """With 600 MW of wind and room for 300, or 400 with spot."""
    tables, text = ensemble(FOUR_HOURS, overrides={"wind.capacity_mw": 600}, utilisation=80)
    assert column(tables, "curtailed_mwh") == approx({"calm": 150, "usual": 450, "windy": 1200})
    curtailed = spread(tables, "curtailed_mwh")
    names = ("members", "mean", "std", "min", "p10", "p50", "p90", "max")
    assert [curtailed[n] for n in names] == approx(
        [3, 600, 292_500**0.5, 150, 210, 450, 1050, 1200]
    )
    assert spread(tables, "saved_mwh", "spot")["mean"] == approx((100 + 200 + 400) / 3)
    assert "reaching 80% utilisation is 33% without spot, 67% with spot" in text
    assert "No member has a shortfall" in text


def test_a_weather_has_any_of_the_profiles_in_any_form(tmp_path):
    files = {
        "weather": None,
        "weather/cold/load.csv": hourly("home", [600] * 4, day="2001-04-10"),
        "weather/旧/profiles/availability/wind.csv": hourly("wind", ["100%"] * 4, day="1999/04/10"),
    }
    tables, _ = ensemble(four_hours(tmp_path, files))
    assert column(tables, "curtailed_mwh") == approx({"cold": 0, "旧": 400})
    assert column(tables, "year") == {"cold": 2024, "旧": 2024}


def test_a_unit_that_is_out_need_not_run_and_its_load_goes_unserved(tmp_path):
    thermal = f"{THERMAL},forced_outage_rate\ncoal,home,1,600,200,1,0.5"
    case = four_hours(tmp_path, {"weather": None, "thermal.csv": thermal})
    tables, text = ensemble(case, draws=6, seed=3)
    table = tables["ensemble"]
    assert table["draw"].unique().to_list() == [1, 2, 3, 4, 5, 6]
    by_scenario = [
        rows["unserved_mwh"].round(3).to_list() for rows in table.partition_by("scenario")
    ]
    assert by_scenario[0] == by_scenario[1]
    assert set(by_scenario[0]) == {0, 400 + 300 + 200 + 100}
    assert f"a shortfall in {by_scenario[0].count(1000)} of 6 members" in text


def test_a_lack_of_reserve_is_not_called_unserved_load():
    """The unit has 600 MW, and the load 500 MW, in each of the four hours."""
    _, text = ensemble(FOUR_HOURS, overrides={"reserve.up_mw": 150})
    assert "In 3 of 3 members, reserve is short or output is in excess, in up to 4 hours" in text


@pytest.mark.parametrize(("peaks", "chance"), [(["peak"], 75), (["peak", "frost"], 60)])
def test_a_member_without_a_schedule_is_counted(tmp_path, peaks, chance):
    """The three usual weathers meet the target."""
    files = {f"weather/{name}/load.csv": hourly("home", [900] * 4) for name in peaks}
    tables, text = ensemble(
        four_hours(tmp_path, files), overrides={"shortfall.allow": False}, utilisation=50
    )
    assert text.startswith(f"There is no schedule for {len(peaks)} of {len(peaks) + 3} members")
    assert f"50% utilisation is {chance}% without spot, {chance}% with spot" in text
    assert "No member has a shortfall" not in text
    assert tables["ensemble"].filter(weather="peak")["status"].to_list() == ["infeasible"]
    assert spread(tables, "curtailed_mwh")["members"] == 3
    assert "No schedule for peak" in text


def test_a_run_does_not_remark_on_the_files_of_the_studies():
    assert read_case(FOUR_HOURS).notes == ()


def test_draws_without_an_outage_rate_are_warned_of():
    notes = validate(EnsembleOptions(FOUR_HOURS, draws=2)).reader.notes
    assert any("no thermal cluster has a forced_outage_rate" in note for note in notes)


def test_a_file_that_changes_during_the_study_ends_it(tmp_path):
    checked = validate(EnsembleOptions(case := four_hours(tmp_path)))
    (case / "ties.csv").write_text("name,region,capacity_mw\ndc,home,5\n")
    with pytest.raises(TielineError, match=r"ties\.csv was changed while the study ran"):
        checked.reader.read(checked.plan[0].variant)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"weather/a/availability.csv": hourly("wind", [0, 0, -9, 0])},
            "weather/a/availability.csv",
        ),
        ({"weather/a/availability.csv": hourly("wind", [0, 0])}, "weather/a/availability.csv"),
        ({"weather/a/availabilty.csv": hourly("wind", [0] * 4)}, "weather/a/availabilty.csv"),
        ({"weather/a/readme.md": "nothing yet"}, "weather/a: it holds no profile"),
        ({"weather/2019.csv": hourly("wind", [0] * 4)}, "weather/2019.csv"),
    ],
)
def test_a_bad_weather_is_refused_before_any_solve(tmp_path, files, message):
    assert message in refusal(EnsembleOptions(four_hours(tmp_path, files)))
