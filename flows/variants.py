"""The one way of running variants: read the case with its changes, solve, audit, keep a summary.

A few variants are under way at once, each in a thread of the flow's process. So the workers have
jobs while one variant is being read or audited, and memory does not grow with the number.
"""

from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from contextvars import copy_context
from typing import Any, Self, TypeVar

import polars as pl

from tieline.flows.parameters import name_run
from tieline.flows.study import audited_tables
from tieline.schemas.errors import InfeasibleError, OutOfTimeError
from tieline.tasks.execution.preflight import Ready
from tieline.tasks.execution.progress import ProgressListener
from tieline.tasks.ingest import read_variant
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.group.totals import of_province
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.solve import Executor, as_completed
from tieline.tasks.studies.variant import Unsolved, Variant

T = TypeVar("T")

Summarise = Callable[[Inputs, Tables], T]

FEWEST_AT_ONCE, MOST_AT_ONCE = 3, 8
WORKERS_FOR_EACH = 8  # about as many as one variant keeps busy


def annual(inputs: Inputs, tables: Tables) -> pl.DataFrame:
    """The summary that most studies keep of a variant."""
    return tables["annual"]


class VariantRunner:
    """Runs variants of one case. Leaving the context abandons whatever is still under way."""

    def __init__(self, ready: Ready) -> None:
        self._ready = ready
        self._executor = Executor(ready.workers, ready.options.fresh, ProgressListener())
        at_once = min(FEWEST_AT_ONCE + ready.workers.count // WORKERS_FOR_EACH, MOST_AT_ONCE)
        self._threads = ThreadPoolExecutor(at_once, thread_name_prefix="variant")
        self._pending: dict[Future[Any], Variant] = {}
        self._finished = 0
        self._cleanup = ExitStack()

    def __enter__(self) -> Self:
        name_run(f"{self._ready.title} · {self._ready.options.command}")
        self._cleanup.callback(self._threads.shutdown)
        self._cleanup.enter_context(self._executor)
        self._cleanup.callback(self._threads.shutdown, wait=False, cancel_futures=True)
        return self

    def __exit__(self, *error: object) -> None:
        self._cleanup.close()
        self._ready.listener.doing("Publishing" if error[0] is None else "Stopping")

    def start(self, variant: Variant, summarise: Summarise[T]) -> Future[T | Unsolved]:
        """Queue a variant. Its outcome is what `summarise` keeps of its audited tables."""
        future = self._threads.submit(copy_context().run, self._run, variant, summarise)
        self._pending[future] = variant
        return future

    def next_done(self) -> Future[Any]:
        """Wait until another of the started variants is done, and return its future.

        A variant without a schedule is done too. Any other failure is raised, and ends the study.
        """
        listener, total = self._ready.listener, self._finished + len(self._pending)
        listener.variants(self._finished, total)
        future = next(as_completed(self._pending))
        variant, outcome = self._pending.pop(future), future.result()
        self._finished += 1
        listener.variant(
            variant.label, outcome.status if isinstance(outcome, Unsolved) else "solved"
        )
        return future

    def outcomes(self, futures: Iterable[Future[T]]) -> list[T]:
        """Wait for these started variants, and return their outcomes in the same order."""
        futures = list(futures)
        while any(future in self._pending for future in futures):
            self.next_done()
        return [future.result() for future in futures]

    def run_all(self, variants: Iterable[Variant]) -> list[pl.DataFrame | Unsolved]:
        """Run the variants, and return the `annual` table of each."""
        return self.outcomes(self.start(variant, annual) for variant in variants)

    def _run(self, variant: Variant, summarise: Summarise[T]) -> T | Unsolved:
        title = f"{self._ready.title} · {variant.label}"
        inputs = read_variant(title, self._ready.reader, variant)
        try:
            tables, _ = audited_tables(title, inputs, self._executor, variant.scenarios)
        except (InfeasibleError, OutOfTimeError) as error:
            return Unsolved.from_error(error)
        province = self._ready.reader.province
        return summarise(inputs, of_province(tables, province) if province else tables)
