"""`plan` from end to end: on `growth`, for a group, and under the rolling method."""

import openpyxl
import polars as pl
import pytest
from pytest import approx  # noqa: PT013

import tieline
from tests import pages
from tests.forms import write
from tests.groups import write_group
from tests.prose import english_in
from tests.variants import FOUR_HOURS, refusal
from tests.years import GROWTH, growth, in_year
from tieline.data import STARTER
from tieline.schemas.plan import PLAN
from tieline.schemas.results.totals import ANNUAL
from tieline.schemas.study_options import PlanOptions

QUICK = {"workers": 1, "record": False}


@pytest.mark.slow
def test_each_year_has_its_figures_its_balances_and_its_headroom(tmp_path):
    """At a factor f, 2024 curtails 300f − 200 of 900f MWh, and 2030 525f − 200 of 1,575f."""
    options = {"utilisation": 90, "scenarios": ["baseline"], "language": "zh"}
    tables = tieline.plan(GROWTH, tmp_path, **options, **QUICK)
    plan = pl.read_parquet(tmp_path / "plan.parquet")
    assert plan["curtailed_mwh"].to_list() == approx([100, 400])
    fleet = plan.select("year", "peak_load_mw", "wind_mw", "pv_mw", "thermal_mw", "storage_mw")
    assert fleet.rows() == [(2024, 600, 400, 0, 700, 0), approx((2030, 1000, 700, 0, 1100, 110))]
    headroom = [400 * (200 / 210 - 1), 700 * (200 / 367.5 - 1)]
    assert plan["headroom_mw"].to_list() == approx(headroom, abs=2)
    assert tables["plan_power_balance"]["surplus_mw"][1] == approx(180)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {"电力平衡表", "电量平衡表"} <= set(book.sheetnames)
    cells = [cell.value for row in book.worksheets[0] for cell in row]
    assert not english_in(" ".join(each for each in cells if isinstance(each, str)))
    assert "2030 年利用率：无现货时 74.6%" in (tmp_path / "plan.html").read_text("utf-8")


@pytest.mark.slow
@pytest.mark.parametrize("allow", [True, False])
def test_a_year_without_enough_plant_is_in_the_answer(tmp_path, allow):
    """In 2040 the last step has 1,000 MW of load and 175 + 225 MW of wind, and no coal."""
    case = growth(
        tmp_path, {"plan.csv": (GROWTH / "plan.csv").read_text("utf-8") + "new.retired,,,2035"}
    )
    changes = {} if allow else {"shortfall.allow": False}
    plan = tieline.plan(case, tmp_path, years=[2030, 2040], overrides=changes, **QUICK)["plan"]
    page = (tmp_path / "plan.html").read_text("utf-8")
    assert plan["status"].to_list() == ["solved"] * 2 + ["solved" if allow else "infeasible"] * 2
    assert plan["unserved_mwh"][2] == (approx(600) if allow else None)
    assert ("Between 2030 and 2040, utilisation goes from 74.6% to" in page) == allow
    assert "for only 0.167 days of each year" in page
    assert ("In 2040 there is a shortfall" if allow else "no schedule for 1 of 2 years") in page


@pytest.mark.slow
def test_a_province_of_a_group(tmp_path):
    """West curtails 300 MW for two hours. The corridor takes 200 MW of that, and 150 in 2030."""
    group = write_group(
        tmp_path / "group", {"plan.csv": "key,2025,2030\ncorridors.capacity_mw,,150"}
    )
    plan = tieline.plan(group, tmp_path, province="west", scenarios=["market"], **QUICK)["plan"]
    assert plan.select("year", "curtailed_mwh").rows() == [approx((2025, 200)), approx((2030, 300))]
    assert plan["peak_load_mw"][0] == in_year(group, 2025).series["load"]["west.main"].max()


@pytest.mark.slow
def test_under_the_rolling_method(tmp_path):
    """Coal at its minimum leaves the same room as under the annual method."""
    changes = {"operation.method": "rolling", "thermal.cost_per_mwh": 300}
    options = {"year": 2030, "scenarios": ["baseline"], "curtailment": 10}
    plan = tieline.plan(GROWTH, tmp_path, overrides=changes, **options, **QUICK)["plan"]
    assert plan["curtailed_mwh"].to_list() == approx([400])
    assert plan["thermal_cost"].to_list() == approx([300 * (3000 - 1175)])
    assert plan["headroom_mw"].to_list() == approx([700 * (200 / 367.5 - 1)], abs=3)


@pytest.mark.slow
def test_an_ensemble_lays_each_weather_on_the_year(tmp_path):
    case = write(tmp_path / "case", {"plan.csv": "key,2030\nload.peak_mw,add 50"}, base=FOUR_HOURS)
    table = tieline.ensemble(case, tmp_path, year=2030, scenarios=["baseline"], **QUICK)["ensemble"]
    assert table["year"].to_list() == [2030] * 3
    assert table["curtailed_mwh"].to_list() == approx([0, 50, 200])


def test_all_years_are_checked_before_any_is_solved(tmp_path):
    assert "--years: the case has no plan.csv" in refusal(PlanOptions(FOUR_HOURS))
    assert "--years: 30 is not a year" in refusal(PlanOptions(GROWTH, years=[30]))
    case = growth(tmp_path, {"plan.csv": "key,2025,2030\nnew.unit_max_mw,,100"})
    assert "plan.csv, line 2, column 2030: for new" in refusal(PlanOptions(case))
    case = growth(tmp_path / "calm", {"plan.csv": "key,2025\nwind.in_service,2026"})
    assert "--utilisation: in 2025, the case has no wind" in refusal(
        PlanOptions(case, utilisation=90)
    )


def test_the_reference_has_the_columns_and_a_plan_that_fits_the_starter(tmp_path):
    page = "reference/plan.md"
    pages.assert_has(page, pages.result_reference(PLAN, like=ANNUAL))
    case = write(tmp_path, {"plan.csv": pages.blocks(page, "csv")[0]}, base=STARTER)
    assert in_year(case, 2030).case.load_mw.sum(0).max() == approx(5800)
