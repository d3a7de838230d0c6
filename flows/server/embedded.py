"""A Prefect server on a thread of this process.

Prefect's own temporary server is a second process that imports everything again, is left behind
by `kill -9`, and loses task runs at exit.
"""

import asyncio
import atexit
import socket
import threading
import time
from contextlib import AsyncExitStack, suppress
from contextvars import copy_context
from typing import Any

import uvicorn
from filelock import FileLock
from prefect.server.database import provide_database_interface
from prefect.server.events.services.event_persister import EventPersister
from prefect.server.services.db_vacuum import vacuum_old_events
from prefect.server.services.task_run_recorder import TaskRunRecorder
from prefect.settings import get_current_settings, temporary_settings
from sqlalchemy.exc import SQLAlchemyError

from tieline.flows.server import database, sqlite
from tieline.flows.server.app import for_own_origin, prefect_app
from tieline.flows.server.logs import deliver
from tieline.schemas.errors import TielineError
from tieline.schemas.language import _
from tieline.schemas.library_messages import os_reason

HOST = "127.0.0.1"
STOP_SECONDS = 10

RECORD_ONLY: dict[Any, Any] = {
    "server.ui.enabled": False,
    "server.services.task_run_recorder.batch_size": 200,
    "server.services.task_run_recorder.flush_interval": 2,
    "server.services.event_persister.batch_size": 200,
    "server.services.db_vacuum.batch_size": 10_000,
}


class EmbeddedServer:
    """Listens on 127.0.0.1 until the process ends, and keeps its runs under `PREFECT_HOME`.

    One that only records has no UI, and none of the services that poll for work.
    """

    def __init__(self, port: int = 0, *, record_only: bool) -> None:
        try:
            self._socket = socket.create_server((HOST, port))
        except OSError as error:
            text = _("Cannot listen on port {port}: {reason}.")
            raise TielineError(text.format(port=port, reason=os_reason(error))) from None
        self.address = f"http://{HOST}:{self._socket.getsockname()[1]}"
        self.api_url = f"{self.address}/api"
        self._record_only = record_only
        self._error: BaseException | None = None
        home = get_current_settings().home
        try:
            with FileLock(home / "tieline.lock"):  # or two first runs both create the database
                self._start()
        except Exception as error:
            text = _(
                "Prefect's server could not start in {home}: {reason}. Check that folder and its"
                " disk, or set PREFECT_HOME to another."
            ).format(home=home, reason=getattr(error, "orig", error))
            raise TielineError(text) from error
        atexit.register(self.stop)

    def stop(self) -> None:
        """Stop the server, once the runs' last logs and events have reached it."""
        deliver()
        self._server.should_exit = True
        self._thread.join(STOP_SECONDS)

    def diagnosis(self) -> str:
        """Return a sentence on what is wrong with the database, or nothing if that is unknown."""
        return sqlite.diagnosis(self._database_url)

    def _start(self) -> None:
        self._database_url = database.fitting_url()
        settings: dict[Any, Any] = (RECORD_ONLY if self._record_only else _with_ui()) | {
            "server.database.connection_url": self._database_url,
            "server.database.migrate_on_start": False,
        }
        origins = get_current_settings().server.api.cors_allowed_origins.split(",")
        with temporary_settings(settings):
            app = prefect_app(record_only=self._record_only)
            config = uvicorn.Config(
                for_own_origin(app, {origin.strip() for origin in origins} - {"*", ""}),
                lifespan="off" if self._record_only else "on",
                log_config=None,
                timeout_graceful_shutdown=1,
            )
            context = copy_context()
        self._server = uvicorn.Server(config)
        self._thread = threading.Thread(
            target=context.run, args=(asyncio.run, self._serve()), daemon=True
        )
        self._thread.start()
        while not self._server.started:
            if not self._thread.is_alive():
                raise self._error or RuntimeError("it stopped while starting")
            time.sleep(0.01)

    async def _serve(self) -> None:
        try:
            async with AsyncExitStack() as services:
                if self._record_only:
                    await _delete_old_events()
                    await services.enter_async_context(TaskRunRecorder.running())
                    await services.enter_async_context(EventPersister.running())
                await self._server.serve([self._socket])
        except Exception as error:
            self._error = error


def _with_ui() -> dict[Any, Any]:
    """Prefect would copy the UI's files into its own installation, which may be read-only."""
    current = get_current_settings()
    folder = current.server.ui.static_directory or str(current.home / "tieline-ui")
    return {"server.ui.api_url": "/api", "server.ui.static_directory": folder}


async def _delete_old_events() -> None:
    """Delete the events that are past Prefect's retention period, as a full server does hourly."""
    if "events" in get_current_settings().server.services.db_vacuum.enabled_vacuum_types:
        with suppress(SQLAlchemyError):  # The next run will try again.
            await vacuum_old_events(db=provide_database_interface())
