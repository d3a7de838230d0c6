"""Seek: the factor at which a target is just met."""

from concurrent.futures import Future
from typing import Any

from tieline.flows.parameters import study_flow
from tieline.flows.variants import VariantRunner
from tieline.schemas.study_options import SeekOptions
from tieline.tasks.ingest import ingest
from tieline.tasks.outputs.store import Published
from tieline.tasks.publish import publish_study
from tieline.tasks.studies.seek import ScenarioSearch, describe_search, seek_tables


@study_flow(SeekOptions)
def seek(options: SeekOptions) -> Published:
    """How much can be connected at a target utilisation, with and without spot."""
    ready = ingest(options)
    searches: list[ScenarioSearch] = ready.plan
    under_way: dict[Future[Any], ScenarioSearch] = {}

    def go_on(search: ScenarioSearch) -> None:
        if variant := search.next_variant():
            under_way[runner.start(variant, search.summarise)] = search

    with VariantRunner(ready) as runner:
        for search in searches:
            go_on(search)
        while under_way:
            done = runner.next_done()
            search = under_way.pop(done)
            search.take(done.result())
            go_on(search)
    return publish_study(ready.title, ready, seek_tables(searches), describe_search(searches[0]))
