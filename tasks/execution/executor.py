"""Runs work in the background: each job comes from the cache, or else goes to a worker."""

import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, TypeVar

from tieline.model.jobs import Done, Job, Work
from tieline.model.scheduler import complete
from tieline.schemas.language import _
from tieline.schemas.user import for_user
from tieline.tasks.execution.cache import Cache
from tieline.tasks.execution.local_pool import WorkerLostError, Workers
from tieline.tasks.execution.progress import ProgressListener

T = TypeVar("T")

TRIES = 4  # of a job whose worker is lost
PRUNE_SECONDS = 60  # listing a full cache takes about as long as solving a month


class Submitted:
    """A job that has been handed out. Not a dataclass, or Prefect would wait for its future."""

    def __init__(self, job: Job[Any], done: Future[Done[Any]]) -> None:
        self.name, self.stage, self.done = for_user(job.name), job.stage, done


class Executor:
    """Knows nothing of Prefect, and so can start before the server has.

    Closing abandons whatever is still under way.
    """

    def __init__(
        self, workers: Workers, cache: Cache, fresh: bool, listener: ProgressListener
    ) -> None:
        self.workers, self.cache = workers, cache
        self._submitted: SimpleQueue[Submitted] = SimpleQueue()
        self._fresh, self._listener = fresh, listener
        self._solved_here: set[str] = set()  # the keys that even a fresh run may read
        # One thread more than workers, so that a job is always ready for the next free one.
        self._threads = ThreadPoolExecutor(workers.count + 1, thread_name_prefix="job")
        self._is_closed, self._pruned_at = False, time.monotonic()

    def start(self, work: Work[T]) -> Future[T]:
        """Begin some work on a thread of its own, and return the future of its result."""
        outcome: Future[T] = Future()

        def drive() -> None:
            try:
                outcome.set_result(complete(work, self._submit))
            except BaseException as error:
                outcome.set_exception(error)

        Thread(target=copy_context().run, args=(drive,), name="scheduler", daemon=True).start()
        return outcome

    def finish(self, outcome: Future[T], watch: Callable[[Submitted], object]) -> T:
        """Wait for the outcome, close, and return it. `watch` is given each job as it goes out."""
        try:
            while not (outcome.done() and self._submitted.empty()):
                # Ctrl-C does not end a wait without a timeout: on Windows, or once Polars is in.
                with suppress(Empty):
                    watch(self._submitted.get(timeout=0.05))
        finally:
            self.close()
        return outcome.result()

    def close(self) -> None:
        if not self._is_closed:
            self._is_closed = True
            self._threads.shutdown(wait=False, cancel_futures=True)
            self.workers.close()
            self.cache.prune()

    def _submit(self, jobs: Sequence[Job[Any]]) -> list[Future[Done[Any]]]:
        if time.monotonic() > self._pruned_at + PRUNE_SECONDS:
            self._pruned_at = time.monotonic()
            self.cache.prune()
        self._listener.batch(jobs)
        futures = [self._threads.submit(self._run, job) for job in jobs]
        for job, future in zip(jobs, futures, strict=True):
            self._submitted.put(Submitted(job, future))
        return futures

    def _run(self, job: Job[T]) -> Done[T]:
        key = self.cache.key(job)
        may_read = not self._fresh or key in self._solved_here
        if not may_read or (done := self.cache.get(key)) is None:
            done = self._on_a_worker(job)
            # A search that ran out of time with nothing may get more of the machine next time.
            if not getattr(done.value, "timed_out", False) or done.value.schedule is not None:
                self.cache.put(key, done.value)
                self._solved_here.add(key)
        self._listener.finished(job, done)
        return done

    def _on_a_worker(self, job: Job[T]) -> Done[T]:
        for _try in range(TRIES):
            try:
                return self.workers.run(job)
            except WorkerLostError as error:
                if self._is_closed:
                    raise CancelledError from None
                cause = str(error)
        text = _("{name} was tried {tries} times. {cause}")
        raise WorkerLostError(text.format(name=job.name, tries=TRIES, cause=cause))
