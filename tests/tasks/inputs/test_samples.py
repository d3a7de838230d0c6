"""The sample forms: read as the clean case is, with or without a declaration, or refused."""

import shutil

import pytest

from tests.forms import (
    CLEAN,
    INPUTS,
    assert_clean_profiles,
    assert_refused,
    assert_same_case,
    noted,
    paste_offer,
    sample,
)
from tieline.tasks.inputs import read_case

SAME = sorted(path.name for path in (INPUTS / "same").iterdir())
DECLARED = sorted(path.name for path in (INPUTS / "declared").iterdir())
REFUSED = {
    "missing-steps": ["load.csv", "3 missing steps from 2020-03-14 10:00", "fill_gap_minutes = 45"],
    "repeated-step": ["load.csv", "2020-03-14 10:00", "lines 42 and 43"],
    "text-in-a-cell": ["load.csv, line 42, column 河西", "#N/A"],
    "missing-value-code": ["availability.csv, line 42, column wind", "-99", "range 0 to 1"],
    "not-normalised": ["availability.csv", "column wind", "look like MW", '"wind (MW)"'],
    "other-year": ["availability.csv", "covers 2019-03-14 00:00", "load covers 2020-03-14 00:00"],
    "unknown-region": ["thermal.csv, line 2", "河东区", "河西, 河东"],
    "minimum-above-maximum": ["thermal.csv, line 2", "unit_min_mw 600", "unit_max_mw 280"],
    "misspelt-column": ["thermal.csv", "unit_min_wm", "did you mean unit_min_mw"],
    "contract-above-capacity": ["contract.csv", "dc", "2020-03-14 10:00", "450", "400 MW"],
    "utc-days": ["availability.csv", "covers 2020-03-14 01:00 to 2020-03-16 01:00"],
}


@pytest.fixture(scope="module")
def clean():
    return read_case(CLEAN)


def test_every_sample_is_tried():
    assert len(SAME) == 23
    assert len(DECLARED) == 16
    assert {path.name for path in (INPUTS / "refuse").iterdir()} == set(REFUSED)


def test_a_clean_case_needs_no_interpretation():
    inputs = read_case(CLEAN)
    assert_clean_profiles(inputs)
    assert inputs.notes == ()


@pytest.mark.parametrize("name", SAME)
def test_it_reads_as_the_clean_case_and_says_how(tmp_path, clean, name):
    inputs = read_case(sample(tmp_path, f"same/{name}"))
    assert_same_case(inputs, clean)
    assert inputs.notes


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused(tmp_path, name):
    assert_refused(sample(tmp_path, f"refuse/{name}"), *REFUSED[name])


def assert_as_clean(inputs, clean, name):
    if name != "unit-list":
        return assert_same_case(inputs, clean)
    thermal = inputs.case.thermal
    assert thermal.names == tuple(f"coal {n}" for n in range(1, 9))
    fields = thermal.units, thermal.unit_max_mw, thermal.unit_min_mw, thermal.min_down_h
    assert [set(each.ravel()) for each in fields] == [{1}, {600}, {280}, {8}]
    return None


@pytest.mark.parametrize("name", DECLARED)
def test_with_its_declaration_it_reads_as_the_clean_case(tmp_path, clean, name):
    inputs = read_case(sample(tmp_path, f"declared/{name}"))
    assert_as_clean(inputs, clean, name)
    assert not noted(inputs, "warning")


@pytest.mark.parametrize("name", sorted(set(DECLARED) - {"load-as-share-of-peak"}))
def test_without_it_the_refusal_has_a_declaration_that_works(tmp_path, clean, name):
    shutil.copy(CLEAN / "case.toml", sample(tmp_path, f"declared/{name}"))
    assert_as_clean(paste_offer(tmp_path), clean, name)


def test_a_peak_that_no_file_gives_is_asked_for(tmp_path):
    shutil.copy(CLEAN / "case.toml", sample(tmp_path, "declared/load-as-share-of-peak"))
    assert noted(read_case(tmp_path), "warning", "shares of a peak", "[[source]]", "scale = {")


def test_a_mark_on_the_hour_that_comes_twice(tmp_path):
    marked, plain = (
        read_case(sample(tmp_path / name, f"daylight-saving/{name}"))
        for name in ("marked", "plain")
    )
    assert_same_case(marked, plain)
    assert len(plain.case.horizon) == 25


TRAPS = sorted(path.name for path in (INPUTS / "traps").iterdir())


@pytest.mark.parametrize("name", sorted(set(TRAPS) - {"formulas-saved-as-zero"}))
def test_a_file_that_invites_a_misreading_is_read_rightly(tmp_path, name):
    case = shutil.copytree(INPUTS / "traps" / name, tmp_path / name)
    inputs = paste_offer(case) if name == "spark-timestamps" else read_case(case)
    assert str(inputs.case.horizon.local[0]).startswith("2024-04-10T00:00")
    assert inputs.series["load"]["home"].tolist() == list(range(200, 248))


def test_formulas_that_were_never_computed_are_refused():
    parts = "load.xlsx, line 26, column B", "never computed", "recalculate it"
    assert_refused(INPUTS / "traps/formulas-saved-as-zero", *parts)
