"""Each catalogue has every marked text, and the pages show no text that was left unmarked."""

import re
from pathlib import Path
from string import Formatter
from typing import get_args

import pytest
from babel.messages.extract import extract_from_dir
from babel.messages.pofile import read_po

from tests.handmade import results, two_months
from tests.tasks.outputs.report.test_report import ABOUT, by_name, figures, text
from tieline.schemas.settings import Settings
from tieline.tasks.outputs.energy import energy_unit, money_unit
from tieline.tasks.outputs.language import CATALOGUES, _, language_of
from tieline.tasks.outputs.report import render_report

ROOT = Path(__file__).parents[3]
LANGUAGES = set(get_args(Settings.model_fields["language"].annotation)) - {"en"}
CHINESE = {**ABOUT, "settings": {**ABOUT["settings"], "language": "zh"}}


def marked_texts():
    methods = [("**.py", "python"), ("**.html", "jinja2")]
    options = {"**.html": {"silent": "false"}}
    folders = (ROOT / "tasks", ROOT / "src" / "tieline" / "cli")
    return {found[2] for folder in folders for found in extract_from_dir(folder, methods, options)}


def slots(message):
    fields = {field[1:] for field in Formatter().parse(message) if field[1] is not None}
    return fields, sorted(re.findall(r"</?\w+>", message))


@pytest.mark.parametrize("language", sorted(LANGUAGES))
def test_a_catalogue_is_complete_and_keeps_each_text_s_slots_and_tags(language):
    with (CATALOGUES / f"{language}.po").open("rb") as file:
        entries = [entry for entry in read_po(file) if entry.id]
    assert {entry.id for entry in entries} == marked_texts(), "run `make translations`"
    assert [entry.id for entry in entries if entry.fuzzy or not entry.string] == []
    assert [entry.id for entry in entries if slots(entry.id) != slots(entry.string)] == []


@pytest.fixture(scope="module")
def report():
    case, solutions = two_months()
    return render_report(case, results(case, solutions), CHINESE | {"notes": [], "versions": {}})


def test_a_chinese_report_has_no_english_but_the_case_s_own_words(report):
    case, solutions = two_months()
    names = [*case.regions, *results(case, solutions)["assets"]["name"], case.horizon.timezone]
    own = set(re.findall("[A-Za-z]+", f"{names} {CHINESE} tieline measures JavaScript SHA UTC"))
    assert set(re.findall("[A-Za-z]{2,}", text(report))) - own == set()


def test_a_chinese_report_converts_its_figures_with_its_units(report):
    """Spot saves 720 MWh, and the tie's capacity is 400 MW."""
    assert "从 25.00% 降至 5.00%，减少弃电 72.00 万千瓦时" in text(report)
    tie = figures(report, "ties")[0]
    assert tie["layout"]["yaxis"]["title"]["text"] == "外送电力（万千瓦）"
    assert set(by_name(tie)["容量"]) == {40}


def test_chinese_units_and_the_return_to_english():
    with language_of(CHINESE):
        assert energy_unit([5e6, 1]) == ("亿千瓦时", 1e8 / 1e3)
        assert energy_unit([5e3]) == ("万千瓦时", 1e4 / 1e3)
        assert money_unit([-3e9], "CNY") == ("亿元", 1e8)
    assert (_("Wind"), energy_unit([5e3]).name) == ("Wind", "MWh")
