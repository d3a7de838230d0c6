"""The study: from a case's folder to published results."""

from collections.abc import Sequence

from tieline.flows.steps import flow_on_demand, result_of
from tieline.model.scenario import Scenario
from tieline.schemas.language import _
from tieline.schemas.options import Options
from tieline.tasks.audit import audit
from tieline.tasks.compare import compare
from tieline.tasks.ingest import ingest
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.publish import publish
from tieline.tasks.solve import Solved, begin
from tieline.tasks.stage import name_run
from tieline.tasks.stitch import stitch


def steps(options: Options) -> Published:
    """How much wind and PV a case curtails, and how much a spot market would save."""
    ready = ingest(options)
    title, inputs = ready.title, ready.inputs
    name_run(options.label or title)
    solved = result_of(ready.executor, ready.begun or begin(ready))
    ready.listener.doing(_("Auditing"))
    tables = audited_tables(title, inputs, solved, inputs.scenarios)
    ready.listener.doing(_("Publishing"))
    tables |= compare(title, inputs, tables)
    notes = solved.clearing.notes if solved.clearing else ()
    return publish(title, ready, tables, [*inputs.notes, *notes])


def audited_tables(
    title: str, inputs: Inputs, solved: Solved, scenarios: Sequence[Scenario]
) -> Tables:
    """Return the result tables, which must hold these scenarios and pass the audit."""
    stitched = stitch(title, inputs, solved)
    audit(title, inputs, stitched, scenarios)
    return stitched.tables


__getattr__ = flow_on_demand(Options, steps)
