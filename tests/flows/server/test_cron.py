from datetime import UTC, datetime, timedelta

import pytest

from tieline import InputError
from tieline.flows.server.cron import next_times


@pytest.mark.parametrize(
    ("cron", "hours"), [("0 6 * * *", 24), ("30 6 * * 1", 168), ("@hourly", 1)]
)
def test_the_next_three_times_are_on_the_case_s_clock(cron, hours):
    before, step = datetime.now(UTC), timedelta(hours=hours)
    first, second, third = next_times(cron, "Asia/Shanghai")
    assert before <= first <= datetime.now(UTC) + step
    assert (second, third) == (first + step, first + 2 * step)
    assert first.utcoffset() == timedelta(hours=8)
    assert hours == 1 or first.hour == 6


def test_a_rare_date_is_valid():
    assert [(t.month, t.day) for t in next_times("0 6 29 2 *", "UTC")] == [(2, 29)] * 3


@pytest.mark.parametrize(
    ("cron", "cause"),
    [
        ("0 0 6 * * *", "more than the five fields"),
        ("0 0 6 * * ? 2030", "more than the five fields"),
        ("0 6 30 2 *", "never comes"),
        ("15 8 31 4,11 *", "never comes"),
        ("0 6 * *", "not a cron expression"),
        ("0 24 * * *", "not a cron expression"),
    ],
)
def test_a_bad_expression_is_refused(cron, cause):
    with pytest.raises(InputError, match=f"--cron: .* {cause}"):
        next_times(cron, "Asia/Shanghai")
