"""The stages of a study, as Prefect tasks. The work itself is in `tasks` and `model`."""

from collections.abc import Callable, Mapping, Sequence
from typing import ParamSpec, TypeVar

import polars as pl
from prefect import get_run_logger, task
from prefect.cache_policies import NO_CACHE
from prefect.runtime import flow_run

from tieline.flows import artifacts
from tieline.flows.head_start import Ready, Request, get_ready
from tieline.model import audit as rules
from tieline.model.case import Case
from tieline.model.market.audit import audit_market
from tieline.model.market.spot import Clearing
from tieline.model.schedule import Solution
from tieline.schemas.errors import WARNING
from tieline.schemas.market_results import MARKET_SCHEMAS
from tieline.schemas.results import RESULT_SCHEMAS, validate_results
from tieline.tasks import compare as comparing
from tieline.tasks import stitch as stitching
from tieline.tasks.ingest import Inputs
from tieline.tasks.market import market_tables
from tieline.tasks.publish import Published, publish_run, publish_sweep
from tieline.tasks.publish.manifest import describe
from tieline.tasks.report import render_report, render_sweep

P = ParamSpec("P")
T = TypeVar("T")

Tables = dict[str, pl.DataFrame]


def stage(run_name: str) -> Callable[[Callable[P, T]], Callable[P, T]]:
    """A task that is neither cached nor retried: it is quick, and would fail again."""
    return task(task_run_name=run_name, cache_policy=NO_CACHE, persist_result=False, retries=0)


@stage("ingest and validate")
def ingest(request: Request) -> Ready:
    """Read the case, and check it against its schemas."""
    ready = get_ready(request)
    inputs, log = ready.variants[0], get_run_logger()
    for note in inputs.notes:
        (log.warning if note.startswith(WARNING) else log.info)("%s", note)
    return ready


@stage("{title} · stitch")
def stitch(
    title: str, inputs: Inputs, solutions: Mapping[str, Solution], clearing: Clearing | None
) -> Tables:
    """Join the months into the result tables."""
    traded = {"market": clearing.solution} if clearing else {}
    tables = stitching.stitch(inputs.case, {**solutions, **traded})
    if inputs.market:
        trades = clearing.trades if clearing else None
        tables |= market_tables(inputs.case, inputs.market, solutions["baseline"].schedule, trades)
    return tables


@stage("{title} · audit")
def audit(title: str, inputs: Inputs, tables: Tables) -> None:
    """Recheck every rule on the tables, without the solver."""
    rules.audit(inputs.case, tables)
    if inputs.market:
        audit_market(inputs.case, inputs.market, tables)


@stage("{title} · compare")
def compare(title: str, case: Case, tables: Tables) -> pl.DataFrame:
    """Set each scenario against the baseline."""
    return comparing.compare(case, tables)


@stage("{title} · publish")
def publish(
    title: str, ready: Ready, overrides: Mapping[str, str], tables: Tables, notes: Sequence[str]
) -> Published:
    """Check the tables against their schemas, and write them with their report."""
    inputs = ready.variants[0]
    validate_results(tables, RESULT_SCHEMAS | (MARKET_SCHEMAS if inputs.market else {}))
    about = describe(inputs, overrides, notes, flow_run.id)
    pages = {"report.html": render_report(inputs.case, tables, about)}
    run = publish_run(ready.out, tables, pages, about)
    artifacts.show_run(run)
    return run


@stage("{title} · publish")
def publish_grid(
    title: str,
    ready: Ready,
    overrides: Mapping[str, str],
    vary: Mapping[str, Sequence[str]],
    table: pl.DataFrame,
) -> Published:
    """Write the sweep."""
    notes = dict.fromkeys(note for inputs in ready.variants for note in inputs.notes)
    about = describe(ready.variants[0], overrides, notes, flow_run.id) | {"vary": dict(vary)}
    sweep = publish_sweep(ready.out, table, {"sweep.html": render_sweep(table, about)}, about)
    artifacts.show_sweep(sweep)
    return sweep
