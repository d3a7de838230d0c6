"""A stage is a Prefect task in a run that is recorded, and a plain function in one that is not.

Prefect takes seconds to import, so nothing here imports it before it is needed.
"""

from collections.abc import Callable
from contextvars import ContextVar
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar
from uuid import UUID

from tieline.schemas.user import for_user

P = ParamSpec("P")
T = TypeVar("T")

# The id of the flow run that records the study, or None with `--no-record`.
FLOW_RUN_ID: ContextVar[str | None] = ContextVar("flow_run_id", default=None)


def stage(run_name: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """Return the decorator for a stage whose task has this name in the UI."""

    def decorate(function: Callable[P, T]) -> Callable[P, T]:
        @wraps(function)
        def call(*arguments: P.args, **keywords: P.kwargs) -> T:
            chosen = _task(function, for_user(run_name)) if FLOW_RUN_ID.get() else function
            return chosen(*arguments, **keywords)

        return call

    return decorate


@cache
def _task(function: Callable[..., Any], run_name: str) -> Callable[..., Any]:
    """The task is neither cached nor retried: it is quick, and would fail again."""
    from prefect import task
    from prefect.cache_policies import NO_CACHE

    as_task = task(task_run_name=run_name, cache_policy=NO_CACHE, persist_result=False, retries=0)
    return as_task(function)


def log(level: int, message: str) -> None:
    """Write to the log that the UI shows, if the run is recorded."""
    if FLOW_RUN_ID.get():
        from prefect import get_run_logger

        get_run_logger().log(level, "%s", for_user(message))


def name_run(name: str, flow_run_id: str | None = None) -> None:
    """Rename the flow run, if the run is recorded."""
    if flow_run_id := flow_run_id or FLOW_RUN_ID.get():
        from prefect.client.orchestration import get_client

        with get_client(sync_client=True) as client:
            client.set_flow_run_name(UUID(flow_run_id), name)
