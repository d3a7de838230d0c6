"""Seek: the factor at which a target is just met."""

from tieline.flows.steps import flow_on_demand
from tieline.flows.variants import VariantRunner
from tieline.model.jobs import Work
from tieline.schemas.study_options import SeekOptions
from tieline.tasks.ingest import ingest
from tieline.tasks.outputs.store import Published
from tieline.tasks.publish import publish_study
from tieline.tasks.studies.seek import ScenarioSearch, describe_search, seek_tables


def steps(options: SeekOptions) -> Published:
    """How much can be connected at a target utilisation, with and without spot."""
    ready = ingest(options)
    searches: list[ScenarioSearch] = ready.plan
    runner = VariantRunner(ready)

    def follow(search: ScenarioSearch) -> Work[None]:
        while variant := search.next_variant():
            search.take((yield from runner.one(variant, search.summarise)))

    runner.complete(runner.side_by_side(map(follow, searches)))
    return publish_study(ready.title, ready, seek_tables(searches), describe_search(searches[0]))


__getattr__ = flow_on_demand(SeekOptions, steps)
