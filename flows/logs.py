"""Keeps Prefect's log out of the terminal, and tracebacks of plain failures out of the UI."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from prefect.logging.configuration import ensure_logging_setup
from prefect.logging.handlers import PrefectConsoleHandler
from prefect.settings import get_current_settings

from tieline.schemas.errors import TielineError


@contextmanager
def quiet_console() -> Iterator[None]:
    """`PREFECT_LOGGING_LEVEL=DEBUG` brings the log back. The UI gets it either way."""
    ensure_logging_setup()
    handlers = [h for h in logging.root.handlers if isinstance(h, PrefectConsoleHandler)]
    for name in ("prefect._internal", "uvicorn", "fastapi"):
        handlers += logging.getLogger(name).handlers  # type: ignore[arg-type]

    wanted = get_current_settings().logging.level == "DEBUG"

    def is_wanted(record: logging.LogRecord) -> bool:
        return wanted

    for handler in handlers:
        handler.addFilter(is_wanted)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_wanted)


def drop_noise() -> None:
    """For as long as the process lives: Prefect goes on logging while Python exits."""
    for name in ("prefect.engine", "prefect.flow_runs", "prefect.task_runs"):
        logging.getLogger(name).addFilter(_without_traceback)
    logging.getLogger("EventsWorker").addFilter(_is_news)


def _is_news(record: logging.LogRecord) -> bool:
    return not record.getMessage().startswith("Still processing items")


def _without_traceback(record: logging.LogRecord) -> bool:
    error = record.exc_info[1] if record.exc_info else None
    if isinstance(error, TielineError | KeyboardInterrupt):
        record.msg, record.args, record.exc_info = str(error) or "Stopped.", (), None
    return True
