"""The 24 sample forms: 14 that read as the clean case does, and 10 that are refused."""

import pytest

from tests.forms import (
    CLEAN,
    INPUTS,
    assert_clean_profiles,
    assert_refused,
    assert_same_case,
    sample,
)
from tieline.tasks.inputs import read_case

SAME = sorted(path.name for path in (INPUTS / "same").iterdir())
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
}


def test_every_sample_is_tried():
    assert len(SAME) == 14
    assert {path.name for path in (INPUTS / "refuse").iterdir()} == set(REFUSED)


def test_a_clean_case_needs_no_interpretation():
    inputs = read_case(CLEAN)
    assert_clean_profiles(inputs)
    assert inputs.notes == ()


@pytest.mark.parametrize("name", SAME)
def test_it_reads_as_the_clean_case_and_says_how(tmp_path, name):
    inputs = read_case(sample(tmp_path, f"same/{name}"))
    assert_same_case(inputs, read_case(CLEAN))
    assert inputs.notes


@pytest.mark.parametrize("name", REFUSED)
def test_it_is_refused(tmp_path, name):
    assert_refused(sample(tmp_path, f"refuse/{name}"), *REFUSED[name])
