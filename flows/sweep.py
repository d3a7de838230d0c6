"""The sweep: one study for each combination of some values, in one flow."""

import polars as pl
from prefect import flow

from tieline.flows.parameters import (
    CaseFolder,
    Fresh,
    Out,
    Overrides,
    Scheduler,
    Vary,
    WorkerCount,
    as_overrides,
    as_text,
)
from tieline.flows.study import audited_tables, folder_name, name_run
from tieline.schemas.errors import InfeasibleError, OutOfTimeError, TielineError
from tieline.tasks.execution.preflight import Request
from tieline.tasks.ingest import ingest
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.tables.sweep import grid, label, sweep_table
from tieline.tasks.publish import publish_grid
from tieline.tasks.solve import Executor


@flow(name="tieline sweep", flow_run_name=folder_name, persist_result=False, retries=0)
def sweep(
    vary: Vary,
    case: CaseFolder = None,
    out: Out = None,
    overrides: Overrides = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
) -> Published:
    """How curtailment changes over a grid of what-ifs."""
    changes, keys = as_overrides(overrides), list(vary)
    values = {key: [as_text(value) for value in vary[key]] for key in keys}
    variants = grid(values, changes)
    ready = ingest(Request(case, variants, out, workers, scheduler))
    title = ready.variants[0].settings.name
    with Executor(ready.workers, fresh, ready.listener) as executor:
        name_run(f"{title} · sweep")
        outcomes = [
            _annual(f"{title} · {label(variant, keys)}", inputs, executor)
            for variant, inputs in zip(variants, ready.variants, strict=True)
        ]
    ready.listener.doing("Publishing")
    return publish_grid(title, ready, changes, values, sweep_table(variants, keys, outcomes))


def _annual(title: str, inputs: Inputs, executor: Executor) -> pl.DataFrame | TielineError:
    """Return a variant's `annual` table, or the error that says why it has no schedule."""
    executor.listener.variant(title)
    try:
        tables, _ = audited_tables(title, inputs, executor)
    except (InfeasibleError, OutOfTimeError) as error:
        return error
    return tables["annual"]
