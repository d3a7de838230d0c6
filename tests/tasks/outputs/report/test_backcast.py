"""Measured curtailment: from its file to the table, the report and the workbook."""

import io
import shutil

import numpy as np
import openpyxl
import pytest

from tests import pages
from tests.forms import assert_refused, write_bare
from tests.handmade import results, two_months
from tests.tasks.outputs.report.test_report import ABOUT, by_name, figures, text
from tieline.data import STARTER_GROUP
from tieline.schemas.results.backcast import BACKCAST
from tieline.tasks.inputs import read_case
from tieline.tasks.inputs.measured import Measurement
from tieline.tasks.outputs.report import render_report
from tieline.tasks.outputs.summary import findings
from tieline.tasks.outputs.tables.backcast import backcast
from tieline.tasks.outputs.workbook import render_workbook

FILE = "profiles/measured_curtailment.csv"


def case_with(folder, measured, days=("2021-01-01", "2021-03-01")):
    """January and February by the hour, with 1,000 MW of wind and 100 MW of PV available."""
    hours = np.arange(*days, dtype="datetime64[h]").astype("datetime64[m]")
    files = {
        "profiles/load.csv": "time,河西,河东\n" + "".join(f"{h},500,500\n" for h in hours),
        "profiles/availability.csv": "time,wind,pv\n" + "".join(f"{h},0.5,0.1\n" for h in hours),
    }
    return write_bare(folder, files | {FILE: measured})


@pytest.mark.parametrize(
    ("measured", "hours", "energy_mwh"),
    [
        ("time,wind\n2021-01-01,10\n2021-02-01,20", 1416, 744 * 10 + 672 * 20),
        ("time,wind (GWh)\n2021-01,3\n2021-02,4\n2021-03,5", 1416, 7000),
        ("time,wind\n2021-01-01,10\n2021-02-01,", 744, 7440),
        ("time,wind\n2021-02-01,20", 672, 672 * 20),
        ("time,wind\n2021-01-04,1\n2021-01-11,2\n2021-01-18,3", 504, 168 * 6),
        ("time,wind\n2021-01-04,1\n2021-01-05,2\n2021-01-07,3", 72, 24 * 6),
        ("time,wind\n2021-01-04 10:00,4\n2021-01-04 10:30,8\n2021-01-04 11:00,9", 1, 6),
        ("time,wind utilisation (%)\n2021-01,95\n2021-02,90", 1416, 744 * 50 + 672 * 100),
        ("time,pv curtailment (%)\n2021-01,5\n2021-02,0.5", 1416, 744 * 5 + 672 * 0.5),
        ("月份,风电利用率\n2021年1月,95.0%\n2021年2月,100%", 1416, 744 * 50),
        ("月份,光伏利用率\n2021年1月,95\n2021年2月,100", 1416, 744 * 5),
        ("月份,新能源利用率\n2021年1月,0.9\n2021年2月,1", 1416, 744 * 110),
        ("月份,弃光率（%）\n2021年2月,5", 672, 672 * 5),
        ("月份,河西弃风率（%）\n2021年2月,5", 672, 672 * 50),
        ("年,月,光伏利用率(%)\n-,-,%\n2021,2,95", 672, 672 * 5),
        ("年,月,弃光率(%)\n2021,2,5", 672, 672 * 5),
        ("年份,月份,弃光率(%)\n2021年,一月,5\n,二月,1\n,全年,2.9", 1416, 744 * 5 + 672),
        ("2021年统计\n时间,弃光率(%)\n1月,5\n2月,1", 1416, 744 * 5 + 672),
        ("time,pv curtailment (%)\nJan-21,5\nFeb-21,1", 1416, 744 * 5 + 672),
        ("月份,弃光率(%)\n202101,5\n202102,1", 1416, 744 * 5 + 672),
        ("月份,弃风电量（亿千瓦时）\n2021年2月,0.1", 672, 10_000),
    ],
)
def test_any_step_keeps_its_energy_and_what_is_missing_is_left_out(
    tmp_path, measured, hours, energy_mwh
):
    (read,) = read_case(case_with(tmp_path, measured)).measured
    assert np.isfinite(read.curtailed_mw).sum() == hours
    assert np.nansum(read.curtailed_mw) == pytest.approx(energy_mwh)


def test_a_series_is_of_a_plant_a_region_or_the_system(tmp_path):
    inputs = read_case(case_with(tmp_path, "time,pv,河西,全省\n2021-01-01,1,2,3\n2021-02-01,1,2,3"))
    assert [(each.kind, each.plants) for each in inputs.measured] == [
        ("plant", ("pv",)),
        ("region", ("wind",)),
        ("system", ("wind", "pv")),
    ]


@pytest.mark.parametrize(
    ("measured", "cause"),
    [
        ("月份,弃光率(%)\n1月,5\n2月,1", "no column for the year"),
        ("年,月,弃光率(%)\n2021,1月,5\n2021,1-2月,3", "line 3"),
        ("2021年利用率\n月份,光伏\n1月,95\n2月,99", "what is curtailed or what is used"),
        ("time,wnid\n2021-01-01,1\n2021-02-01,2", "no such region"),
        ("time,wind\n2021-01-01,1\n2021-02-01,-200", "line 3"),
        ("time,wind\n2019-01-01,1\n2019-02-01,2", "no value within the study"),
        ("time,wind (%)\n2021-01,95\n2021-02,90", "what is curtailed or what is used"),
        ("time,wind\n2021-01,5%\n2021-02,4%", "what is curtailed or what is used"),
        ("time,wind utilisation (%)\n2021-01,95\n2021-02,104", "line 3"),
        ("time,wind utilisation (%)\n2021-01,0.95\n2021-02,0.9", "for 95%, write 95"),
        ("time,弃风率\n2021-01,0.5\n2021-02,0.4", "in percent or a share"),
        ("time,wind utilisation (MW)\n2021-01,95\n2021-02,90", "a rate is in %"),
        ("time,wind,wind utilisation (%)\n2021-01,5,95\n2021-02,5,90", "keep one"),
    ],
)
def test_bad_measurements_are_refused(tmp_path, measured, cause):
    assert_refused(case_with(tmp_path, measured), FILE, cause)


def test_a_kind_covers_all_its_plants(tmp_path):
    folder = shutil.copytree(STARTER_GROUP / "west", tmp_path / "west")
    first_day = str(read_case(folder).case.horizon.local[0])[:7]
    (folder / FILE).write_text(f"time,风电利用率(%)\n{first_day},90", "utf-8")
    (wind,) = read_case(folder).measured
    plants = read_case(folder).case.renewables
    assert wind.curtailed_mw == pytest.approx(0.1 * (plants.kind == "wind") @ plants.available_mw)


def test_a_wrong_unit_and_a_month_in_part_are_warned_of(tmp_path):
    measured = "time,pv\n2021-01-01,5000\n2021-02-01,1"
    notes = "\n".join(read_case(case_with(tmp_path, measured, ("2021-01-01", "2021-01-03"))).notes)
    assert "240,000 MWh curtailed, of only 4,800 available" in notes
    assert "2021-01-03 00:00 is partly outside the study" in notes


def test_a_province_of_a_group_may_have_measurements(tmp_path):
    group = shutil.copytree(STARTER_GROUP, tmp_path / "group")
    (group / "east" / FILE).write_text("time,total\n2024-04-10,1\n2024-04-11,2")
    inputs = read_case(group)
    assert [(each.name, each.plants) for each in inputs.measured] == [("east.total", ("east.pv",))]
    assert "east.pv" in inputs.case.renewables.names


def compared():
    """The west has 300 MW and curtails 75 in the baseline; its PV has 100 and curtails 25."""
    case, solutions = two_months()
    tables = results(case, solutions)
    measured = [
        Measurement("<b>west", "region", ("wind", "pv"), np.array([60.0] * 6 + [90.0] * 6)),
        Measurement("pv", "plant", ("pv",), np.array([np.nan] * 10 + [10.0] * 2)),
    ]
    return case, tables | {"backcast": backcast(case.horizon, measured, tables["dispatch"])}


def test_the_errors_by_month():
    table = BACKCAST.validate(compared()[1]["backcast"])
    assert [row[2:] for row in table.filter(scenario="baseline").rows()] == [
        (1, "<b>west", "region", 6, 1800, 360, 450, 90, 20, 25, 5),
        (2, "<b>west", "region", 6, 1800, 540, 450, -90, 30, 25, -5),
        (2, "pv", "plant", 2, 200, 20, 50, 30, 10, 25, 15),
    ]


def test_the_report_and_the_workbook_show_both():
    case, tables = compared()
    html = render_report(case, tables, ABOUT)
    west, _ = figures(html, "backcast")
    assert by_name(west).items() >= {"Measured": [20, 30], "Baseline": [25, 25]}.items()
    assert "pv 20.00 10.00 50.00 25.00 +15.00 10.00 5.00 -5.00" in text(html)
    assert "<b>west" not in html
    assert "Curtailed in <b>west: measured 25.00%, baseline 25.00%." in findings(tables, ABOUT)
    book = openpyxl.load_workbook(io.BytesIO(render_workbook(tables, ABOUT, 1)))
    assert ("pv", 20, 10, 50, 25, 15) in [row[:6] for row in book["Measured"].values]


def test_the_page_lists_the_columns():
    pages.assert_has("reference/results.md", pages.result_reference(BACKCAST))
