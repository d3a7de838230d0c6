"""The clean case that a run stores is read as the very case that was run."""

from pathlib import Path

import numpy as np
import pytest

from tests.forms import declare, sample
from tests.studies import SMALL, write_case
from tieline.data import STARTER, STARTER_GROUP
from tieline.tasks.execution.cache_key import digest
from tieline.tasks.inputs import clean, read_case
from tieline.tasks.inputs.clean import clean_case
from tieline.tasks.inputs.starter import write_new_case

CASES = Path(__file__).parents[2] / "cases"


def solved_from(inputs):
    """A digest of each thing that the results are made from."""
    parts = vars(inputs.group) if inputs.group else {}
    parts = parts | {"provinces": [each.outline for each in parts.get("provinces", ())]}
    parts.pop("province_of", None)
    parts |= {"case": inputs.case, "market": inputs.market}
    return {name: digest(part) for name, part in parts.items()}


def stored(inputs, folder):
    write_new_case(folder, clean_case(inputs).files())
    again = read_case(folder)
    assert solved_from(again) == solved_from(inputs)
    for one, other in zip(again.measured, inputs.measured, strict=True):
        assert (one.name, one.plants) == (other.name, other.plants)
        np.testing.assert_allclose(one.curtailed_mw, other.curtailed_mw, atol=1e-6)
    assert set(again.hashes) == set(clean_case(inputs).files()), "every file is read"
    return again


@pytest.mark.parametrize(
    ("case", "overrides"),
    [
        (STARTER, {"coal.units": "x2", "wind.capacity_mw": "x1.1", "reserve.up_mw": "1e-7"}),
        (STARTER_GROUP, {"reserve.up_mw": "5", "west.reserve.up_mw": "9", "*.loss_rate": "0.02"}),
        (CASES / "releases/954b2c0/market", {"ties.fee_per_mwh": "3"}),
        (CASES / "market-hour", {}),
        (SMALL / "quarter-hour", {}),
        (CASES / "rules/hourly-limit", {}),
        (STARTER, {"horizon.year": "2030", "operation.method": "rolling"}),
        (STARTER_GROUP, {"operation.method": "rolling", "market.price_floor": "-5"}),
        (CASES / "operation/turn-down", {"stability.min_online_mw": "100"}),
    ],
    ids=lambda each: getattr(each, "name", ""),
)
def test_a_stored_case_is_read_as_the_same(case, overrides, tmp_path):
    stored(read_case(case, overrides), tmp_path)


@pytest.mark.parametrize("form", ["daylight-saving/plain", "same/date-and-period-end"])
def test_times_are_stored_in_one_form(form, tmp_path):
    stored(read_case(sample(tmp_path / "case", form)), tmp_path / "stored")


def test_a_declaration_is_not_applied_twice(tmp_path):
    case = declare(sample(tmp_path / "case", "clean"), '[[source]]\nprofile = "load"\nscale = 1.1')
    stored(read_case(case, {"wind.capacity_mw": "x1.3"}), tmp_path / "stored")


def test_times_that_look_like_the_ends_of_steps_and_gaps_in_a_measurement(tmp_path):
    case = write_case(tmp_path / "case")
    times = ["2020-03-01 01:00", "2020-03-01 02:00", "2020-03-01 03:00"]
    for profile, header, values in [
        ("load", "home", [800] * 3),
        ("availability", "farm", [0.1, 0.2, 1 / 3]),
        ("measured_curtailment", "total", [1.5, "", 20]),
    ]:
        rows = (f"{time},{value}\n" for time, value in zip(times, values, strict=True))
        (case / f"profiles/{profile}.csv").write_text(f"start,{header}\n{''.join(rows)}")
    again = stored(read_case(case), tmp_path / "stored")
    assert again.case.horizon.label(0) == times[0]


def test_a_large_profile_and_a_name_like_a_formula_are_kept_from_csv(tmp_path, monkeypatch):
    case = write_case(tmp_path / "case")
    (case / "ties.csv").write_text("name,region,capacity_mw\n=1+1,home,100\n")
    monkeypatch.setattr(clean, "MOST_CSV_CELLS", 1000)
    assert set(stored(read_case(case), tmp_path / "stored").hashes) == {
        *("case.toml", "thermal.csv", "renewables.csv", "ties.parquet"),
        *("profiles/load.parquet", "profiles/availability.parquet"),
    }
