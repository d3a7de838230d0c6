"""Checks the expression of `--cron`, and finds the times that it means."""

import asyncio
from datetime import datetime

from prefect.server.schemas.schedules import CronSchedule
from pydantic import ValidationError

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _

FIELDS = 5


def next_times(cron: str, timezone: str, count: int = 3) -> list[datetime]:
    """Return the next run times, as Prefect's scheduler finds them, or raise an `InputError`."""
    # Prefect takes a sixth field for seconds, which other programs put first.
    if len(cron.split()) > FIELDS:
        cause = _("{cron} has more than the five fields: minute, hour, day, month, weekday")
        raise _error(cron, cause)
    try:
        schedule = CronSchedule(cron=cron, timezone=timezone)
    except ValidationError:
        raise _error(cron, _("{cron} is not a cron expression")) from None
    try:
        return list(asyncio.run(schedule.get_dates(count)))
    except ValueError:
        raise _error(cron, _("{cron} names a date that never comes")) from None


def _error(cron: str, cause: str) -> InputError:
    text = _('{cause}. "0 6 * * *" means 06:00 every day')
    return InputError([Problem("--cron", text.format(cause=cause.format(cron=repr(cron))))])
