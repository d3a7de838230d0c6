"""Measures: each remedy against the unchanged case."""

from typing import Any

from tieline.flows.steps import flow_on_demand
from tieline.flows.variants import VariantRunner, annual
from tieline.model.jobs import Work
from tieline.schemas.study_options import MeasuresOptions
from tieline.tasks.ingest import ingest
from tieline.tasks.outputs.store import Published
from tieline.tasks.publish import publish_study
from tieline.tasks.studies import standard
from tieline.tasks.studies.measures import measures_tables
from tieline.tasks.studies.variant import Unsolved


def steps(options: MeasuresOptions) -> Published:
    """What each remedy saves, and at what cost."""
    ready = ingest(options)
    unchanged, listed = ready.plan.unchanged, ready.plan.measures
    tried = listed or standard.rule_measures(ready.inputs, unchanged)
    runner = VariantRunner(ready)

    def try_all() -> Work[list[Any]]:
        """Some of the standard measures follow from the unchanged case's schedules."""
        first: list[Work[Any]] = [runner.one(measure.variant, annual) for measure in tried]
        found, *outcomes = yield from runner.side_by_side(
            [runner.one(unchanged, standard.summarise), *first]
        )
        more = [] if listed or isinstance(found, Unsolved) else found.measures(unchanged.scenarios)
        tried.extend(more)
        return [found, *outcomes, *(yield from runner.each(each.variant for each in more))]

    found, *outcomes = runner.complete(try_all())
    reference = found if isinstance(found, Unsolved) else found.annual
    tables = measures_tables(unchanged, reference, tried, outcomes)
    about = {"standard": not listed, "unsolved": getattr(found, "message", None)}
    return publish_study(ready.title, ready, tables, about)


__getattr__ = flow_on_demand(MeasuresOptions, steps)
