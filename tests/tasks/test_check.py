"""`check` reads all that any command would."""

import pytest

from tests.forms import AVAILABILITY, declare, error_of, noted, paste_offer, text, write
from tests.groups import write_group
from tieline.schemas.study_options import MeasuresOptions
from tieline.tasks.check import read_everything
from tieline.tasks.studies import measures
from tieline.tasks.studies.variant import CaseReader

MEASURES = "measure,key,value,annual_cost\n"
SHARES = text("time,wind,pv", *AVAILABILITY)
IN_MW = text("time,wind,pv", *((t, w * 2000, p * 1000) for t, w, p in AVAILABILITY))


def case_with(folder, files):
    return write_group(write(folder), files, base=None)


def problems(folder):
    return [str(problem) for problem in error_of(folder, read_everything).problems]


def test_the_problems_of_the_measures_and_of_each_weather_come_together(tmp_path):
    files = {
        "measures.csv": MEASURES + "more,nobody.capacity_mw,x2,",
        "weather/2018/availability.csv": SHARES,
        "weather/2019/availability.csv": SHARES.replace(",pv", ",sun"),
        "weather/2021/avail.csv": SHARES,
    }
    places = [each.partition(":")[0] for each in problems(case_with(tmp_path, files))]
    assert places == [
        "measures.csv, line 2",
        "weather/2019/availability.csv, column sun",
        "weather/2021/avail.csv",
    ]


def test_a_table_that_lies_loose_among_the_weathers(tmp_path):
    (problem,) = problems(case_with(tmp_path, {"weather/2019.csv": SHARES}))
    assert problem.startswith("weather/2019.csv: it would not be read")


def test_a_groups_measures_and_its_provinces_weathers(tmp_path):
    files = {
        "measures.csv": MEASURES + "wider,first.capacity_mw,-5,",
        "west/weather/calm/availability.csv": {"wind": [0.1, 7]},
    }
    found = problems(write_group(tmp_path, files))
    assert found[0].startswith("measures.csv, line 2")
    assert found[1].startswith("west/weather/calm/availability.csv, line 3")


def test_it_lists_those_files_and_says_which_weather_a_warning_is_about(tmp_path):
    swapped = text("time,pv,wind", *AVAILABILITY)
    files = {
        "measures.csv": MEASURES + "a,dc.capacity_mw,x2,1",
        "weather/odd/availability.csv": swapped,
    }
    inputs = read_everything(case_with(tmp_path, files), {})
    assert set(files) <= set(inputs.hashes)
    assert noted(inputs, "warning", "PV at night", "weather/odd")
    assert inputs.series["availability"]["pv"].tolist() == [pv for _, _, pv in AVAILABILITY]


def test_one_offer_serves_all_weathers_that_share_a_source(tmp_path):
    case = case_with(tmp_path, {f"weather/{year}/raw.csv": IN_MW for year in (2018, 2019)})
    declare(case, '[[source]]\nprofile = "availability"\nfile = "weather/*/raw.csv"')
    (source,) = paste_offer(case, read_everything).settings.source
    assert (source.file, source.unit) == ("weather/*/raw.csv", "MW")


def test_measures_under_other_headers_get_an_offer(tmp_path):
    case = case_with(tmp_path, {"measures.csv": "measure,keys,values\na,dc.capacity_mw,x2"})
    assert "measures.csv" in paste_offer(case, read_everything).hashes


@pytest.mark.parametrize(
    ("head", "cell", "cost"),
    [
        ("measure,key,value,annual_cost", "2400000000", 2.4e9),
        ("measure,key,value,annual_cost（万元）", "35000", 3.5e8),
        ("措施,key,value,年费用(亿元/年)", "12.5", 1.25e9),
        ("单位：亿元\nmeasure,key,value,annual_cost", "3", 3e8),
    ],
)
def test_the_cost_of_a_measure(tmp_path, head, cell, cost):
    case = case_with(tmp_path, {"measures.csv": f"{head}\nwider,dc.capacity_mw,x2,{cell}"})
    (measure,) = measures.plan(MeasuresOptions(), CaseReader(case, {})).measures
    assert measure.annual_cost == cost
