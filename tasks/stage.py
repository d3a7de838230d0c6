"""What the quick stages have in common."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from prefect import task
from prefect.cache_policies import NO_CACHE

P = ParamSpec("P")
T = TypeVar("T")


def stage(run_name: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """A task that is neither cached nor retried: it is quick, and would fail again."""
    return task(task_run_name=run_name, cache_policy=NO_CACHE, persist_result=False, retries=0)
