"""The sweep: one variant for each combination of some values."""

from tieline.flows.steps import flow_on_demand
from tieline.flows.variants import VariantRunner
from tieline.schemas.study_options import SweepOptions
from tieline.tasks.ingest import ingest
from tieline.tasks.outputs.store import Published
from tieline.tasks.publish import publish_study
from tieline.tasks.studies.sweep import sweep_table


def steps(options: SweepOptions) -> Published:
    """How curtailment changes over a grid of what-ifs."""
    ready = ingest(options)
    runner = VariantRunner(ready)
    outcomes = runner.complete(runner.each(ready.plan))
    tables = {"sweep": sweep_table(ready.plan, outcomes)}
    return publish_study(ready.title, ready, tables, {"vary": options.values})


__getattr__ = flow_on_demand(SweepOptions, steps)
