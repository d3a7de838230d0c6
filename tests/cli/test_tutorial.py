"""The tutorial works as typed, and prints what it shows."""

import re
import shlex
import shutil
from pathlib import Path

import openpyxl
import pytest

from tests import pages
from tests.studies import table

FIGURE = r"[-+]?\d[\d,]*\.\d\d\b|\d+(?=%)"  # those that the solver decides
STEP = r"```sh\n(.*?)\n```(?:\n\n```text\n(.*?)```)?|(^\| name \|.*?)\n\n"


def save_as_workbook(sheet):
    book = openpyxl.Workbook()
    for line in sheet.replace("*", "").splitlines():
        if "---" not in line:
            cells = [cell.strip() for cell in line.strip("|").split("|")]
            book.active.append([float(cell) if cell[0].isdigit() else cell for cell in cells])
    book.save("mine/renewables.xlsx")
    Path("mine/renewables.csv").unlink()


def by_wording(text):
    """Each line's figures, by the rest of the line."""
    return {
        " ".join(re.sub(FIGURE, "#", line).split()): [
            float(figure.replace(",", "")) for figure in re.findall(FIGURE, line)
        ]
        for line in text.splitlines()
    }


@pytest.mark.slow
def test_each_step_prints_what_the_page_shows_in_both_languages(tieline):
    follow("tutorial.md", tieline)
    shutil.rmtree("mine")
    follow("tutorial.zh.md", tieline)
    assert "主要结论" in Path("results/mine/latest/report.html").read_text("utf-8")
    assert "情景对比" in openpyxl.load_workbook("results/mine/latest/summary.xlsx")
    assert set(table(Path("results/mine"), "solves")["status"]) == {"cached"}


def follow(page, tieline):
    steps = re.findall(STEP, (pages.DOCS / page).read_text("utf-8"), re.DOTALL | re.MULTILINE)
    assert len(steps) == 6
    for command, shown, sheet in steps:
        if sheet:
            save_as_workbook(sheet)
            continue
        status, out, err = tieline(*shlex.split(command)[1:])
        assert status == 0, err
        printed = by_wording(out)
        for wording, figures in by_wording(shown).items():
            assert not wording or wording in printed, out
            # Two schedules within the target gap differ by about a point, or 1% of the energy.
            if wording.endswith("# # #"):
                assert printed[wording][:2] == pytest.approx(figures[:2], abs=1, rel=0.01)
