"""`--year` and `--months`: series, periods and contracts move together."""

import numpy as np
import pytest

from tests.forms import assert_refused, declare, noted, text
from tests.years import CONTRACTS, assert_kept_whole, base_year, in_year, on
from tieline.tasks.inputs import read_case

PERIODS = "name,start,end,field,value"


def load(inputs, time):
    return on(inputs, inputs.case.load_mw[0], time)


def dated(start, end, days):
    return {
        "periods.csv": text(PERIODS, f"coal,{start},{end},must_run_units,5"),
        "contracts.csv": text(
            CONTRACTS, f"deal,delivery,dc,grid,them,{start},{end},{2400 * days},1"
        ),
        "bids.csv": f"tie,buyer,start,end,quantity_mw,price\ndc,them,{start},{end},50,300",
    }


def test_29_february_is_dropped(tmp_path):
    case = base_year(tmp_path, "2020-02-27", "2020-03-03", dated("2020-02-29", "2020-03-01", 2))
    inputs = in_year(case, 2030)
    assert inputs.case.load_mw[0, 5::24].tolist() == [227.05, 228.05, 301.05, 302.05]
    assert inputs.case.thermal.must_run_units[0, ::24].tolist() == [3, 3, 5, 3]
    assert inputs.case.ties.contract_mw[0, ::24] == pytest.approx([0, 0, 100, 0])
    assert str(inputs.market.spot.bids[0].period.start) == "2030-03-01"
    assert not noted(inputs, "warning", "horizon")
    assert_kept_whole(inputs, tmp_path / "kept")


def test_29_february_repeats_the_28th(tmp_path):
    case = base_year(tmp_path, "2021-02-27", "2021-03-02", dated("2021-02-28", "2021-02-28", 1))
    inputs = in_year(case, 2028)
    assert inputs.case.load_mw[0, 5::24].tolist() == [227.05, 228.05, 228.05, 301.05]
    assert inputs.case.thermal.must_run_units[0, ::24].tolist() == [3, 5, 5, 3]
    assert inputs.case.ties.contract_mw[0, ::24] == pytest.approx([0, 100, 100, 0])


def test_a_year_from_july_becomes_january_to_december(tmp_path):
    case = base_year(tmp_path, "2021-07-01", "2022-07-01", dated("2021-11-01", "2022-03-31", 151))
    inputs = in_year(case, 2030)
    months = [month.start for month in inputs.case.horizon.months()]
    assert inputs.case.horizon.label(-1) == "2030-12-31 23:00"
    assert inputs.case.load_mw[0, months].tolist() == list(range(101, 1300, 100))
    winter = np.array([1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 1, 1])
    assert inputs.case.thermal.must_run_units[0, months].tolist() == (3 + 2 * winter).tolist()
    assert inputs.case.ties.contract_mw[0, months] == pytest.approx(100 * winter)
    assert_kept_whole(inputs, tmp_path / "kept")


def test_a_shorter_case_over_new_year_begins_in_the_year(tmp_path):
    inputs = in_year(base_year(tmp_path, "2021-12-31", "2022-01-02"), 2030)
    assert (load(inputs, "2030-12-31T07"), load(inputs, "2031-01-01T07")) == (1231.07, 101.07)


def test_the_time_of_day_is_kept_when_the_clocks_change_on_another_day(tmp_path):
    case = base_year(tmp_path, "2024-03-24", "2024-03-28", zone="Europe/Berlin")
    inputs = in_year(case, 2029)  # The clocks go forward on 25 March.
    assert len(inputs.case.horizon) == 95
    assert [load(inputs, f"2029-03-25T0{hour}") for hour in (1, 3)] == [325.01, 325.03]


def test_a_row_in_the_year_of_the_study_stays_and_is_warned_of(tmp_path):
    case = base_year(tmp_path, "2021-05-01", "2021-05-03", dated("2030-05-02", "2030-05-02", 1))
    inputs = in_year(case, 2030)
    assert inputs.case.ties.contract_mw[0, ::24] == pytest.approx([0, 100])
    assert noted(inputs, "warning: contracts.csv", "line 2 is dated in the study's year")


def test_months_are_cut_after_the_year_has_its_energy_and_contracts(tmp_path):
    case = base_year(tmp_path, "2021-02-27", "2021-03-03", dated("2021-02-27", "2021-03-02", 4))
    changes = {"load.energy_mwh": "50000", "dc.contract_mwh": "19200"}
    whole, march = (
        in_year(case, 2030, changes),
        in_year(case, 2030, changes | {"horizon.months": 3}),
    )
    assert np.array_equal(march.case.load_mw, whole.case.load_mw[:, 48:])
    assert march.case.ties.contract_mw[0] == pytest.approx([200] * 48)
    assert_kept_whole(march, tmp_path / "kept")


def test_what_was_measured_is_compared_only_at_its_own_time(tmp_path):
    files = {"profiles/measured_curtailment.csv": "time,total (MWh)\n2021-01,744\n2021-02,672"}
    case = base_year(tmp_path, "2021-02-27", "2021-03-03", files)
    assert read_case(case, {"horizon.months": "2"}).measured
    assert not read_case(case, {"horizon.months": "3"}).measured
    assert not in_year(case, 2030).measured


@pytest.mark.parametrize(
    ("end", "changes", "message"),
    [
        ("2022-03-02", {"horizon.year": "2030"}, "--year: only a case of up to a year"),
        ("2022-03-02", {"horizon.months": "3"}, "--months: those months are not one stretch"),
        ("2021-03-02", {"horizon.months": "5-6"}, "--months: the case has no steps in those"),
        ("2021-03-02", {"horizon.months": "13"}, "such as 3 or 3-4"),
        ("2021-03-02", {"horizon.year": "30"}, "--year: "),
    ],
)
def test_it_is_refused(tmp_path, end, changes, message):
    assert_refused(base_year(tmp_path, "2021-02-28", end), message, overrides=changes)


def test_declarations_that_would_leave_the_periods_behind_are_refused(tmp_path):
    files = {"periods.csv": text(PERIODS, "coal,2021-05-01,2021-05-01,must_run_units,5")}
    case = base_year(tmp_path, "2021-05-01", "2021-05-03", files)
    declare(case, '[[source]]\nprofile = "load"\nstart = 2030-05-01T00:00:00\nstep_minutes = 60')
    declare(case, '[[source]]\nprofile = "availability"\nany_year = true')
    assert_refused(case, "periods.csv, line 2", "all would be lost", "--year 2030")
