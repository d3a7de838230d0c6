"""The study: from a case's folder to published results."""

from collections.abc import Sequence
from dataclasses import replace

from tieline.flows.parameters import name_run, study_flow
from tieline.model.case import SCENARIOS
from tieline.model.group.planning import solve_provinces
from tieline.model.group.spot import clear_group
from tieline.model.market.spot import clear_spot
from tieline.model.solver import solve
from tieline.schemas.options import Options
from tieline.tasks.audit import audit
from tieline.tasks.compare import compare
from tieline.tasks.group import stitch_and_audit
from tieline.tasks.ingest import ingest
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.publish import publish
from tieline.tasks.solve import Executor
from tieline.tasks.stitch import stitch


@study_flow(Options)
def study(options: Options) -> Published:
    """How much wind and PV a case curtails, and how much a spot market would save."""
    ready = ingest(options)
    inputs = ready.inputs
    title = inputs.settings.name
    with Executor(ready.workers, options.fresh, ready.listener) as executor:
        name_run(title)
        tables, notes = audited_tables(title, inputs, executor)
    ready.listener.doing("Publishing")
    tables |= compare(title, inputs, tables)
    return publish(title, ready, tables, notes)


def audited_tables(
    title: str, inputs: Inputs, executor: Executor, scenarios: Sequence[str] = ()
) -> tuple[Tables, list[str]]:
    """Solve the scenarios month by month, clear the market, join the months and audit them.

    Without `scenarios`, and for a group, all of the case's are solved. Return the result tables,
    and the notes to publish with them.
    """
    case, execute = inputs.case, executor.titled(title)
    if group := inputs.group:
        baselines = solve_provinces(case, group, execute)
        cleared = clear_group(case, group, [each.schedule for each in baselines], execute)
        executor.listener.doing("Auditing")
        return stitch_and_audit(title, case, group, baselines, cleared), list(inputs.notes)
    wanted = set(scenarios or inputs.scenarios)
    if "market" in wanted:
        wanted.add("baseline")  # the market is cleared on it
    elif scenarios:
        inputs = replace(inputs, market=None)  # its contracts stay on the ties
    solved = [name for name in SCENARIOS if name in wanted]
    solutions = solve(case, execute, solved)
    clearing = None
    if inputs.market:
        clearing = clear_spot(case, inputs.market, solutions["baseline"].schedule, execute)
    executor.listener.doing("Auditing")
    tables = stitch(title, inputs, solutions, clearing)
    audit(title, inputs, tables, solved)
    return tables, [*inputs.notes, *(clearing.notes if clearing else ())]
