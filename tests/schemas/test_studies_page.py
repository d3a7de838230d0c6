"""The page on the studies says what their schemas do, and its examples are valid."""

import shutil

import pytest

from tests import pages
from tieline.data import STARTER
from tieline.schemas.studies import MEASURES_FILE, STUDY_SCHEMAS
from tieline.schemas.study_options import MeasuresOptions
from tieline.tasks.preflight import validate

PAGE = "reference/studies.md"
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
