"""The workbook of `two_months`, whose wind has 200 MW for 12 hours, and its PV 100 MW."""

import io
from dataclasses import replace

import openpyxl
import polars as pl
import pytest

from tests.handmade import results, two_months
from tests.tasks.outputs.report.test_report import ABOUT
from tieline.schemas.language import language_of
from tieline.schemas.results.kinds import CAUSES
from tieline.tasks.outputs import breakdowns, summary, terms
from tieline.tasks.outputs.workbook import render_workbook


@pytest.fixture(scope="module")
def tables():
    return results(*two_months())


def with_settings(**settings):
    return {**ABOUT, "settings": {**ABOUT["settings"], **settings}}


def book(tables, about=ABOUT, step_hours=1):
    with language_of(about):
        return openpyxl.load_workbook(io.BytesIO(render_workbook(tables, about, step_hours)))


def row(sheet, *labels):
    [found] = [cells for cells in sheet.values if cells[: len(labels)] == labels]
    return [cell for cell in found[len(labels) :] if cell is not None]


def test_each_sheet_holds_its_figures_as_numbers(tables):
    sheets = book(tables)
    assert row(sheets["Comparison"], "Wind curtailed (%)") == [25, 5, -20, 10, -15]
    assert row(sheets["Utilisation"], "Feb 2021") == [75, 75, 75, 95, 95, 95, 90, 75, 85]
    assert row(sheets["Regions"], "west", "PV") == [1200, 300, 25, 60, 5, 300, 25]
    assert row(sheets["Regions"], "Total") == [3600, 900, 25, 180, 5, 540, 15]
    assert row(sheets["Plants"], "wind", "west", "Wind") == [2400, 600, 25, 120, 5, 240, 10]
    assert row(sheets["Causes"], "Peak regulation") == [900, 100, 180, 100, 540, 100]
    assert row(sheets["Settings"], "solver.gap_pp") == [0.5]
    assert row(sheets["Settings"], "dc.capacity_mw") == ["400"]
    assert sheets["Comparison"]["D3"].number_format == "+#,##0.00;-#,##0.00;#,##0.00"


def test_energy_follows_the_length_of_a_step(tables):
    assert row(book(tables, step_hours=0.25)["Regions"], "Total")[:3] == [900, 225, 25]


def test_in_chinese_energy_is_in_ten_thousands_of_kwh(tables):
    sheets = book(tables, with_settings(language="zh"))
    assert row(sheets["情景对比"], "弃风率（%）") == [25, 5, -20, 10, -15]
    assert row(sheets["分区"], "分区", "类型")[0] == "可发电量\n（万千瓦时）"
    assert row(sheets["分区"], "合计")[:3] == [360, 90, 25]


@pytest.mark.parametrize("text", ["=1+1", "+A1", "@SUM(A1)", "#N/A", "007"])
def test_a_user_s_text_is_never_a_formula(text):
    case, solutions = two_months()
    case = replace(case, regions=(text, "east"))
    about = with_settings(description=text, name=text) | {"case": text, "overrides": {text: text}}
    sheets = book(results(case, solutions), about)
    cells = [cell for sheet in sheets for cells in sheet.rows for cell in cells]
    assert sum(cell.value == text for cell in cells) >= 13
    assert {cell.data_type for cell in cells if isinstance(cell.value, str)} == {"s"}


def test_every_cause_counts_towards_one_of_the_two_groups(tables):
    assert list(terms.CAUSES) == list(CAUSES)
    one_each = (
        tables["causes"].filter(month=1, region="west").with_columns(curtailed_mwh=pl.lit(1.0))
    )
    peak, grid, total = breakdowns.by_cause_group(tables | {"causes": one_each}).rows
    assert [peak[1:3], grid[1:3], total[1:3]] == [
        ["4.00", "80.0"],
        ["1.00", "20.0"],
        ["5.00", "100.0"],
    ]


@pytest.mark.parametrize(
    ("target_pct", "verdict"),
    [
        (95, "; met in spot;"),
        (96, "; missed in spot by 1.00 points, which is within the optimality gap;"),
        (96, "is missed in baseline by 21.00 points;"),
    ],
)
def test_the_target_is_met_or_missed(tables, target_pct, verdict):
    about = with_settings(report={"target_utilisation_pct": target_pct})
    rates, sentence = summary.utilisation(tables, about)
    assert "baseline 75.00%, spot 95.00%, market 85.00%" in rates
    assert verdict in sentence
