"""Each study is a function of its options, `steps`. Its Prefect flow is made when it is asked for.

So `--no-record` takes the same steps, and does not import Prefect.
"""

from collections.abc import Callable
from concurrent.futures import Future
from functools import cache, partial
from typing import Any, TypeVar

from tieline.schemas.options import Options
from tieline.tasks.execution.executor import Executor
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.store.folder import keep_newest
from tieline.tasks.stage import FLOW_RUN_ID

M = TypeVar("M", bound=Options)
T = TypeVar("T")


def flow_name(model: type[Options]) -> str:
    """Return the name of a study's module, and of the flow in it."""
    return "study" if model.command == "run" else model.command


def flow_on_demand(model: type[M], steps: Callable[[M], Published]) -> Callable[[str], Any]:
    """Return the `__getattr__` that gives a study's module its flow."""

    @cache
    def attribute(name: str) -> Any:
        if name != flow_name(model):
            raise AttributeError(f"module {steps.__module__!r} has no attribute {name!r}")
        from tieline.flows.parameters import study_flow

        study = partial(take, steps)
        vars(study).update(__module__=steps.__module__, __doc__=steps.__doc__)
        vars(study).update(__name__=name, __qualname__=name)
        return study_flow(model, study)

    return attribute


def take(steps: Callable[[M], Published], options: M, flow_run_id: str | None) -> Published:
    """Take a study's steps, and record them in this flow run if there is one."""
    token = FLOW_RUN_ID.set(flow_run_id)
    try:
        published = steps(options)
    finally:
        FLOW_RUN_ID.reset(token)
    if options.keep:
        keep_newest(published.folder, options.keep)
    return published


def result_of(executor: Executor, outcome: Future[T]) -> T:
    """Wait for the outcome of the executor's work. In a recorded run, each job becomes a task."""
    if not FLOW_RUN_ID.get():
        return executor.finish(outcome, lambda job: None)
    from tieline.tasks.execution.recording import recorded

    return recorded(executor, outcome)
