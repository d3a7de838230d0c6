"""The study: from a case's folder to published results."""

from prefect import flow
from prefect.client.orchestration import get_client
from prefect.runtime import flow_run

from tieline.flows.parameters import (
    CaseFolder,
    Fresh,
    Out,
    Overrides,
    Scheduler,
    WorkerCount,
    as_overrides,
)
from tieline.flows.server.logs import show_failures_plainly
from tieline.model.market.spot import clear_spot
from tieline.model.solver import solve
from tieline.tasks.audit import audit
from tieline.tasks.compare import compare
from tieline.tasks.execution.preflight import Request, case_folder
from tieline.tasks.ingest import ingest
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.publish import publish
from tieline.tasks.solve import Executor
from tieline.tasks.stitch import stitch


def folder_name() -> str:
    """Return the name that a run has until its case has been read."""
    return case_folder(flow_run.parameters.get("case")).absolute().name


@flow(name="tieline", flow_run_name=folder_name, persist_result=False, retries=0)
def study(
    case: CaseFolder = None,
    out: Out = None,
    overrides: Overrides = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    fresh: Fresh = False,
) -> Published:
    """How much wind and PV a case curtails, and how much a spot market would save."""
    changes = as_overrides(overrides)
    ready = ingest(Request(case, [changes], out, workers, scheduler))
    inputs = ready.variants[0]
    title = inputs.settings.name
    with Executor(ready.workers, fresh, ready.listener) as executor:
        name_run(title)
        tables, notes = audited_tables(title, inputs, executor)
    ready.listener.doing("Publishing")
    tables["comparison"] = compare(title, inputs.case, tables)
    return publish(title, ready, changes, tables, notes)


def audited_tables(title: str, inputs: Inputs, executor: Executor) -> tuple[Tables, list[str]]:
    """Solve every scenario month by month, clear the market, join the months and audit them.

    Return the result tables, and the notes to publish with them.
    """
    case, execute = inputs.case, executor.titled(title)
    solutions = solve(case, execute)
    clearing = None
    if inputs.market:
        clearing = clear_spot(case, inputs.market, solutions["baseline"].schedule, execute)
    executor.listener.doing("Auditing")
    tables = stitch(title, inputs, solutions, clearing)
    audit(title, inputs, tables)
    return tables, [*inputs.notes, *(clearing.notes if clearing else ())]


def name_run(name: str) -> None:
    if name != flow_run.name:
        with get_client(sync_client=True) as client:
            client.set_flow_run_name(flow_run.id, name)


show_failures_plainly()
