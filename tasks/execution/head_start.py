"""Gives the workers their first jobs while Prefect's server is starting, which takes seconds."""

import os
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import Any, NoReturn, TypeVar

from tieline.model.case import Case
from tieline.model.solver import solve
from tieline.model.solver.jobs import Done, Job
from tieline.schemas.errors import TielineError
from tieline.tasks.execution.cache import configured_folder, entry_name
from tieline.tasks.execution.cache_key import code_digest
from tieline.tasks.execution.local_pool import Workers

T = TypeVar("T")


class HeadStart:
    """Workers that have begun some jobs before they are asked to run them.

    A job's result depends only on its arguments. So the task that asks later gets what it would
    have got, and records and caches it as usual.
    """

    def __init__(self, workers: Workers, jobs: Sequence[Job[Any]], fresh: bool) -> None:
        self.count = workers.count
        self._workers = workers
        self._code = code_digest()
        self._threads = ThreadPoolExecutor(workers.count, thread_name_prefix="head-start")
        named, cache = {entry_name(job, self._code): job for job in jobs}, configured_folder()
        self._begun: dict[str, Future[Done[Any]]] = {
            name: self._threads.submit(workers.run, job)
            for name, job in named.items()
            if fresh or not os.path.lexists(cache / name)
        }

    def run(self, job: Job[T]) -> Done[T]:
        self._threads.shutdown(wait=False, cancel_futures=True)  # the flow gives the jobs from now
        future = self._begun.pop(entry_name(job, self._code), None) if self._begun else None
        return self._workers.run(job) if future is None or future.cancelled() else future.result()

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        self._workers.close()


class _AskedError(Exception):
    """Ends the solver's work as soon as it has said what it wants done first."""


def first_jobs(case: Case) -> list[Job[Any]]:
    """Return the solver's first batch of jobs for the case, or none if it refuses the case."""
    first: list[Job[Any]] = []

    def execute(jobs: Sequence[Job[Any]]) -> NoReturn:
        first.extend(jobs)
        raise _AskedError

    with suppress(_AskedError, TielineError):  # the flow meets a refusal again, and reports it
        solve(case, execute)
    return first
