"""Characters that would break a workbook or reverse a figure are shown by their codes."""

import io
import json
import os
import re
import sys
import zipfile

import openpyxl
import polars as pl
import pytest
from plotly.offline import get_plotlyjs

from tests.forms import write
from tests.groups import write_group
from tieline.schemas.text import showable
from tieline.tasks.outputs.figures import Figures
from tieline.tasks.outputs.workbook import workbook

UNSAFE = "\x1b\x85\u061c\u200f\u2028\u202a\u202b\u202d\u202e\u2067\u2068\ufffe\uffff"


def assert_safe(text):
    assert not set(text) & set(UNSAFE)
    assert not re.search(r"(?i)\\u(202e|2067|ffff)", text)


def test_each_is_shown_by_its_code():
    assert_safe(showable(UNSAFE))
    assert showable("a\u202eb\udcff") == "a[U+202E]b[U+DCFF]"


@pytest.mark.parametrize("text", ["河西 #1\n\t𠀀 é 👩‍🔧", "مزرعة رياح"])
def test_other_text_is_left_alone(text):
    assert showable(text) == text


def test_what_follows_a_name_in_arabic_stays_on_its_right():
    shown = showable("غرب → شرق: 16.8 GWh")
    assert shown == showable(shown) == "غرب\u200e → شرق\u200e: 16.8 GWh"


def test_a_workbook_keeps_a_name_that_looks_like_a_code_and_a_long_one():
    content = workbook({"a": [Figures("t", ["name"], [["farm_x0041_"], ["x" * 40_000]])]})
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        assert any(b"farm_x005F_x0041_" in book.read(name) for name in book.namelist())
    rows = openpyxl.load_workbook(io.BytesIO(content)).active.row_dimensions.values()
    assert max(row.height for row in rows) <= 409


@pytest.mark.slow
def test_in_every_name_of_a_group(tieline, tmp_path):
    case, odd = write_group(tmp_path / "case"), "\u202e\uffff\u2067"
    (case / "west").rename(case / f"west{odd}")
    for file in case.rglob("*.*"):
        names = r"\b(west|main|first|coal)\b|(?m:^wind(?=,)|(?<=time,)wind)|(?<=name = \")"
        file.write_text(re.sub(names, rf"\g<0>{odd}", file.read_text("utf-8")), "utf-8")
    checked = tieline("check", case, "--html", "check.html")
    ran = tieline("run", case, "--out", "out", "--workers", "1", "--set", f"description={odd}")
    latest = tmp_path / "out/latest"
    cells = [sheet.values for sheet in openpyxl.load_workbook(latest / "summary.xlsx")]
    pages = [tmp_path / "check.html", latest / "report.html"]
    assert (checked[0], ran[0]) == (0, 0)
    for text in (
        checked[1],
        "".join(ran[1:]),
        " ".join(str(cell) for sheet in cells for row in sheet for cell in row),
        *(page.read_text("utf-8").replace(get_plotlyjs(), "") for page in pages),
    ):
        assert_safe(text)
        assert "west[U+202E][U+FFFF][U+2067]" in text
    assert f"west{odd}" in pl.read_parquet(latest / "provinces.parquet")["province"]


@pytest.mark.skipif(sys.platform != "linux", reason="only there can a file's name be any bytes")
@pytest.mark.slow
def test_files_whose_names_are_in_another_encoding(tieline, tmp_path):
    name = os.fsdecode("负荷".encode("gbk"))
    case = write(tmp_path / "case", {f"{name}.csv": "a,b"})
    assert tieline("run", case, "--out", "out", "--workers", "1")[0] == 0
    notes = json.loads((tmp_path / "out/latest/manifest.json").read_bytes())["notes"]
    assert any("[U+DCB8]" in note for note in notes)
    (case / "weather" / name).mkdir(parents=True)
    status, _, error = tieline("check", case)
    assert status == 2
    assert "cannot be shown" in error
