"""The one way of running variants: read the case with its changes, solve, audit, keep a summary.

A few variants are under way at once. So the workers have jobs while one variant is being read or
audited, and memory does not grow with their number.
"""

from collections.abc import Callable, Iterable
from typing import TypeVar

import polars as pl

from tieline.flows.steps import result_of
from tieline.flows.study import audited_tables
from tieline.model.jobs import Work, labelled, together
from tieline.model.scenario import SCENARIOS
from tieline.schemas.errors import InfeasibleError, OutOfTimeError
from tieline.schemas.language import _
from tieline.schemas.user import for_user
from tieline.tasks.ingest import read_variant
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.group.totals import of_province
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import status_name
from tieline.tasks.preflight import Ready
from tieline.tasks.solve import solve
from tieline.tasks.stage import name_run
from tieline.tasks.studies.variant import Unsolved, Variant

T = TypeVar("T")
Summarise = Callable[[Inputs, Tables], T]

FEWEST_AT_ONCE, MOST_AT_ONCE = 3, 8
WORKERS_FOR_EACH = 8  # about as many as one variant keeps busy


def annual(inputs: Inputs, tables: Tables) -> pl.DataFrame:
    """The summary that most studies keep of a variant."""
    return tables["annual"]


class VariantRunner:
    """Runs variants of one case. One that has no schedule is `Unsolved`, and the study goes on."""

    def __init__(self, ready: Ready) -> None:
        self._ready, self._asked, self._finished = ready, 0, 0

    def complete(self, work: Work[T]) -> T:
        """Do all of a study's work, which is made of `one` and `each`, and return its result."""
        ready = self._ready
        name_run(ready.options.label or f"{ready.title} · {ready.options.command}")
        result = result_of(ready.executor, ready.executor.start(work))
        ready.listener.doing(_("Publishing"))
        return result

    def one(self, variant: Variant, summarise: Summarise[T]) -> Work[T | Unsolved]:
        """Return the work whose result is what `summarise` keeps of a variant's audited tables."""
        self._asked += 1
        return self._run(variant, summarise)

    def each(self, variants: Iterable[Variant]) -> Work[list[pl.DataFrame | Unsolved]]:
        """Return the work whose result is the `annual` table of each variant."""
        return self.side_by_side([self.one(variant, annual) for variant in variants])

    def side_by_side(self, works: Iterable[Work[T]]) -> Work[list[T]]:
        """Return the work of doing these, as many at once as the workers can use."""
        more = self._ready.executor.workers.count // WORKERS_FOR_EACH
        return together(works, min(FEWEST_AT_ONCE + more, MOST_AT_ONCE))

    def _run(self, variant: Variant, summarise: Summarise[T]) -> Work[T | Unsolved]:
        ready, title = self._ready, f"{self._ready.title} · {for_user(variant.label)}"
        ready.listener.variants(self._finished, self._asked)
        inputs = read_variant(title, ready.reader, variant)
        scenarios = [SCENARIOS[name] for name in variant.scenarios] or inputs.scenarios
        outcome: T | Unsolved
        try:
            solved = yield from labelled(title, solve(inputs, scenarios))
        except (InfeasibleError, OutOfTimeError) as error:
            outcome = Unsolved.from_error(error)
        else:
            tables, province = (
                audited_tables(title, inputs, solved, scenarios),
                ready.reader.province,
            )
            outcome = summarise(inputs, of_province(tables, province) if province else tables)
        self._finished += 1
        ready.listener.variants(self._finished, self._asked)
        status = status_name(outcome.status if isinstance(outcome, Unsolved) else "solved")
        ready.listener.variant(variant.label, status)
        return outcome
