"""The page on the studies says what their schemas do, and its examples are valid."""

import shutil

import pytest

from tests import pages
from tieline.cli import app
from tieline.data import EXAMPLE, STARTER
from tieline.schemas.studies import MEASURES_FILE, STUDY_SCHEMAS
from tieline.schemas.study_options import MeasuresOptions
from tieline.tasks.inputs import read_case
from tieline.tasks.preflight import validate

PAGE, GUIDE = "reference/studies.md", "guides/planning.md"
REFERENCES = {name: pages.result_reference(schema) for name, schema in STUDY_SCHEMAS.items()}
REFERENCES["measures.csv"] = pages.input_reference(MEASURES_FILE)


@pytest.mark.parametrize("name", REFERENCES)
def test_the_page_lists_the_schemas_columns(name):
    pages.assert_has(PAGE, REFERENCES[name])


def test_the_measures_that_are_shown_fit_the_starter(tmp_path):
    case = shutil.copytree(STARTER, tmp_path / "mine")
    (case / "measures.csv").write_text(pages.blocks(PAGE, "csv")[0])
    costs = [measure.annual_cost for measure in validate(MeasuresOptions(case)).plan.measures]
    assert costs == [30e6, 90e6, 60e6]


@pytest.mark.slow
def test_the_guides_options_and_measures_fit_the_example(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    case = shutil.copytree(EXAMPLE, tmp_path / "my-gansu")
    (case / "measures.csv").write_text(pages.blocks(GUIDE, "csv")[0])
    assert len(validate(MeasuresOptions(case)).plan.measures) == 2
    asked = []
    monkeypatch.setattr("tieline.cli.study._answer", asked.append)
    commands = [words[1:] for words in pages.commands(GUIDE, "tieline ")]
    commands += [[*commands[0], *added.split()] for _, added in pages.rows(GUIDE, "Question")]
    for words in commands:
        app(words, standalone_mode=False)
    assert len(asked) == len(commands)
    assert not [problem for options in asked for problem in options.problems()]
    keys = [key for each in asked for key in (*each.changes, *(getattr(each, "scale", None) or ()))]
    assert read_case(case, dict.fromkeys(keys, "x1")).case.regions
