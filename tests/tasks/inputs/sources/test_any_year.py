"""A series of another year is laid on the study by month, day and time of day."""

from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.forms import assert_refused, declare, text, write_bare
from tieline.tasks.inputs import read_case


def hours(first_day, days, zone="Asia/Shanghai"):
    start = datetime.fromisoformat(first_day).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)
    return [(start + timedelta(hours=n)).astimezone(ZoneInfo(zone)) for n in range(days * 24)]


def case_of(folder, study, weather, pattern="%F %R", keys=""):
    """The wind gives the day of its row, and the PV its year and hour."""
    rows = (
        (t.strftime(pattern), t.day / 100, (t.year % 100 * 100 + t.hour) / 1e4) for t in weather
    )
    files = {
        "case.toml": f'format = 1\nname = "a"\ntimezone = "{study[0].tzinfo}"',
        "profiles/load.csv": text("time,河西,河东", *((t.isoformat(), 900, 900) for t in study)),
        "profiles/availability.csv": text("time,wind,pv", *rows),
    }
    return declare(
        write_bare(folder, files), f'[[source]]\nprofile = "availability"\nany_year = true\n{keys}'
    )


def laid(case):
    """The day, year and hour of the row that each step has."""
    read = read_case(case).series["availability"]
    return [
        (round(wind * 100), *divmod(round(pv * 1e4), 100))
        for wind, pv in zip(read["wind"], read["pv"], strict=True)
    ]


@pytest.mark.parametrize(
    ("study", "weather", "days"),
    [
        ("2020-02-28", hours("2019-02-27", 5), [(28, 19), (28, 19), (1, 19)]),
        ("2019-02-27", hours("2016-02-27", 5), [(27, 16), (28, 16), (1, 16)]),
        ("2020-02-28", hours("2016-02-27", 5), [(28, 16), (29, 16), (1, 16)]),
        (
            "2020-02-28",
            hours("2016-02-28", 1) + hours("2016-03-01", 1),
            [(28, 16), (28, 16), (1, 16)],
        ),
        (
            "2020-12-31",
            hours("2015-01-01", 2) + hours("2015-12-31", 1),
            [(31, 15), (1, 15), (2, 15)],
        ),
        (
            "2020-03-01",
            hours("2012-03-01", 3) + hours("2017-03-01", 3),
            [(1, 17), (2, 17), (3, 17)],
        ),
        ("2020-01-31", hours("2014-01-31", 1) + hours("2007-02-01", 2), [(31, 14), (1, 7), (2, 7)]),
    ],
)
def test_the_days_that_are_used(tmp_path, study, weather, days):
    expected = [(*day, hour) for day in days for hour in range(24)]
    assert laid(case_of(tmp_path, hours(study, 3), weather)) == expected


def test_dates_without_a_year(tmp_path):
    pattern = "%m月%d日 %H:%M"
    case = case_of(
        tmp_path,
        hours("2020-02-29", 1),
        hours("2016-02-28", 2),
        pattern,
        f'time_format = "{pattern}"',
    )
    assert laid(case) == [(29, 16, hour) for hour in range(24)]


def test_local_times_keep_their_place_when_the_clock_changes_on_other_days(tmp_path):
    study, weather = (
        hours("2020-03-29", 3, "Europe/Berlin"),
        hours("2019-03-29", 5, "Europe/Berlin"),
    )
    expected = [(t.day, 19, 3 if (t.day, t.hour) == (31, 2) else t.hour) for t in study]
    assert laid(case_of(tmp_path, study, weather)) == expected


def test_times_that_end_their_steps(tmp_path):
    case = case_of(tmp_path, hours("2020-05-01", 2), hours("2019-05-01T01:00", 2))
    assert laid(case)[:2] == [(1, 19, 1), (1, 19, 2)]


def test_a_day_that_no_year_has_is_refused(tmp_path):
    case = case_of(tmp_path, hours("2020-05-01", 2), hours("2019-05-01", 1))
    assert_refused(case, "nothing for 2020-05-02 00:00 in any year")


def test_a_series_on_the_study_s_own_days_needs_no_note(tmp_path):
    days = hours("2020-02-28", 3)
    case = case_of(tmp_path, days, days)
    assert laid(case)[24] == (29, 20, 0)
    assert not [note for note in read_case(case).notes if "laid on" in note]
