"""Measures: each remedy against the unchanged case."""

from tieline.flows.parameters import study_flow
from tieline.flows.variants import VariantRunner, annual
from tieline.schemas.study_options import MeasuresOptions
from tieline.tasks.ingest import ingest
from tieline.tasks.outputs.store import Published
from tieline.tasks.publish import publish_study
from tieline.tasks.studies import standard
from tieline.tasks.studies.measures import measures_tables
from tieline.tasks.studies.variant import Unsolved


@study_flow(MeasuresOptions)
def measures(options: MeasuresOptions) -> Published:
    """What each remedy saves, and at what cost."""
    ready = ingest(options)
    unchanged, listed = ready.plan.unchanged, ready.plan.measures
    tried = listed or standard.rule_measures(ready.inputs, unchanged)
    with VariantRunner(ready) as runner:
        first = runner.start(unchanged, standard.summarise)
        started = [runner.start(measure.variant, annual) for measure in tried]
        [found] = runner.outcomes([first])
        if not listed and not isinstance(found, Unsolved):
            more = found.measures(unchanged.scenarios)
            started += [runner.start(measure.variant, annual) for measure in more]
            tried += more
        outcomes = runner.outcomes(started)
    reference = found if isinstance(found, Unsolved) else found.annual
    tables = measures_tables(unchanged, reference, tried, outcomes)
    about = {"standard": not listed, "unsolved": getattr(found, "message", None)}
    return publish_study(ready.title, ready, tables, about)
