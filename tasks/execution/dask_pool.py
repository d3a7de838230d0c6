"""Solver processes on a Dask cluster. They need tieline installed, and nothing else of ours."""

import threading
import time
from concurrent.futures import CancelledError
from functools import cache
from typing import Any, TypeVar

from tieline.model.jobs import Done, Job
from tieline.schemas.errors import InputError, Problem, TielineError
from tieline.schemas.language import _
from tieline.tasks.execution.cache_key import code_digest
from tieline.tasks.execution.local_pool import WorkerLostError

T = TypeVar("T")

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 120
JOBS_AT_ONCE = 64  # the scheduler queues them, and the cluster may grow during the run

_one_at_a_time = threading.Lock()  # two solves in threads of one process hang
_code_at_first_job = cache(code_digest)  # a worker keeps the code that it imported


class ClusterWorkers:
    count = JOBS_AT_ONCE

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            cause = _("needs tieline's dask extra: pip install '.[dask]' in the checkout")
            raise InputError([Problem("--scheduler", cause)]) from None
        self._address = address
        self._code = code_digest()
        try:
            # A client of our own, which leaves alone any that the calling program has.
            self._client: Any = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)  # type: ignore[no-untyped-call]
        except ValueError as error:
            cause = _("{address!r}: {error}").format(address=address, error=error)
            raise InputError([Problem("--scheduler", cause)]) from None
        except OSError:
            text = _("The Dask scheduler at {address} does not answer.").format(address=address)
            raise TielineError(text) from None

    def run(self, job: Job[T]) -> Done[T]:
        from distributed import KilledWorker

        while self._client.status == "connecting":  # after a break, for up to CONNECT_SECONDS
            time.sleep(0.1)
        if self._client.status != "running":
            text = _("The connection to {address} is lost.").format(address=self._address)
            raise WorkerLostError(text)
        try:
            future = self._client.submit(_run_remotely, job, self._code, pure=False)
            while True:
                try:
                    done: Done[T] = future.result(NO_WORKER_SECONDS)
                    return done
                except TimeoutError:
                    self._check_staffed()
        except (CancelledError, KilledWorker, OSError) as error:
            text = _("The cluster at {address} lost it: {error}")
            raise WorkerLostError(text.format(address=self._address, error=error)) from None

    def close(self) -> None:
        self._client.close()

    def _check_staffed(self) -> None:
        if not self._client.nthreads():
            text = _("The Dask scheduler at {address} has no workers.")
            raise TielineError(text.format(address=self._address))


def _run_remotely(job: Job[T], code: str) -> Done[T]:
    if code != _code_at_first_job():
        text = _(
            "A worker of the cluster has other versions of tieline, its solver or Python than this"
            " machine. Install the same on both."
        )
        raise TielineError(text)
    with _one_at_a_time:
        return job.run()
