"""The plan: each of its years, and the wind and PV that each has room for."""

from tieline.flows.steps import flow_on_demand
from tieline.flows.variants import VariantRunner
from tieline.model.jobs import Work, together
from tieline.schemas.study_options import PlanOptions
from tieline.tasks.ingest import ingest
from tieline.tasks.outputs.store import Published
from tieline.tasks.publish import publish_study
from tieline.tasks.studies.plan import Year, plan_tables
from tieline.tasks.studies.seek import ScenarioSearch, describe_search
from tieline.tasks.studies.variant import Unsolved


def steps(options: PlanOptions) -> Published:
    """The utilisation, the balances and the headroom of each year of a plan."""
    ready = ingest(options)
    years: list[Year] = ready.plan
    runner = VariantRunner(ready)

    def follow(year: Year, search: ScenarioSearch) -> Work[None]:
        while variant := search.next_variant():
            search.take((yield from runner.one(year.dated(variant), search.summarise)))

    def study(year: Year) -> Work[None]:
        year.outcome = yield from runner.one(year.variant, year.summarise)
        if not isinstance(year.outcome, Unsolved):
            yield from together([follow(year, search) for search in year.searches])

    runner.complete(runner.side_by_side(map(study, years)))
    about = {"years": [each.year for each in years], "target_pct": options.target_pct}
    searches = years[0].searches
    about |= describe_search(searches[0]) if searches else {}
    return publish_study(ready.title, ready, plan_tables(years), about)


__getattr__ = flow_on_demand(PlanOptions, steps)
