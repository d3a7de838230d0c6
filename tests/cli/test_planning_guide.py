"""The planning guide, in each language: its workbook is read, and its commands are valid."""

import re
import shutil

import openpyxl
import pytest

from tests import pages
from tests.forms import declare
from tieline.cli import app
from tieline.data import EXAMPLE
from tieline.schemas.study_options import STUDIES, MeasuresOptions
from tieline.tasks.preflight import validate

GUIDES = {"guides/planning.md": "Question", "guides/planning.zh.md": "问题"}


@pytest.mark.parametrize("guide", GUIDES)
def test_the_workbook_and_the_measures_fit_the_example(tmp_path, guide):
    case = shutil.copytree(
        EXAMPLE, tmp_path / "my-gansu", ignore=shutil.ignore_patterns("plan.csv")
    )
    [sources], book = pages.blocks(guide, "toml"), openpyxl.Workbook()
    text = (pages.DOCS / guide).read_text("utf-8")
    for name, table in re.findall(r"(?m)^`(\w+)`.*\n\n((?:\|.*\n)+)", text):
        sheet = book.create_sheet(name)
        for line in (line for line in table.splitlines() if "---" not in line):
            sheet.append([cell.strip() for cell in line.strip("|").split("|")])
    book.save(case / re.search('file = "(.*)"', sources)[1])
    (case / "measures.csv").write_text(pages.blocks(guide, "csv")[0], "utf-8")
    checked = validate(MeasuresOptions(declare(case, sources), year=2030))
    assert [each.annual_cost for each in checked.plan.measures] == [6e8, 4e8]
    in_2030 = checked.inputs.case
    assert in_2030.load_mw.sum(0).max() == pytest.approx(32_500)
    assert in_2030.renewables.capacity_mw[-2:, 0].tolist() == [2000, 1500]
    assert in_2030.storage.energy_mwh[:, 0].tolist() == [12_000, 14_400, 4000]
    assert in_2030.lines.capacity_mw.max() == 5600 + 7000


@pytest.mark.parametrize("guide", GUIDES)
def test_the_options_of_its_studies_are_valid(monkeypatch, guide):
    asked = []
    monkeypatch.setattr("tieline.cli.study._answer", asked.append)
    commands = [words[1:] for words in pages.commands(guide, "tieline ")]
    commands = [words for words in commands if words[0] in STUDIES.keys() - {"run"}]
    seek = next(words for words in commands if words[0] == "seek")
    commands += [[*seek, *added.split()] for _, added in pages.rows(guide, GUIDES[guide])]
    for words in commands:
        app(words, standalone_mode=False)
    assert len(asked) == len(commands)
    assert not [problem for options in asked for problem in options.problems()]
