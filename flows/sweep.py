"""The sweep: one variant for each combination of some values."""

from tieline.flows.parameters import study_flow
from tieline.flows.variants import VariantRunner
from tieline.schemas.study_options import SweepOptions
from tieline.tasks.ingest import ingest
from tieline.tasks.outputs.store import Published
from tieline.tasks.publish import publish_study
from tieline.tasks.studies.sweep import sweep_table


@study_flow(SweepOptions)
def sweep(options: SweepOptions) -> Published:
    """How curtailment changes over a grid of what-ifs."""
    ready = ingest(options)
    runner = VariantRunner(ready)
    outcomes = runner.complete(runner.each(ready.plan))
    tables = {"sweep": sweep_table(ready.plan, outcomes)}
    return publish_study(ready.title, ready, tables, {"vary": options.values})
