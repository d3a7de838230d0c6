"""The pages on a case and its forms say what the schemas and the reader do."""

import json

import pytest

from tests import pages
from tests.forms import CLEAN, refusal, write, write_bare
from tests.pages import input_reference, markdown
from tieline.schemas.assets import ASSET_TABLES, PERIODS, SECTION_LINES, TIERS
from tieline.schemas.sources import SourceSettings
from tieline.tasks.inputs import limits, read_case
from tieline.tasks.inputs.settings import FIELDS
from tieline.tasks.inputs.summary import summarise


def default_setting(field):
    if field.is_required():
        return "required"
    return "" if field.default is None else f"`{json.dumps(field.default)}`"


LIMITS = [each for each in vars(limits).values() if isinstance(each, limits.Limit)]
REFERENCES = {
    schema.name: input_reference(schema)
    for schema in (*ASSET_TABLES, TIERS, SECTION_LINES, PERIODS)
} | {
    "settings": markdown(
        ["Setting", "Default", "Meaning"],
        ((f"`{key}`", default_setting(field), field.description) for key, field in FIELDS.items()),
    ),
    "limits": markdown(["At most", "Of"], ((f"{each.most:,}", each.of) for each in LIMITS)),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_a_reference_comes_from_its_schema(name):
    page = (pages.DOCS / "reference/case.md").read_text("utf-8")
    assert REFERENCES[name] + "\n" in page + "\n", (
        f"docs/reference/case.md should have:\n{REFERENCES[name]}"
    )


def test_the_smallest_case_and_its_problems(tmp_path):
    files = ["renewables.csv", "profiles/load.csv", "profiles/availability.csv"]
    case = dict(zip(files, pages.blocks("reference/case.md", "csv"), strict=True))
    case["case.toml"] = pages.blocks("reference/case.md", "toml")[0]
    assert read_case(write_bare(tmp_path, case)).case.renewables.available_mw.tolist() == [
        [300, 450]
    ]
    spoilt = {
        file: text.replace("t,wind", "t,wnid").replace("0.9", "-99") for file, text in case.items()
    }
    (shown,) = pages.blocks("reference/case.md", "text")
    assert refusal(write_bare(tmp_path, spoilt)) == [
        line.strip() for line in shown.splitlines()[1:]
    ]


def test_the_keys_of_the_json_are_listed():
    listed = {key for keys, _ in pages.rows("reference/case.md", "Key") for key in keys.split(", ")}
    assert listed == set(summarise(read_case(CLEAN)))


@pytest.mark.parametrize("shape", pages.blocks("reference/input-forms.md", "csv"))
def test_each_shape_that_is_shown_is_the_same_contract(tmp_path, shape):
    load = "time,河西,河东\n2020-03-14 11:00,1,1\n2020-03-14 12:00,1,1"
    inputs = read_case(write(tmp_path, {"profiles/load.csv": load, "profiles/contract.csv": shape}))
    assert inputs.series["contract"]["dc"].tolist() == [300, 350]


def test_the_keys_of_a_source_come_from_its_model():
    keys = ((f"`{key}`", field.description) for key, field in SourceSettings.model_fields.items())
    page = (pages.DOCS / "reference/sources.md").read_text("utf-8")
    assert markdown(["Key", "Meaning"], keys) in page
