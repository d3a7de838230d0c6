"""Prefect's log: kept out of the terminal, kept plain in the UI, and delivered before exit."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread

from prefect.events.worker import EventsWorker
from prefect.logging.configuration import ensure_logging_setup
from prefect.logging.handlers import APILogWorker, PrefectConsoleHandler
from prefect.settings import get_current_settings

from tieline.schemas.errors import TielineError

DELIVERY_SECONDS = 10
# These go on logging while Python exits.
BACKGROUND = ("prefect.server", "EventsWorker", "sqlalchemy.pool")


def deliver() -> None:
    """Wait until the events and logs of this process have been sent."""
    try:
        asyncio.get_running_loop()
    except RuntimeError:
        EventsWorker.drain_all(DELIVERY_SECONDS)
        APILogWorker.drain_all(DELIVERY_SECONDS)
    else:  # as in a notebook, where Prefect would return a coroutine and not wait
        thread = Thread(target=deliver)
        thread.start()
        thread.join()


def is_wanted() -> bool:
    """Return True if the user has asked to see Prefect's log in the terminal."""
    return get_current_settings().logging.level == "DEBUG"


@contextmanager
def quiet_console() -> Iterator[None]:
    """Within this context, keep the log out of the terminal. The UI still gets it."""
    ensure_logging_setup()
    handlers = [] if is_wanted() else _console_handlers()

    def drop(record: logging.LogRecord) -> bool:
        return False

    for handler in handlers:
        handler.addFilter(drop)
        handler.addFilter(_is_foreground)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(drop)


def _console_handlers() -> list[logging.Handler]:
    root = [h for h in logging.root.handlers if isinstance(h, PrefectConsoleHandler)]
    loggers = map(logging.getLogger, ("prefect._internal", "uvicorn", "fastapi"))
    return [*root, *(handler for logger in loggers for handler in logger.handlers)]


def _is_foreground(record: logging.LogRecord) -> bool:
    return not record.name.startswith(BACKGROUND)


def keep_logs_plain() -> None:
    """Leave out of a run's log the tracebacks of expected errors, and the end of each task."""
    for name in ("prefect.engine", "prefect.flow_runs", "prefect.task_runs"):
        logging.getLogger(name).addFilter(_without_traceback)
    logging.getLogger("prefect.task_runs").addFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    return not str(record.msg).startswith(
        ("Finished in state Completed", "Finished in state Cached")
    )


def _without_traceback(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    if isinstance(error, TielineError | KeyboardInterrupt):
        record.msg, record.args, record.exc_info = str(error) or "Stopped.", (), None
    return True
