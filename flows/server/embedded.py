"""A Prefect server on a thread of this process.

Prefect's own temporary server is a second process that imports everything again, is left behind
by `kill -9`, and loses task runs at exit.
"""

import asyncio
import atexit
import os
import socket
import threading
import time
import urllib.request
from contextlib import AsyncExitStack
from contextvars import copy_context
from typing import Any

import uvicorn
from filelock import FileLock
from prefect.events.worker import EventsWorker
from prefect.logging.handlers import APILogWorker
from prefect.server.api.server import create_app
from prefect.server.database import provide_database_interface
from prefect.server.events.services.event_persister import EventPersister
from prefect.server.services.task_run_recorder import TaskRunRecorder
from prefect.settings import get_current_settings, temporary_settings

from tieline.flows.server.database import create_if_absent
from tieline.schemas.errors import TielineError

HOST = "127.0.0.1"
STOP_SECONDS = 10

WITH_UI: dict[Any, Any] = {"server.ui.api_url": "/api"}
RECORD_ONLY: dict[Any, Any] = {
    "server.ui.enabled": False,
    "server.services.task_run_recorder.batch_size": 200,
    "server.services.task_run_recorder.flush_interval": 2,
    "server.services.event_persister.batch_size": 200,
}


class EmbeddedServer:
    """Listens on 127.0.0.1 until the process ends, and keeps its runs under `PREFECT_HOME`.

    One that only records has no UI, and none of the services that poll for work.
    """

    def __init__(self, port: int = 0, *, record_only: bool) -> None:
        try:
            self._socket = socket.create_server((HOST, port))
        except OSError as error:
            raise TielineError(f"Cannot listen on port {port}: {error.strerror}.") from None
        self.address = f"http://{HOST}:{self._socket.getsockname()[1]}"
        self.api_url = f"{self.address}/api"
        self._record_only = record_only
        self._error: BaseException | None = None
        _bypass_proxies()
        home = get_current_settings().home
        try:
            with FileLock(home / "tieline.lock"):  # or two first runs both create the database
                self._start()
        except Exception as error:
            raise TielineError(
                f"Prefect's server could not start in {home}: {getattr(error, 'orig', error)}."
                " Check that folder and its disk, or set PREFECT_HOME to another."
            ) from error
        atexit.register(self.stop)

    def stop(self) -> None:
        """Stop, once everything that runs have reported is in the database."""
        EventsWorker.drain_all(STOP_SECONDS)
        APILogWorker.drain_all(STOP_SECONDS)
        self._server.should_exit = True
        self._thread.join(STOP_SECONDS)

    def _start(self) -> None:
        create_if_absent()
        with temporary_settings(RECORD_ONLY if self._record_only else WITH_UI):
            config = uvicorn.Config(
                create_app(ephemeral=self._record_only),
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
                await provide_database_interface().create_db()
                if self._record_only:
                    await services.enter_async_context(TaskRunRecorder.running())
                    await services.enter_async_context(EventPersister.running())
                await self._server.serve([self._socket])
        except Exception as error:
            self._error = error


def _bypass_proxies() -> None:
    """An office's HTTP proxy would otherwise be sent the requests meant for this process."""
    proxies = urllib.request.getproxies_environment()
    if proxies and not urllib.request.proxy_bypass(HOST):
        os.environ["no_proxy"] = ",".join(filter(None, [proxies.get("no"), HOST]))
