"""Each study has a workbook, and no page sends its reader to a Parquet file."""

import io
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import tieline
from tests.tasks.outputs.test_workbook import row
from tests.variants import FOUR_HOURS
from tieline.schemas.results.totals import ANNUAL
from tieline.tasks.outputs import sheets
from tieline.tasks.outputs.headers import header


@pytest.mark.slow
def test_a_study_s_workbook_has_its_answer_and_its_whole_table(tmp_path):
    """Of 1,000 MWh of wind, 100 are curtailed."""
    vary = {"wind.capacity_mw": ["x1"]}
    tieline.sweep(FOUR_HOURS, tmp_path, vary=vary, label="=A1", record=False, workers=1)
    book = openpyxl.load_workbook(tmp_path / "sweep.xlsx")
    assert row(book["The answer"], "x1")[0] == 10
    assert row(book["The answer"], "Run: =A1") == []
    names, baseline, _spot = book["sweep"].values
    figures = dict(zip(names, baseline, strict=True))
    assert (figures["Scenario"], figures["Energy curtailed (MWh)"]) == ("baseline", 100)


def test_a_list_keeps_text_as_text_and_says_what_it_leaves_out(monkeypatch):
    monkeypatch.setattr(sheets, "MOST_LISTED", 1)
    table = pl.DataFrame({"name": ["=1+1", "b"], "=key": [1, 2], "load_mwh": [0.5, None]})
    content = sheets.workbook({"a/b": table, "empty": table.clear(), "none": [None]})
    [sheet] = openpyxl.load_workbook(io.BytesIO(content))
    assert list(sheet.values)[:2] == [("Name", "=key", "Load (MWh)"), ("=1+1", 1, 0.5)]
    assert {sheet["A2"].data_type, sheet["B1"].data_type} == {"s"}
    assert sheet["A4"].value == "These are the first 1 of 2 rows."


def test_each_figure_of_annual_has_a_label():
    assert [name for name in ANNUAL.columns if header(name) == name] == []


def test_no_text_of_a_page_names_a_parquet_file():
    pages = Path(sheets.__file__).parent.rglob("*.html")
    assert [file.name for file in pages if "parquet" in file.read_text("utf-8").lower()] == []
