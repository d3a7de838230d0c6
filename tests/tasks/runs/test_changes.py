"""What differs between two cases, and the cases on the way from one to the other."""

import polars as pl
import pytest

from tests import pages
from tests.groups import THREE_PROVINCES
from tests.studies import HOURS, write_case
from tieline.schemas.compare import COMPARE_SCHEMAS
from tieline.tasks.inputs import read_case
from tieline.tasks.inputs.clean import clean_case
from tieline.tasks.runs.changes import changes_table
from tieline.tasks.runs.figures import compare_table
from tieline.tasks.runs.steps import StepReader, obstacle, steps_table
from tieline.tasks.studies.variant import Unsolved

PERIODS = "name,start,end,field,value\n"


@pytest.fixture
def case(tmp_path):
    """`case(files, overrides)` is the clean case of `write_case`, with these files replaced."""
    folders = (tmp_path / str(number) for number in range(9))

    def case(files=None, overrides=None, **series):
        folder = write_case(next(folders))
        for file, text in (files or {}).items():
            (folder / file).write_text(text)
        for profile, columns in series.items():
            file = folder / f"profiles/{profile}.csv"
            table = pl.read_csv(file if file.exists() else folder / "profiles/load.csv")
            table = table if file.exists() else table.select("time")
            table.with_columns(**columns).write_csv(file)
        return clean_case(read_case(folder, overrides))

    return case


def test_only_what_acts_is_a_change(case):
    ties = {"ties.csv": "name,region,capacity (GW),spot\ndc,home,0.1,yes\n"}
    same = case(ties, {"name": "other", "language": "zh", "solver.gap_pp": "0.5"})
    assert changes_table(case(), same).is_empty()


def test_settings_fields_rows_and_series(case):
    day = "coal,2020-02-0{0},2020-02-0{0},unit_min_mw,{1}\n".format
    old = case({"periods.csv": PERIODS + day(1, 200) + day(2, 200)})
    new = case(
        {"periods.csv": PERIODS + day(2, 200) + day(1, 250)},
        {"reserve.up_mw": "5", "dc.spot": "false"},
        load={"home": 900},
        availability={"farm": pl.col("farm").reverse()},
    )
    first, second = (f"coal, 2020-02-0{n}, 2020-02-0{n}, unit_min_mw" for n in (1, 2))
    assert changes_table(old, new).rows() == [
        ("settings", None, "reserve.up_mw", "0", "5"),
        ("ties", "dc", "spot", "true", "false"),
        ("periods", first, "value", "200", "250"),
        ("periods", second, "row", "2", "1"),
        ("load", "home", "energy_mwh", str(800 * HOURS), str(900 * HOURS)),
        ("load", "home", "peak_mw", "800", "900"),
        ("availability", "farm", "energy_mwh_per_mw", str(HOURS // 2), str(HOURS // 2)),
        ("availability", "farm", "peak_share", "0.8", "0.8"),
        ("availability", "farm", "changed_steps", None, str(HOURS)),
    ]


def test_a_group_s_changes_are_named_by_province(case, tmp_path):
    changed = {"west.reserve.up_mw": "1", "west.wind.capacity_mw": "1", "first.fee_per_mwh": "1"}
    old, new = (clean_case(read_case(THREE_PROVINCES, each)) for each in ({}, changed))
    assert changes_table(old, new).select("table", "name", "field", "new").rows() == [
        ("settings", "west", "reserve.up_mw", "1"),
        ("corridors", "first", "fee_per_mwh", "1"),
        ("renewables", "west.wind", "capacity_mw", "1"),
    ]
    reader = StepReader(tmp_path, old, new)
    assert reader.steps == ["settings", "corridors", "renewables"]
    last = clean_case(reader.read(reader.variants[-1]))
    assert changes_table(last, new)["table"].to_list() == ["renewables"]
    assert (obstacle(old, new), obstacle(old, case())) == (None, "horizon")


def test_an_asset_takes_its_series_and_its_periods_with_it(case, tmp_path):
    files = {
        "renewables.csv": "name,region,kind,capacity_mw\nfarm,home,wind,500\nnew,home,pv,9\n",
        "periods.csv": PERIODS + "new,2020-02-01,2020-02-02,capacity_mw,0\n",
    }
    cases = case(), case(files, availability={"new": 1}, load={"home": 900})
    for old, new in (cases, cases[::-1]):
        reader = StepReader(tmp_path, old, new)
        assert reader.steps == ["renewables", "load"]
        between = clean_case(reader.read(*reader.variants))
        assert set(changes_table(between, new)["table"]) == {"load"}


def test_a_smaller_tie_waits_for_its_smaller_contract(case, tmp_path):
    old, new = case(contract={"dc": 90}), case({}, {"dc.capacity_mw": "50"}, contract={"dc": 40})
    assert StepReader(tmp_path, old, new).steps == ["contract", "ties"]


def annual(curtailed_mwh, year=2020):
    row = {"scenario": "baseline", "year": year, "available_mwh": 200.0, "noise_mwh": 1.0}
    row |= {"waste_mwh": 0.0, "waste_bound_mwh": None}
    return pl.DataFrame([row | {"curtailed_mwh": float(curtailed_mwh)}])


def test_a_step_with_no_schedule_is_joined_with_the_next():
    outcomes = [annual(20), Unsolved("infeasible", ""), annual(50), annual(40)]
    steps = steps_table(["thermal", "ties", "load"], outcomes)
    assert steps.select("table", "change_pp").rows() == [("thermal + ties", 15), ("load", -5)]
    assert set(steps["gap_pp"]) == {1}, "two noises of 0.5 points stand in for the gaps"


def test_years_are_paired_in_order_only_if_none_is_shared():
    def pairs(old, new):
        sides = (pl.concat(annual(year - 2000, year) for year in years) for years in (old, new))
        rows = compare_table(*sides).filter(metric="curtailed_mwh")
        return rows.select("old_year", "year", "change").rows()

    assert pairs([2024], [2030]) == [(2024, 2030, 6)]
    assert pairs([2024, 2025], [2025]) == [(2024, None, None), (2025, 2025, 0)]


@pytest.mark.parametrize("name", COMPARE_SCHEMAS)
def test_the_page_lists_the_columns(name):
    pages.assert_has("reference/compare.md", pages.result_reference(COMPARE_SCHEMAS[name]))
