"""Shares of measures, and the cheapest mix from end to end."""

import shutil
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from pytest import approx  # noqa: PT013

import tieline
from tests.groups import write_group
from tests.variants import FOUR_HOURS, THERMAL, four_hours, outcome, refusal
from tieline.schemas.study_options import MeasuresOptions
from tieline.tasks.preflight import validate
from tieline.tasks.studies.mix import summarise
from tieline.tasks.studies.shares import mixed
from tieline.tasks.studies.variant import Variant

HEADER = "measure,key,value,annual_cost,whole"
PERIODS = "name,start,end,field,value\ncoal,2024-04-10,2024-04-10,unit_min_mw,300"


def planned(tmp_path, rows, **files):
    case = four_hours(tmp_path, {"measures.csv": f"{HEADER}\n{rows}", "weather": None, **files})
    checked = validate(MeasuresOptions(case, utilisation=95))
    return checked.reader, [measure.effect for measure in checked.plan.measures]


@pytest.mark.parametrize(
    ("first", "second", "minimum_mw"),
    [
        ("coal.unit_min_mw,100", "coal.unit_min_mw,160", 200 - 50 - 10),
        ("coal.unit_min_mw,x0.5", "coal.unit_min_mw,x0.8", 200 - 50 - 10),
        ("thermal.unit_min_mw,100", "coal.unit_min_mw,x0.8", 200 - 50 - 10),
        ("coal.unit_min_mw,add -100", "coal.unit_min_mw,x0.8", 200 - 50 - 10),
        ("coal.unit_min_mw,减少 10万千瓦", "coal.unit_min_mw,240", 200 - 50 + 10),
    ],
)
def test_shares_of_changes_to_one_key_add_up(tmp_path, first, second, minimum_mw):
    reader, effects = planned(tmp_path, f"a,{first},1,\nb,{second},1,")
    case = reader.read(Variant(changes=mixed(effects, [0.5, 0.25]))).case
    assert case.thermal.unit_min_mw[0, 0] == approx(minimum_mw)


def test_a_share_reaches_periods_settings_and_the_load(tmp_path):
    rows = "a,coal.unit_min_mw,x0.5,1,\na,reserve.up_mw,40,,\na,load.energy_mwh,2400,,"
    reader, effects = planned(tmp_path, rows, **{"periods.csv": PERIODS})
    case = reader.read(Variant(changes=mixed(effects, [0.5]))).case
    assert (case.thermal.unit_min_mw[0, 0], case.reserve.up_mw, case.load_mw[0, 0]) == approx(
        (225, 20, 550)
    )
    assert not effects[0].whole


def test_a_sum_of_changes_stops_at_zero(tmp_path):
    _, effects = planned(tmp_path, "a,coal.unit_min_mw,50,1,\nb,coal.unit_min_mw,20,1,")
    assert [change.value for change in mixed(effects, [1, 1])] == ["0"]


def test_a_chinese_list_of_measures(tmp_path):
    text = "措施名称,参数,数值,年费用（万元）\n深度调峰,coal.unit_min_mw,x0.8,5000"
    [measure] = validate(
        MeasuresOptions(four_hours(tmp_path, {"measures.csv": text}))
    ).plan.measures
    assert (measure.changes, measure.annual_cost) == ("coal.unit_min_mw=x0.8", 5e7)


def test_which_measures_are_whole(tmp_path):
    rows = {
        "coal.units,2,1,": True,
        "commitment.instructions_per_month,x2,1,": True,
        "dc.spot,false,1,": True,
        "coal.ramp_up_mw_per_h,50,1,": True,  # which was blank
        "dc.capacity_mw,150,1,true": True,
        "dc.capacity_mw,100,1,": False,  # which it is already
        "wind.credit,50%,1,": False,
    }
    _, effects = planned(tmp_path, "\n".join(f"m{n},{row}" for n, row in enumerate(rows)))
    assert [effect.whole for effect in effects] == list(rows.values())


@pytest.mark.parametrize("text", [None, f"{HEADER}\na,dc.capacity_mw,150,,"])
def test_a_target_needs_measures_with_costs(tmp_path, text):
    options = MeasuresOptions(four_hours(tmp_path, {"measures.csv": text}), utilisation=95)
    assert "measures.csv: the cheapest mix for a target needs 1 to 20" in refusal(options)


def cheapest(case, out, **options):
    tables = tieline.measures(case, out, workers=1, record=False, **options)
    return tables["mix"], (out / "measures.html").read_text("utf-8")


@pytest.mark.slow
def test_the_shared_case(tmp_path):
    """The baseline needs 150 MW more room, and spot 50. Coal gives 100, chp 80 and the tie 200."""
    case = shutil.copytree(FOUR_HOURS.with_name("plan") / "mix", tmp_path / "case")
    mix, page = cheapest(case, tmp_path / "out", utilisation=90)
    assert mix["share"].to_list() == approx([1, 0.625, 0, 0.5, 0, 0])
    assert mix["total_cost"].to_list() == approx([2.5e6] * 3 + [0.5e6] * 3)
    assert mix["curtailment_pct"].to_list() == approx([10] * 6)
    assert mix["cost_without"].to_list() == [None] * 3 + [approx(1e6, rel=0.005), None, None]
    assert "costs 2,500,000 CNY a year: all of" in page
    assert "which takes utilisation from 70.0% to 83.3%" in page
    assert "mix" in openpyxl.load_workbook(tmp_path / "out" / "measures.xlsx").sheetnames


@pytest.mark.slow
def test_thermal_cost_counts_over_a_year(tmp_path):
    """50 MWh less of coal at 2 each, in 4 of 8,784 hours. With spot nothing is curtailed."""
    files = {
        "thermal.csv": f"{THERMAL},cost_per_mwh\ncoal,home,1,600,200,1,2",
        "measures.csv": f"{HEADER}\na,coal.unit_min_mw,100,1000000,\nb,dc.capacity_mw,150,,",
    }
    mix, page = cheapest(four_hours(tmp_path, files), tmp_path / "out", curtailment=5)
    assert mix["status"].to_list() == ["found", "found", "met_already", "met_already"]
    assert mix["total_cost"].to_list() == approx([500_000 - 100 * 2196] * 2 + [0, 0], rel=1e-3)
    assert "left out of the mix: b" in page


def test_the_screening_model_with_an_empty_region_and_a_store_that_comes_later(tmp_path):
    """Two days of 400 MW of wind and 300 of room. The store has no hour in which to generate."""
    times = [f"2024-04-{10 + hour // 24} {hour % 24:02}:00" for hour in range(48)]
    files = {
        "profiles/load.csv": "\n".join(["time,home,hub", *(f"{time},500,0" for time in times)]),
        "profiles/availability.csv": "\n".join(["time,wind", *(f"{time},1" for time in times)]),
        "lines.csv": "name,from_region,to_region,capacity_mw\nspur,home,hub,500",
        "storage.csv": "name,region,generate_mw,pump_mw,energy_mwh,round_trip_efficiency,in_service"
        "\nlate,home,50,50,200,0.8,2024-04-11",
    }
    checked = validate(MeasuresOptions(four_hours(tmp_path, files | {"weather": None})))
    screening = outcome(checked, Variant(), summarise).screenings["baseline"]
    screening = replace(screening, alone=[screening.unchanged])
    assert screening.match(np.zeros(1), 10)[0] == approx(60)


@pytest.mark.slow
def test_a_province_that_cannot_reach_its_target(tmp_path):
    """West can send 200 of its 300 MW, and 230 with the wider corridor."""
    case = write_group(
        tmp_path / "case", {"measures.csv": f"{HEADER}\nwider,first.capacity_mw,230,9,"}
    )
    options = {"utilisation": 90, "province": "west", "scenarios": "market", "language": "zh"}
    mix, page = cheapest(case, tmp_path / "out", **options)
    assert mix.select("status", "share").row(0) == ("out_of_reach", 1)
    assert "最高为 76.66%" in page
