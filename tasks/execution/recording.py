"""Shows each job in the Prefect UI, as a task that ends when the job does.

The tasks only follow the jobs. So a worker needs neither Prefect nor its server, and no solve waits
for either.
"""

from concurrent.futures import CancelledError, Future
from functools import cache
from typing import Any, TypeVar

from prefect import State, get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.states import Cancelled, Completed
from prefect.task_runners import ThreadPoolTaskRunner

from tieline.schemas.language import _
from tieline.schemas.user import for_user
from tieline.tasks.execution.executor import Executor, Submitted

T = TypeVar("T")

_PARTS_OF_THE_PLAN = ("multipliers", "ends")  # a task would take about as long as such a job


def recorded(executor: Executor, outcome: Future[T]) -> T:
    """Wait for the outcome of the executor's work and return it, recording the jobs meanwhile."""
    threads: ThreadPoolTaskRunner[Any] = ThreadPoolTaskRunner(executor.workers.count)
    with threads:
        followers, named = [], cache(_follow.with_options)

        def follow(job: Submitted) -> None:
            if job.stage not in _PARTS_OF_THE_PLAN:
                followers.append(threads.submit(named(name=job.stage), {"job": job}))

        try:
            return executor.finish(outcome, follow)
        finally:
            for follower in followers:
                follower.wait()


@task(task_run_name="{job.name}", cache_policy=NO_CACHE, persist_result=False, retries=0)
def _follow(job: Submitted) -> State[Any]:
    """One piece of the solver's work."""
    try:
        done = job.done.result()
    except CancelledError:
        return Cancelled()
    finally:
        del job.done  # Prefect keeps a task's parameters, which must not keep the job's result
    if done.summary:
        text = _("Took {seconds:.1f} s.")
        how = _("From the cache.") if done.cached else text.format(seconds=done.seconds)
        summary = done.summary if done.summary.endswith(".") else done.summary + _(".")
        line = _("{job}: {summary} {how}").format(job=job.name, summary=summary, how=how)
        get_run_logger().info("%s", for_user(line))
    return Completed(name="Cached" if done.cached else "Completed")
