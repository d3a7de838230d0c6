"""The preflight, before Prefect is imported: reading the case, and starting the workers.

Bad input is then refused without a server, and workers start while the server does. A flow that
a deployment starts has had no preflight, and does the same itself.
"""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from tieline.data import EXAMPLE
from tieline.schemas.errors import WARNING, InputError, Problem
from tieline.schemas.options import Folder, Options
from tieline.tasks.execution.cache import Cache
from tieline.tasks.execution.executor import Executor
from tieline.tasks.execution.local_pool import BRIEF_STEPS, LocalWorkers, Workers, fitting_count
from tieline.tasks.execution.progress import ProgressListener
from tieline.tasks.inputs import Inputs, memory
from tieline.tasks.language import addressing_user_of
from tieline.tasks.notices import notify
from tieline.tasks.outputs.store.folder import results_folder
from tieline.tasks.studies import PLANNERS
from tieline.tasks.studies.variant import CaseReader


@dataclass(frozen=True)
class Checked:
    """A study whose options and input are valid."""

    options: Options
    reader: CaseReader
    plan: Any  # what the study's planner returned
    out: Path
    started: datetime

    @property
    def inputs(self) -> Inputs:
        """The case, or a sweep's first variant."""
        return self.reader.first

    @property
    def title(self) -> str:
        return self.inputs.settings.name


@dataclass(frozen=True)
class Ready(Checked):
    """A checked study, with its workers under way."""

    executor: Executor
    listener: ProgressListener
    begun: Future[Any] | None = None  # the outcome of work that was started before the flow


_ready: ContextVar[Ready | None] = ContextVar("ready", default=None)


def case_folder(case: Folder) -> Path:
    """Return the folder of a case, or of the bundled example if none is named."""
    return Path(case).expanduser() if case else EXAMPLE


def addressing_user(options: Options) -> AbstractContextManager[None]:
    """Return the context within which a study addresses its user in their language."""
    return addressing_user_of(case_folder(options.case), options.changes)


def get_ready(options: Options, listener: ProgressListener | None = None) -> Ready:
    """Check a study and start its workers, unless that has been done and handed over."""
    return _ready.get() or start(validate(options), listener)


def start(checked: Checked, listener: ProgressListener | None) -> Ready:
    """Start the workers of a study that has been checked."""
    options, cache = checked.options, Cache.from_environment()
    listener = listener or ProgressListener()
    if cache.warning:
        notify(WARNING + cache.warning)
    # A study of many variants shows those, and not their jobs.
    of_jobs = listener if options.command == "run" else ProgressListener()
    executor = Executor(_start_workers(options, checked.inputs), cache, options.fresh, of_jobs)
    return Ready(**vars(checked), executor=executor, listener=listener)


def validate(options: Options) -> Checked:
    """Check the options, all input that the study will read, and the results folder."""
    if problems := list(options.problems()):
        raise InputError(problems)
    started = datetime.now(UTC)
    reader = CaseReader(case_folder(options.case), options.changes)
    plan = PLANNERS[options.command](options, reader)
    if cause := memory.lack_to_run(reader.first.case, bool(reader.first.group)):
        raise InputError([Problem(str(reader.folder), cause)])
    out = results_folder(options.parameters()["out"], reader.first.settings.name)
    return Checked(options, reader, plan, out, started)


@contextmanager
def handed_over(ready: Ready) -> Iterator[None]:
    """Within this context, `get_ready` returns `ready`."""
    token = _ready.set(ready)
    try:
        yield
    finally:
        _ready.reset(token)


def _start_workers(options: Options, inputs: Inputs) -> Workers:
    if not options.scheduler:
        provinces = len(inputs.group.provinces) if inputs.group else 1
        count = options.workers or fitting_count(inputs.case, provinces)
        return LocalWorkers(count, on_demand=len(inputs.case.horizon) <= BRIEF_STEPS)
    from tieline.tasks.execution.dask_pool import ClusterWorkers

    return ClusterWorkers(options.scheduler)
