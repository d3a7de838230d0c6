"""Measures: each remedy against the unchanged case, and the cheapest mix that meets a target."""

from functools import partial
from typing import Any

import polars as pl

from tieline.flows.steps import flow_on_demand
from tieline.flows.variants import VariantRunner, annual
from tieline.model.jobs import Work
from tieline.schemas.errors import InputError
from tieline.schemas.study_options import MeasuresOptions
from tieline.tasks.ingest import ingest
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.publish import publish_study
from tieline.tasks.studies import mix, standard
from tieline.tasks.studies.measures import Measure, Plan, measures_tables
from tieline.tasks.studies.variant import Unsolved

Answer = tuple[object, Tables]  # the unchanged case's outcome, and the study's tables


def steps(options: MeasuresOptions) -> Published:
    """What each remedy saves and at what cost, and the cheapest mix that meets a target."""
    ready = ingest(options)
    plan, runner = ready.plan, VariantRunner(ready)
    tried = plan.measures or standard.rule_measures(ready.inputs, plan.unchanged)
    found, tables = runner.complete(
        _each_alone(runner, plan, tried)
        if options.target_pct is None
        else _alone_and_mixed(runner, plan, tried, options.target_pct)
    )
    about = {"standard": not plan.measures, "unsolved": getattr(found, "message", None)}
    return publish_study(ready.title, ready, tables, about)


def _each_alone(runner: VariantRunner, plan: Plan, tried: list[Measure]) -> Work[Answer]:
    """Some of the standard measures follow from the unchanged case's schedules."""
    unchanged, listed = plan.unchanged, plan.measures
    first: list[Work[Any]] = [runner.one(measure.variant, annual) for measure in tried]
    found, *outcomes = yield from runner.side_by_side(
        [runner.one(unchanged, standard.summarise), *first]
    )
    more = [] if listed or isinstance(found, Unsolved) else found.measures(unchanged.scenarios)
    later = yield from runner.each(each.variant for each in more)
    annuals: list[Any] = [*outcomes, *later]
    return found, measures_tables(unchanged, _annual(found), [*tried, *more], annuals)


def _alone_and_mixed(
    runner: VariantRunner, plan: Plan, tried: list[Measure], target_pct: float
) -> Work[Answer]:
    """Each scenario's search for a mix starts from the solves of each measure alone."""
    unchanged = plan.unchanged
    solve = partial(runner.one, summarise=mix.summarise)

    def follow(search: mix.ScenarioMix) -> Work[None]:
        while variant := search.next_variant():
            try:
                search.take((yield from solve(variant)))
            except InputError as error:  # Each measure is valid, but these are not together.
                search.take(Unsolved.from_error(error))

    variants = [unchanged, *(measure.variant for measure in tried)]
    found, *outcomes = yield from runner.side_by_side(map(solve, variants))
    tables = measures_tables(unchanged, _annual(found), tried, list(map(_annual, outcomes)))
    if isinstance(found, Unsolved):
        return found, tables
    alone = list(zip(tried, outcomes, strict=True))
    searches = [mix.ScenarioMix(name, target_pct, found, alone) for name in unchanged.scenarios]
    yield from runner.side_by_side(map(follow, searches))
    return found, tables | mix.mix_tables(searches)


def _annual(outcome: standard.Unchanged | mix.Solved | Unsolved) -> pl.DataFrame | Unsolved:
    return outcome if isinstance(outcome, Unsolved) else outcome.annual


__getattr__ = flow_on_demand(MeasuresOptions, steps)
