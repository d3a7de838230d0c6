"""The preflight, before Prefect is imported: reading the case, and starting the workers.

Bad input is then refused without a server, and workers start while the server does. A flow that
a deployment starts has had no preflight, and does the same itself.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

from tieline.data import EXAMPLE
from tieline.schemas.errors import InputError, Problem
from tieline.tasks.execution.local_pool import LocalWorkers, Workers, fitting_count
from tieline.tasks.execution.progress import ProgressListener
from tieline.tasks.inputs import Inputs, read_case
from tieline.tasks.outputs.store.folder import results_folder


@dataclass(frozen=True)
class Request:
    """A case, each set of overrides to study it under, and where to solve and to publish."""

    case: str | None
    variants: Sequence[Mapping[str, str]]
    out: str | None
    workers: int | None
    scheduler: str | None


@dataclass(frozen=True)
class Ready:
    """A request whose input is valid, with its workers under way."""

    variants: tuple[Inputs, ...]
    out: Path
    workers: Workers
    listener: ProgressListener


_ready: ContextVar[Ready | None] = ContextVar("ready", default=None)


def case_folder(case: str | None) -> Path:
    return Path(case).expanduser() if case else EXAMPLE


def get_ready(request: Request, listener: ProgressListener | None = None) -> Ready:
    if ready := _ready.get():
        return ready
    variants, out = validate(request)
    return Ready(
        variants, out, _start_workers(request, variants[0]), listener or ProgressListener()
    )


def validate(request: Request) -> tuple[tuple[Inputs, ...], Path]:
    """Each variant's input, and the results folder; or an `InputError`."""
    if request.workers is not None and request.workers < 1:
        raise InputError([Problem("--workers", "must be at least 1")])
    if request.workers and request.scheduler:
        raise InputError([Problem("--workers", "counts local processes; --scheduler uses none")])
    folder = case_folder(request.case)
    variants = tuple(read_case(folder, overrides) for overrides in request.variants)
    return variants, results_folder(request.out, variants[0].settings.name)


@contextmanager
def handed_over(ready: Ready) -> Iterator[None]:
    """Within, `get_ready` has nothing left to do."""
    token = _ready.set(ready)
    try:
        with closing(ready.workers):
            yield
    finally:
        _ready.reset(token)


def _start_workers(request: Request, inputs: Inputs) -> Workers:
    if not request.scheduler:
        return LocalWorkers(request.workers or fitting_count(inputs.case))
    from tieline.tasks.execution.dask_pool import ClusterWorkers

    return ClusterWorkers(request.scheduler)
