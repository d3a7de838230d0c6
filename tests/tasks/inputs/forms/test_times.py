"""Ways to write the time of a step. A misread here shifts a whole profile."""

import random
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.forms import (
    AVAILABILITY,
    LOAD,
    STEP,
    assert_clean_profiles,
    assert_refused,
    noted,
    parquet,
    text,
    workbook,
    write_bare,
)
from tieline.tasks.inputs import read_case

HOUR = timedelta(hours=1)
DAY_ONE = datetime(1900, 1, 1)  # 24:00 in a cell that is formatted as a time


def slot(time):
    return time.hour * 4 + time.minute // 15 + 1


def end_clock(time):
    return f"{slot(time) // 4:02d}:{slot(time) % 4 * 15:02d}"


def serial(time):
    return (time - datetime(1899, 12, 30)) / timedelta(days=1)


def load_with(header, written):
    """`written` gives a step's time cells, or is a format for one cell."""
    cells = written if callable(written) else lambda time: time.strftime(written).split("|")
    return [[*header.split("|"), "河西", "河东"], *([*cells(time), a, b] for time, a, b in LOAD)]


TIMES = [
    ("time", "%Y-%m-%dT%H:%M:%S"),
    ("time", "%Y-%m-%d %H:%M:%S.000"),
    ("time", "%Y-%m-%dT%H:%M:%S+08:00"),
    ("time", "%Y-%m-%d %H:%M:%S.000000000 +0800"),
    ("time", "%Y-%m-%d %H:%M:%S CST"),
    ("time", "%Y%m%dT%H%M%S"),
    ("time", "%Y%m%d%H%M"),
    ("time", "%Y%m%d %H:%M"),
    ("time", "%Y-%m-%d_%H:%M:%S"),
    ("time", "%Y.%m.%d %H:%M"),
    ("time", "%d/%m/%Y %H:%M"),
    ("time", "%d.%m.%Y %H:%M"),
    ("time", "%d.%m.%y %H:%M"),
    ("time", "%m/%d/%y %H:%M"),
    ("time", "%m/%d/%Y %I:%M:%S %p"),
    ("time", "%d-%b-%Y %H:%M:%S"),
    ("time", "%d %b %Y %H:%M"),
    ("time", "%d%b%Y:%H:%M:%S"),
    ("time", "%b %d, %Y %I:%M %p"),
    ("time", "%B %d, %Y at %I:%M %p"),
    ("time", "%a, %d %b %Y %H:%M:%S +0800"),
    ("time", "%H:%M %d/%m/%Y"),
    ("时间", "%Y年%m月%d日 %H:%M"),
    ("时间", "%Y年%m月%d日%H时%M分"),
    ("时间", "%Y年%m月%d日 %H点%M分%S秒"),
    ("数据时间", "%Y/%m/%d %H：%M"),
    ("", "%Y-%m-%d %H:%M:%S"),
    ("Fecha", "%d/%m/%Y %H:%M"),
    ("北京时间", "%Y-%m-%d %H:%M"),
    ("Date|Time", "%m/%d/%Y|%I:%M %p"),
    ("time|date", "%H:%M:%S|%Y-%m-%d"),
    ("date|time", "%Y%m%d|%H%M"),
    ("date|time", "%Y-%m-%d 00:00:00|%H:%M"),
    ("date|hour|minute", "%Y-%m-%d|%H|%M"),
    ("年|月|日|时|分", "%Y|%m|%d|%H|%M"),
    ("date|weekday|time", "%Y-%m-%d|%A|%H:%M"),
    ("Day|Time of day", "%Y-%m-%d|%H:%M CST"),
    ("date|time", "%Y-%m-%d|1900-01-01 %H:%M"),
    ("date|time", "%Y-%m-%d|0 days %H:%M:%S"),
    ("time", "%Y 年 %m 月 %d 日 %p %I:%M"),
    ("time", "%d/%m/%Y - %H:%M (UTC+08:00)"),
    ("time（UTC−5.5）", lambda t: [t - 13.5 * HOUR]),
    ("date|PTU", lambda t: [f"{t:%F}", slot(t)]),
    ("time|time zone", "%Y-%m-%d %H:%M|UTC+8"),
    ("时间", lambda t: [f"{t:%Y/%m/%d} {'上下'[t.hour // 12]}午 {t:%I:%M:%S}"]),
    ("time", lambda t: [f"{t:%Y-%m-%d %H:%M}".removesuffix(" 00:00")]),
    ("time", lambda t: [f"{serial(t):.5f}"]),
    ("time", lambda t: [f"{serial(t):.10g}"]),
    ("date|time", lambda t: [int(serial(t)), f"{serial(t) % 1:.6f}"]),
    ("date|time", lambda t: [f"{t:%F}", int(f"{t:%H%M}")]),
    ("date|hour", lambda t: [f"{t:%F}", (slot(t) - 1) / 4]),
    ("date|hour", lambda t: [f"{t:%F}", slot(t) / 4]),
    ("date|time", lambda t: [f"{t:%F}" if slot(t) == 1 else "", f"{t:%R}"]),
    ("timestamp", lambda t: [int((t - 8 * HOUR).replace(tzinfo=UTC).timestamp())]),
    ("time", lambda t: [f"{t - 8 * HOUR:%FT%T}Z"]),
    ("time", lambda t: [f"{t - 8 * HOUR:%F %T} UTC"]),
    ("time", lambda t: [f"{t - 13 * HOUR:%F %R}-05:00"]),
    ("time", lambda t: [f"{t - 2.5 * HOUR:%F %R}+05:30"]),
    ("time (UTC)", lambda t: [f"{t - 8 * HOUR:%F %R}"]),
    ("utc_timestamp", lambda t: [f"{t - 8 * HOUR:%F %R}"]),
    ("时间（世界时）", lambda t: [f"{t - 8 * HOUR:%F %R}"]),
    ("time (Europe/Berlin)", lambda t: [f"{t - 7 * HOUR:%F %R}"]),
    ("time (UTC)|local time", lambda t: [f"{t - 8 * HOUR:%F %R}", f"{t:%F %R}"]),
    ("time", lambda t: [f"{t:%F} {end_clock(t)}"]),
    ("time", lambda t: [f"{t + STEP:%F %R}"]),
    ("interval ending", lambda t: [f"{t + STEP:%F %R}"]),
    ("日期|时刻", lambda t: [f"{t:%F}", f"{end_clock(t)}:00"]),
    ("日期|时刻", lambda t: [f"{t:%F}", f"{t + STEP:%R}"]),
    ("date|time", lambda t: [f"{t:%F}", end_clock(t).replace(":", "")]),
    ("start|end", lambda t: [f"{t:%F %R}", f"{t + STEP:%F %R}"]),
    ("date|to|from", lambda t: [f"{t:%F}", f"{t + STEP:%R}", f"{t:%R}"]),
    ("日期|时段", lambda t: [f"{t:%F}", f"{t:%R}-{end_clock(t)}"]),
    ("time", lambda t: [f"{t:%F %R}~{t + STEP:%R}"]),
    ("MTU", lambda t: [f"{t:%d.%m.%Y %R} - {t + STEP:%d.%m.%Y %R}"]),
    ("date|slot", lambda t: [f"{t:%F}", slot(t) - 1]),
    ("日期|点号", lambda t: [f"{t:%Y%m%d}", slot(t)]),
    ("日期|时段", lambda t: [f"{t:%F}", f"第{slot(t)}时段"]),
    ("日期|序号", lambda t: [f"{t:%F}", slot(t)]),
    ("日期|时段序号", lambda t: [f"{t:%F}", slot(t)]),
    ("date|slot_no", lambda t: [f"{t:%F}", slot(t)]),
    ("date|period|time", lambda t: [f"{t:%F}", slot(t), end_clock(t)]),
    ("date|hour ending|interval", lambda t: [f"{t:%F}", t.hour + 1, t.minute // 15 + 1]),
]


@pytest.mark.parametrize(("header", "written"), TIMES)
def test_a_written_time(tmp_path, header, written):
    case = write_bare(tmp_path, {"profiles/load.csv": text(*load_with(header, written))})
    assert_clean_profiles(read_case(case))


@pytest.mark.parametrize(
    ("container", "header", "cells"),
    [
        (workbook, "time", lambda t: [t]),
        (workbook, "time", lambda t: [t - timedelta(milliseconds=4)]),
        (workbook, "time", lambda t: [serial(t)]),
        (workbook, "date|time", lambda t: [t.date(), t.time()]),
        (workbook, "date|time", lambda t: [t.date(), slot(t) * STEP]),
        (
            workbook,
            "date|time",
            lambda t: [t.date(), (t + STEP).time() if slot(t) < 96 else "24:00"],
        ),
        (
            workbook,
            "date|time",
            lambda t: [t.date(), (t + STEP).time() if slot(t) < 96 else DAY_ONE],
        ),
        (parquet, "time", lambda t: [t]),
        (parquet, "time", lambda t: [(t - 8 * HOUR).replace(tzinfo=UTC)]),
        (parquet, "date|time", lambda t: [t.date(), t.time()]),
        (parquet, "date|time", lambda t: [t.date(), slot(t) * STEP]),
        (parquet, "__index_level_0__", lambda t: [t]),
    ],
)
def test_a_typed_time(tmp_path, container, header, cells):
    file = "profiles/load.xlsx" if container is workbook else "profiles/load.parquet"
    assert_clean_profiles(
        read_case(write_bare(tmp_path, {file: container(*load_with(header, cells))}))
    )


@pytest.mark.parametrize(
    "title", ["All times are UTC", "# timezone: UTC", "Time zone:,GMT", "时区：世界时"]
)
def test_a_title_may_name_the_zone(tmp_path, title):
    rows = load_with("time", lambda t: [t - 8 * HOUR])
    assert_clean_profiles(
        read_case(write_bare(tmp_path, {"profiles/load.csv": text(title, *rows)}))
    )


def test_rows_may_be_in_any_order(tmp_path):
    header, *rows = load_with("date|time", lambda t: [t.date(), end_clock(t)])
    random.Random(1).shuffle(rows)
    assert_clean_profiles(
        read_case(write_bare(tmp_path, {"profiles/load.csv": text(header, *rows)}))
    )


def both(times, written=str, header="time"):
    """Load and availability on the same times. The load counts its rows."""
    return {
        "profiles/load.csv": text(
            [header, "河西", "河东"], *([written(t), n, 1] for n, t in enumerate(times))
        ),
        "profiles/availability.csv": text(
            [header, "wind", "pv"], *([written(t), 0.5, 0] for t in times)
        ),
    }


def hours(start, count):
    return [start + n * HOUR for n in range(count)]


def start_of(case):
    return read_case(case).case.horizon.label(0)


def test_day_and_month_that_cannot_be_told_apart_need_the_setting(tmp_path):
    files = both(hours(datetime(2020, 4, 3), 24), "{:%d/%m/%Y %R}".format)
    files["profiles/availability.csv"] = both(hours(datetime(2020, 1, 1), 2400))[
        "profiles/availability.csv"
    ]
    parts = ["load.csv, line 2", "2020-04-03 or 2020-03-04", "input.date_order"]
    assert_refused(write_bare(tmp_path, files), *parts)
    assert start_of(write_bare(tmp_path, files, 'input.date_order = "dmy"')) == "2020-04-03 00:00"
    assert start_of(write_bare(tmp_path, files, 'input.date_order = "mdy"')) == "2020-03-04 00:00"


def test_days_that_follow_one_another_tell_day_from_month(tmp_path):
    files = both(hours(datetime(2020, 4, 3), 48), "{:%d/%m/%Y %R}".format)
    assert start_of(write_bare(tmp_path, files)) == "2020-04-03 00:00"


def test_times_that_may_all_be_ends_need_the_setting(tmp_path):
    files = both(hours(datetime(2020, 4, 3, 1), 24))
    assert_refused(write_bare(tmp_path, files), "end of its step", "input.time_labels.load")
    assert (
        start_of(write_bare(tmp_path, files, 'input.time_labels.load = "end"'))
        == "2020-04-03 00:00"
    )


@pytest.mark.parametrize(
    ("shift", "advice"), [(-8 * HOUR, "time (UTC)"), (-STEP, "time_labels.load")]
)
def test_a_shifted_profile_is_refused(tmp_path, shift, advice):
    rows = [(time + shift, *values) for time, *values in AVAILABILITY]
    case = write_bare(tmp_path, {"profiles/availability.csv": text("time,wind,pv", *rows)})
    assert_refused(case, "but the load covers", advice)


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        ("2020-02-30 10:00", "is not a date"),
        ("2020-03-14 25:00", "is not a time of day"),
        ("########", "is not a date"),
        ("", "the time is blank"),
        ("2020-03-14 10:07", "out of step"),
        ("2020-03-14 24:00", "24:00 ends a step"),
    ],
)
def test_a_bad_time_is_refused_at_its_line(tmp_path, time, cause):
    rows = load_with("time", "%Y-%m-%d %H:%M")
    rows[41][0] = time
    assert_refused(write_bare(tmp_path, {"profiles/load.csv": text(*rows)}), "line 42", cause)


def test_an_unknown_zone_is_refused(tmp_path):
    case = write_bare(tmp_path, {"profiles/load.csv": text(*load_with("time (EST)", "%F %R"))})
    assert_refused(case, "EST", "Asia/Shanghai")


BERLIN = {"case.toml": 'format = 1\nname = "b"\ntimezone = "Europe/Berlin"'}
CHANGES = {"spring": (datetime(2020, 3, 27, 23), 71), "autumn": (datetime(2020, 10, 23, 22), 73)}


def in_berlin(utc):
    return utc.replace(tzinfo=UTC).astimezone(ZoneInfo("Europe/Berlin"))


@pytest.mark.parametrize("season", CHANGES)
@pytest.mark.parametrize(
    ("header", "written"),
    [
        ("time", lambda utc: f"{in_berlin(utc):%F %R}"),
        ("time", lambda utc: in_berlin(utc).isoformat()),
        ("time", lambda utc: f"{in_berlin(utc):%F %R %Z}"),
        ("time (UTC+1)", lambda utc: utc + HOUR),
        ("hour ending", lambda utc: f"{in_berlin(utc + HOUR):%F %R}"),
        ("time", lambda utc: f"{in_berlin(utc):%F} {in_berlin(utc).hour + 1}:00"),
    ],
)
def test_daylight_saving(tmp_path, season, header, written):
    utc = hours(*CHANGES[season])
    case = read_case(write_bare(tmp_path, BERLIN | both(utc, written, header))).case
    assert case.horizon.utc.tolist() == utc
    assert case.load_mw[case.regions.index("河西")].tolist() == list(range(len(utc)))


def test_the_repeated_hour_follows_rows_that_are_newest_first(tmp_path):
    utc = hours(*CHANGES["autumn"])
    files = both(utc[::-1], lambda time: f"{in_berlin(time):%F %R}")
    inputs = read_case(write_bare(tmp_path, BERLIN | files))
    assert inputs.series["load"]["河西"].tolist() == list(range(73))[::-1]
    assert noted(inputs, "daylight saving")


def test_a_time_that_the_clock_skips_is_refused(tmp_path):
    files = both(hours(datetime(2020, 3, 29), 24)) | {
        "profiles/availability.csv": "time,wind,pv\n2020-03-29 00:00,0,0"
    }
    assert_refused(write_bare(tmp_path, BERLIN | files), "line 4", "02:00 does not exist")
