"""Runs the solver's jobs as Prefect tasks: named, cached, retried, and in parallel processes.

The tasks themselves run in threads of the flow's process, and each hands its job to a worker.
So a worker needs neither Prefect, nor its server, nor the cache's disk.
"""

import time
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import ExitStack
from dataclasses import replace
from typing import Any, Self, TypeVar

from prefect import State, get_run_logger, task
from prefect.runtime import task_run
from prefect.task_runners import ThreadPoolTaskRunner
from prefect.transactions import get_transaction

from tieline.model.solver.jobs import Done, Execute, Job
from tieline.tasks.execution.cache import SERIALIZER, Cache
from tieline.tasks.execution.local_pool import WorkerLostError, Workers
from tieline.tasks.execution.progress import ProgressListener

T = TypeVar("T")

RETRIES = 3
PRUNE_SECONDS = 60  # listing a full cache takes about as long as solving a month


class Call:
    """One job on its way. Not a dataclass, or Prefect would search all its arrays for futures."""

    def __init__(self, executor: "Executor", title: str, job: Job[Any], key: str) -> None:
        self.executor = executor
        self.job = job
        self.key = key
        self.ran = False
        stage = [] if job.stage in ("solve", "clear") else [job.stage]
        self.name = " · ".join([title, job.scenario, job.period, *stage])


def _is_transient(task: object, run: object, state: State[Any]) -> bool:
    return isinstance(state.data, WorkerLostError | OSError)


def _ran_out_empty_handed(outcome: Any) -> bool:
    return getattr(outcome, "timed_out", False) and outcome.schedule is None


@task(
    task_run_name="{call.name}",
    cache_key_fn=lambda context, parameters: parameters["call"].key,
    persist_result=True,
    result_serializer=SERIALIZER,
    cache_result_in_memory=False,  # or Prefect would keep the last thousand
    retries=RETRIES,
    retry_condition_fn=_is_transient,
)
def run_job(call: Call) -> Done[Any]:
    """One piece of the solver's work."""
    call.ran = True
    done = call.executor.run_on_worker(call.job)
    _log(call, done, f"Took {done.seconds:.1f} s.", task_run.id)
    if _ran_out_empty_handed(done.value) and (transaction := get_transaction()):
        transaction.write_on_commit = False  # the next run may have more of the machine
    return done


class Executor:
    """Gives the solver its `Execute`. Leaving the context abandons whatever is still under way."""

    def __init__(self, workers: Workers, fresh: bool, listener: ProgressListener) -> None:
        self._workers = workers
        self._cache = Cache.from_environment()
        self._fresh = fresh
        self.listener = listener
        # One thread more than workers, so that a job is always ready for the next free one.
        self._threads: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(workers.count + 1)
        self._cleanup = ExitStack()
        self._stopped = False
        self._pruned_at = time.monotonic()

    def __enter__(self) -> Self:
        self._cleanup.callback(self._cache.prune)
        self._cleanup.enter_context(self._threads)
        self._cleanup.callback(self._workers.close)
        return self

    def __exit__(self, *error: object) -> None:
        self._stopped = True
        self._cleanup.close()

    def titled(self, title: str) -> Execute:
        """The `Execute` for one study, whose title begins the name of each task."""
        return lambda jobs: self._execute(title, jobs)

    def run_on_worker(self, job: Job[T]) -> Done[T]:
        try:
            return self._workers.run(job)
        except WorkerLostError:
            if self._stopped:
                raise KeyboardInterrupt from None  # Prefect does not retry this
            raise

    def _execute(self, title: str, jobs: Sequence[Job[T]]) -> list[Done[T]]:
        if not jobs:
            return []
        self.listener.batch(jobs)
        stored = run_job.with_options(name=jobs[0].stage, result_storage=self._cache.folder)
        anew = stored.with_options(refresh_cache=True)
        calls = [Call(self, title, job, self._cache.key(job)) for job in jobs]
        futures = {}
        for call in calls:
            chosen = anew if self._fresh or not self._cache.holds(call.key) else stored
            futures[self._threads.submit(chosen, {"call": call}).wrapped_future] = call
        results = {}
        for future in as_completed(futures):
            call = futures[future]
            results[call] = _result(call, future.result())
            self.listener.finished(call.job, results[call])
        if time.monotonic() > self._pruned_at + PRUNE_SECONDS:
            self._pruned_at = time.monotonic()
            self._cache.prune()
        return [results[call] for call in calls]


def as_completed(futures: Iterable[Future[T]]) -> Iterator[Future[T]]:
    """Yield each future once it is done or cancelled.

    Ctrl-C does not end a wait without a timeout: on Windows, or once Polars is imported.
    """
    pending = set(futures)
    while pending:
        wait(pending, timeout=0.2, return_when=FIRST_COMPLETED)
        finished = {future for future in pending if future.done()}
        pending -= finished
        yield from finished


def _result(call: Call, state: State[Done[T]]) -> Done[T]:
    try:
        done: Done[T] = state.result()
    except WorkerLostError as error:
        raise WorkerLostError(f"{call.name} was tried {RETRIES + 1} times. {error}") from None
    if call.ran:
        return done
    _log(call, done, "From the cache.", state.state_details.task_run_id)
    return replace(done, seconds=0, cached=True)


def _log(call: Call, done: Done[Any], how: str, task_run_id: object) -> None:
    """Put the job's summary, if it has one, in the log of its task."""
    if done.summary:
        line = f"{call.name}: {done.summary.removesuffix('.')}. {how}"
        get_run_logger().info("%s", line, extra={"task_run_id": str(task_run_id)})
