"""Profiles of other steps and spans than the load's, and their gaps."""

from datetime import datetime, timedelta

import pytest

from tests.forms import LOAD, assert_refused, noted, text, write
from tieline.tasks.inputs import read_case

START = datetime(2020, 3, 14)


def times(minutes, days=2, start=START):
    return [start + timedelta(minutes=each) for each in range(0, days * 1440, minutes)]


def contract(rows):
    return {"profiles/contract.csv": text("time,dc", *rows)}


def counting(stamps):
    return contract((time, n % 12) for n, time in enumerate(stamps))


@pytest.mark.parametrize(
    ("minutes", "first", "how"),
    [
        (60, [0, 0, 0, 0, 1], "repeated"),
        (5, [1, 4, 7, 10, 1], "averaged"),
        (10, [1 / 3, 5 / 3, 10 / 3, 14 / 3, 19 / 3], "averaged"),
        (1440, [0] * 96 + [1], "repeated"),
    ],
)
def test_another_step_keeps_the_energy(tmp_path, minutes, first, how):
    inputs = read_case(write(tmp_path, counting(times(minutes))))
    values = inputs.series["contract"]["dc"]
    assert values[: len(first)] == pytest.approx(first)
    assert values.sum() * 15 == pytest.approx(sum(n % 12 for n in range(2880 // minutes)) * minutes)
    assert noted(inputs, "contract.csv", f"steps of {minutes} minutes were {how}")


def test_hours_labelled_by_their_ends_are_moved_by_their_own_step(tmp_path):
    inputs = read_case(write(tmp_path, counting(times(60, start=START + timedelta(hours=1)))))
    assert inputs.series["contract"]["dc"][:5].tolist() == [0, 0, 0, 0, 1]


def test_a_longer_profile_is_cut_to_the_load(tmp_path):
    rows = ((time, time.day) for time in times(60, 5, datetime(2020, 3, 12)))
    inputs = read_case(write(tmp_path, contract(rows)))
    assert inputs.series["contract"]["dc"].tolist() == [14] * 96 + [15] * 96
    assert noted(inputs, "only the load's span is used")


def test_a_value_for_each_month_holds_through_it(tmp_path):
    rows = ((f"2020-{month:02d}-01", month) for month in range(1, 13))
    inputs = read_case(write(tmp_path, contract(rows)))
    assert set(inputs.series["contract"]["dc"]) == {3}
    assert noted(inputs, "contract.csv", "calendar month")


def test_the_energy_of_a_month_is_spread_over_its_own_hours(tmp_path):
    files = {"profiles/contract.csv": "月份,dc (GWh)\n2020年2月,1\n2020年3月,74.4\n2020年4月,1"}
    assert read_case(write(tmp_path, files)).series["contract"]["dc"] == pytest.approx([100] * 192)


def test_a_day_holds_for_23_hours_when_the_clock_goes_forward(tmp_path):
    files = {"profiles/contract.csv": "date,dc (MWh)\n2020-03-28,48\n2020-03-29,46\n2020-03-30,48"}
    hours = times(60, 1, datetime(2020, 3, 29, 3))
    files["profiles/load.csv"] = text("time,河西,河东", *((time, 1, 1) for time in hours))
    files["profiles/availability.csv"] = text("time,wind,pv", *((time, 0, 0) for time in hours))
    inputs = read_case(write(tmp_path, files), {"timezone": "Europe/Berlin"})
    assert inputs.series["contract"]["dc"].tolist() == [2] * 24


@pytest.mark.parametrize("minutes", [1, 120])
def test_the_load_has_a_step_of_5_to_60_minutes(tmp_path, minutes):
    load = text("time,河西,河东", *((time, 1, 1) for time in times(minutes)))
    assert_refused(write(tmp_path, {"profiles/load.csv": load}), f"step is {minutes} minutes")


def test_steps_that_start_between_the_loads_are_refused(tmp_path):
    case = write(tmp_path, counting(times(15, 4, datetime(2020, 3, 13, 0, 5))))
    assert_refused(case, "out of line with the load's")


RISING = [(time, 2 * n) for n, (time, _, _) in enumerate(LOAD)]


@pytest.mark.parametrize("gap", [[], [(RISING[40][0], ""), (RISING[41][0], "#N/A")]])
def test_a_short_gap_is_filled_only_when_asked(tmp_path, gap):
    files = contract([*RISING[:40], *gap, *RISING[42:]])
    for setting in "", "input.fill_gap_minutes = 15":
        assert_refused(write(tmp_path, files, setting), "line 42", "fill_gap_minutes = 30")
    inputs = read_case(write(tmp_path, files, "input.fill_gap_minutes = 30"))
    assert inputs.series["contract"]["dc"].tolist() == list(range(0, 384, 2))
    assert noted(inputs, "dc: filled 2 steps from 2020-03-14 10:00")


@pytest.mark.parametrize(("row", "cell"), [(0, ""), (191, ""), (40, "twelve"), (40, "-9999")])
def test_an_end_or_a_wrong_value_is_never_filled(tmp_path, row, cell):
    rows = [*RISING[:row], (RISING[row][0], cell), *RISING[row + 1 :]]
    case = write(tmp_path, contract(rows), "input.fill_gap_minutes = 60")
    assert_refused(case, f"line {row + 2}, column dc")
