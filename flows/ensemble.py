"""The ensemble: one member for each weather and draw of outages."""

from tieline.flows.steps import flow_on_demand
from tieline.flows.variants import VariantRunner
from tieline.schemas.study_options import EnsembleOptions
from tieline.tasks.ingest import ingest
from tieline.tasks.outputs.store import Published
from tieline.tasks.publish import publish_study
from tieline.tasks.studies.ensemble import ensemble_tables


def steps(options: EnsembleOptions) -> Published:
    """How sure the answer is, given the weather and forced outages."""
    ready = ingest(options)
    runner = VariantRunner(ready)
    outcomes = runner.complete(runner.each(member.variant for member in ready.plan))
    tables = ensemble_tables(ready.plan, outcomes, options.target_pct)
    about = {"draws": options.draws, "seed": options.seed, "target_pct": options.target_pct}
    return publish_study(ready.title, ready, tables, about)


__getattr__ = flow_on_demand(EnsembleOptions, steps)
