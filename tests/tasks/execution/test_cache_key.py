import shutil
from pathlib import Path

import numpy as np
import pytest

import tieline.model
from tieline.schemas.settings import Solver
from tieline.tasks.execution.cache_key import code_digest, digest
from tieline.tasks.inputs import read_case

CASE = Path(__file__).parents[2] / "cases" / "small" / "everything"


def test_equal_values_have_one_digest_however_they_lie_in_memory():
    array = np.arange(12.0).reshape(3, 4)
    assert digest(array[:, 1:3]) == digest(np.asfortranarray(array[:, 1:3]))
    assert digest(read_case(CASE).case) == digest(read_case(CASE).case)


def test_different_values_have_different_digests():
    values = [
        *(0, 0.0, False, None, "0", "", (), ("a", "b"), ("ab",), (("a",), "b"), (("a", "b"),)),
        *(np.zeros(4), np.zeros((2, 2)), np.zeros(4, dtype=int), np.array([0, 0, 0, 1e-300])),
        *({"a": 1}, {"a": 2}, {1, 2}, slice(1, 2), slice(1, 3), Solver(), Solver(gap_pp=0.4)),
        read_case(CASE).case,
        read_case(CASE, {"reserve.up_mw": "0.001"}).case,
    ]
    assert len({digest(value) for value in values}) == len(values)


def test_what_cannot_be_taken_apart_is_refused():
    with pytest.raises(TypeError, match="no digest"):
        digest([object()])


def test_any_edit_of_the_model_changes_the_code_s_digest(tmp_path, monkeypatch):
    before = code_digest()
    copy = shutil.copytree(tieline.model.__path__[0], tmp_path / "model")
    monkeypatch.setattr(tieline.model, "__path__", [str(copy)])
    assert code_digest() == before
    with (copy / "jobs.py").open("a") as file:
        file.write("\n")
    assert code_digest() != before
