"""Rows that are no steps: totals, repeats, and fillers for the hour that the clock skips."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.forms import (
    AVAILABILITY,
    CLEAN,
    LOAD,
    STEP,
    assert_clean_profiles,
    assert_refused,
    declare,
    error_of,
    noted,
    paste_offer,
    text,
    write,
    write_bare,
)
from tieline.tasks.inputs import read_case

HEADER, SHARES = "time,河西,河东", "time,wind,pv"
START = '[[source]]\nprofile = "load"\nstart = 2020-03-14T00:00:00\nstep_minutes = 15\n'
SUMS = [sum(row[n] for row in LOAD) for n in (1, 2)]
NUMBERED = [(n, a, b) for n, (_, a, b) in enumerate(LOAD, 1)]

TOTALS = {
    "an unknown word": [*NUMBERED, ("Итого", *SUMS)],
    "no label": [*NUMBERED, ("", *SUMS)],
    "the next number": [*NUMBERED, (193, *SUMS)],
    "a year": [*NUMBERED, ("2020年度", *SUMS)],
    "rounded": [*NUMBERED, ("", *map(round, SUMS))],
    "energy": [*NUMBERED, ("", *(each / 4 for each in SUMS))],
    "one column only": [*NUMBERED, ("", SUMS[0], "")],
    "first": [("", *SUMS), *NUMBERED],
    "above a mean": [*NUMBERED, ("Somme", *SUMS), ("Moyenne", *(each / 192 for each in SUMS))],
    "for each day": [*NUMBERED[:96], ("小計", 1, 2), *NUMBERED[96:], ("小計", 3, 4)],
}


def load(*rows, header=HEADER, **form):
    return {"profiles/load.csv": text(header, *rows, **form)}


@pytest.mark.parametrize("form", TOTALS)
def test_a_total_is_no_step(tmp_path, form):
    case = write_bare(tmp_path, load(*TOTALS[form], header="n,河西,河东"))
    assert_clean_profiles(read_case(declare(case, START + 'columns = ["河西", "河东"]')))


@pytest.mark.parametrize("label", ["Итого", "", "2020年度"])
def test_a_total_below_times_is_no_step(tmp_path, label):
    inputs = read_case(write_bare(tmp_path, load(*LOAD, (label, *SUMS))))
    assert_clean_profiles(inputs)
    assert noted(inputs, "totals", "line 194")


def test_a_total_below_bare_numbers_with_decimal_commas(tmp_path):
    rows = ([str(each).replace(".", ",") for each in row[-2:]] for row in [*LOAD, SUMS])
    case = write_bare(tmp_path, load(*rows, header="河西;河东", separator=";"))
    assert_clean_profiles(read_case(declare(case, START)))


@pytest.mark.parametrize("values", [[0, 0, 0, 0], [5, 5, 0, 10], [7, 0, 0, 7], [4, 5, 6, 14]])
def test_a_last_row_that_may_be_a_step_is_one(tmp_path, values):
    case = write_bare(tmp_path, load(*([each, 0] for each in values), header="河西,河东"))
    assert read_case(declare(case, START)).series["load"]["河西"].tolist() == values


def test_a_row_with_its_own_time_is_a_step_although_it_is_the_sum(tmp_path):
    rows = [(row[0], value, value) for row, value in zip(LOAD, [1, 2, 3, 6], strict=False)]
    assert read_case(write_bare(tmp_path, load(*rows))).case.load_mw.sum() == 24


def test_a_last_asset_that_sums_the_others_is_warned_of(tmp_path):
    rows = [(name, "河西", mw) for name, mw in [("a", 120), ("b", 80), ("c", 55), ("全部", 255)]]
    case = write(tmp_path, {"ties.csv": text("name,region,capacity_mw", *rows)})
    assert noted(read_case(case), "warning", "line 5", "the sum of the other rows")


def test_another_worded_row_among_consecutive_steps_is_warned_of(tmp_path):
    case = write_bare(tmp_path, load(*NUMBERED[:-1], ("Höchstwert", 9, 9), header="no,河西,河东"))
    declare(case, START + 'columns = ["河西", "河东"]')
    assert noted(read_case(case), "warning", "line 193", "Höchstwert")


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("日付,時刻", lambda t: [f"{t:%Y/%m/%d}", f"{t.hour}時{t.minute:02d}分"]),
        ("日期,時間", lambda t: [f"{t:%Y年%m月%d號}", f"{t.hour}點{t.minute or '整'}"]),
        (
            "日時",
            lambda t: [
                f"{t:%Y年%m月%d日}(土) {t.hour}時{'半' if t.minute == 30 else t.minute or ''}"
            ],
        ),
        (
            "日時",
            lambda t: [f"{t:%F} 午{'後' if t.hour > 11 else '前'}{t.hour % 12}時{t.minute}分"],
        ),
        ("日期,時段", lambda t: [f"{t:%F}", f"第{t.hour * 4 + t.minute // 15 + 1}時段"]),
        ("日期,時段", lambda t: [f"{t:%F}", f"{t:%H時%M分}～{t + STEP:%H時%M分}"]),
    ],
)
def test_times_in_traditional_chinese_and_japanese(tmp_path, header, cells):
    files = load(*([*cells(t), a, b] for t, a, b in LOAD), header=f"{header},河西,河东")
    assert_clean_profiles(read_case(write_bare(tmp_path, files)))


@pytest.mark.parametrize("header", [f"單位：萬kW\n{HEADER}", "time,河西(萬千瓦),河东萬kW"])
def test_units_in_traditional_chinese(tmp_path, header):
    files = load(*((t, f"{a / 10:.2f}", f"{b / 10:.2f}") for t, a, b in LOAD), header=header)
    assert_clean_profiles(read_case(write_bare(tmp_path, files)))


BEFORE, AFTER = LOAD[0][0] - STEP, LOAD[-1][0] + STEP


@pytest.mark.parametrize(
    "outside",
    [[(BEFORE, 0, 0), (BEFORE, 1, 1)], [(AFTER, 0, 0)] * 3, [(BEFORE, -99, 0), (AFTER, "bad", 0)]],
)
def test_faults_outside_the_study_do_not_refuse_the_file(tmp_path, outside):
    files = {"profiles/availability.csv": text(SHARES, *AVAILABILITY, *outside)}
    inputs = read_case(write_bare(tmp_path, files))
    assert_clean_profiles(inputs)
    assert noted(inputs, "outside the study")


@pytest.mark.parametrize("row", [0, -1])
@pytest.mark.parametrize("keys", ["", "any_year = true"])
def test_a_repeat_at_the_edge_of_the_study_is_refused(tmp_path, row, keys):
    files = {"profiles/availability.csv": text(SHARES, *AVAILABILITY, AVAILABILITY[row])}
    case = declare(write_bare(tmp_path, files), f'[[source]]\nprofile = "availability"\n{keys}')
    assert_refused(case, "is repeated", "and 194")
    assert_clean_profiles(paste_offer(case))


@pytest.mark.parametrize(
    ("rule", "west", "east"), [("first", 10, 5), ("last", 60, 7), ("mean", 30, 6)]
)
def test_a_declaration_settles_repeats(tmp_path, rule, west, east):
    one, two = (row[0] for row in LOAD[:2])
    rows = (two, 10, ""), (two, 20, 5), (one, 1, 2), (two, 60, 7)
    case = declare(
        write_bare(tmp_path, load(*rows)), f'[[source]]\nprofile = "load"\nrepeats = "{rule}"'
    )
    inputs = read_case(case)
    assert [each.tolist() for each in inputs.series["load"].values()] == [[1, west], [2, east]]
    assert noted(inputs, f"took the {rule}", "1 repeated time")


def test_a_code_among_repeats_is_not_averaged(tmp_path):
    case = write_bare(tmp_path, load(*LOAD, (LOAD[5][0], -99, 1)))
    assert_refused(declare(case, '[[source]]\nprofile = "load"\nrepeats = "mean"'), "194", "-99")


def test_daily_files_that_each_end_with_the_next_midnight(tmp_path):
    files = {"raw/14.csv": text(HEADER, *LOAD[:97]), "raw/15.csv": text(HEADER, *LOAD[96:])}
    case = write_bare(tmp_path, files | {"profiles/load.csv": None})
    assert_clean_profiles(paste_offer(declare(case, '[[source]]\nprofile = "load"\nfile = "raw"')))


def test_repeated_months_of_measured_curtailment(tmp_path):
    months = "time,total\n2020-02-01,1\n2020-02-01,2\n2020-03-01,3\n2020-03-01,4\n2020-04-01,5"
    case = write_bare(tmp_path, {"profiles/measured_curtailment.csv": months})
    assert_refused(case, "is repeated, on lines 4 and 5")
    assert set(paste_offer(case).measured[0].curtailed_mw) == {3}


HOUR = timedelta(hours=1)
ZONES = {"Europe/Berlin": datetime(2021, 3, 27), "America/Chicago": datetime(2022, 3, 12)}
CLOCKS = {
    "starts": ("time", lambda t: [t]),
    "hours 1 to 24": ("date,hour", lambda t: [t.date(), t.hour + 1]),
    "ends": ("date,time", lambda t: [t.date(), f"{t.hour + 1}:00"]),
}


def value_at(wall):
    return 500 + (wall.toordinal() * 24 + wall.hour) ** 2 % 397


def on_the_wall(folder, zone, clock, filler, days=3):
    """A case whose load has 24 rows in each day. Return it, and each real step's local time."""
    walls = [ZONES[zone] + n * HOUR for n in range(24 * days)]
    skipped, (header, cells) = walls[26], CLOCKS[clock]
    rows = ([*cells(t), *[filler(t) if t == skipped else value_at(t)] * 2] for t in walls)
    months = (
        f"{month},0.3,0" for month in sorted({f"{t:%Y-%m}" for t in walls} | {f"{walls[0]:%Y}-04"})
    )
    files = load(*rows, header=f"{header},河西,河东") | {
        "case.toml": (CLEAN / "case.toml").read_text("utf-8").replace("Asia/Shanghai", zone),
        "profiles/availability.csv": text(SHARES, *months),
    }
    first = walls[0].replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    local = ((first + n * HOUR).astimezone(ZoneInfo(zone)) for n in range(24 * days + 1))
    return write_bare(folder, files), [t for t in local if t.replace(tzinfo=None) <= walls[-1]]


FILLERS = {
    "zero": lambda t: 0,
    "a code": lambda t: 9999,
    "a copy": lambda t: value_at(t - HOUR),
    "a straight line": lambda t: (value_at(t - HOUR) + value_at(t + HOUR)) / 2,
}


@pytest.mark.parametrize("clock", CLOCKS)
@pytest.mark.parametrize(("zone", "filler"), list(zip([*ZONES] * 2, FILLERS, strict=True)))
def test_a_filler_in_the_skipped_hour_is_left_out(tmp_path, zone, clock, filler):
    case, local = on_the_wall(tmp_path, zone, clock, FILLERS[filler])
    assert_refused(case, "line 28", " 02:00 does not exist")
    assert paste_offer(case).series["load"]["河西"].tolist() == list(map(value_at, local))


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_blank_in_the_skipped_hour_needs_no_declaration(tmp_path, clock):
    case, local = on_the_wall(tmp_path, "Europe/Berlin", clock, lambda t: "")
    assert read_case(case).series["load"]["河西"].tolist() == list(map(value_at, local))


@pytest.mark.parametrize("clock", CLOCKS)
def test_with_fillers_the_hour_that_comes_twice_is_used_twice(tmp_path, clock):
    case, local = on_the_wall(tmp_path, "Europe/Berlin", clock, FILLERS["zero"], days=222)
    assert paste_offer(case).series["load"]["河西"].tolist() == list(map(value_at, local))


@pytest.mark.parametrize("clock", CLOCKS)
def test_a_real_value_in_the_skipped_hour_suggests_standard_time(tmp_path, clock):
    case, _ = on_the_wall(tmp_path, "Europe/Berlin", clock, value_at)
    assert "its summer will be an hour late" in error_of(case).declarations
    horizon = paste_offer(case).case.horizon
    assert horizon.utc.tolist() == [datetime(2021, 3, 26, 23) + n * HOUR for n in range(72)]
