"""The stages of a solve, each a batch of jobs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tieline.model.backend.deadline import Deadline
from tieline.model.case import Case
from tieline.model.infeasibility.diagnosis import diagnose, proof_near
from tieline.model.infeasibility.violation import Explanation, NoScheduleError, Violation
from tieline.model.jobs import Job, Stage, Work, period_of, results_of, together
from tieline.model.methods.annual.bound.multipliers import search_multipliers
from tieline.model.methods.annual.bound.precheck import precheck
from tieline.model.methods.annual.full_milp import is_small
from tieline.model.methods.annual.heuristic.boundary_states import (
    HorizonPlan,
    month_end_groups,
    plan_horizon,
    settle_month_ends,
)
from tieline.model.methods.annual.heuristic.subproblem import SubproblemResult
from tieline.model.methods.annual.incumbent import Incumbent, Span
from tieline.model.scenario import Scenario
from tieline.model.schedule import Schedule, Solution
from tieline.model.state import State
from tieline.model.tolerances import ROUNDING
from tieline.schemas.errors import OutOfTimeError
from tieline.schemas.language import _

_SECONDS_TO_EXPLAIN = 60


def solve_in_stages(
    case: Case,
    scenarios: Sequence[Scenario],
    *,
    persistent: bool = True,
    known: Schedule | None = None,
) -> Work[dict[str, Solution]]:
    """Plan each scenario, solve its months between their planned ends, and improve them.

    Unless `persistent`, a month that is hard to schedule ends the search. A `known` schedule of the
    first scenario is then used, if there is one.
    """
    if violation := precheck(case.in_scenario(scenarios[0])):
        raise NoScheduleError(violation.explain(case))
    cases = {scenario.name: case.in_scenario(scenario) for scenario in scenarios}
    plans = yield from _plan(cases)
    incumbents = [Incumbent(name, cases[name], plan, persistent) for name, plan in plans.items()]
    try:
        yield from _solve_subproblems(incumbents)
    except OutOfTimeError:
        if known is None:
            raise
        for incumbent in incumbents:
            incumbent.adopt(known)
    yield from together(map(_raise_bounds, incumbents))
    yield from together(_prove(each, [each.horizon]) for each in incumbents)
    yield from together(_improve(each, each.waste_jobs()) for each in incumbents)
    yield from _keep_spot_no_worse(incumbents)
    if any((yield from together(_improve(each, each.cost_jobs()) for each in incumbents))):
        yield from _keep_spot_no_worse(incumbents)  # the baseline's waste may have fallen too
    yield from together(_prove(each, each.parts()) for each in incumbents)
    return {each.name: each.solution() for each in incumbents}


def _plan(cases: Mapping[str, Case]) -> Work[dict[str, HorizonPlan]]:
    """Find each month's multipliers, then each scenario's instruction times, ends and bounds."""
    months = next(iter(cases.values())).horizon.months()
    searches = [
        Job("multipliers", name, str(month), search_multipliers, (case.window(month.steps),))
        for name, case in cases.items()
        for month in months
    ]
    duals = [done.value for done in (yield from results_of(searches))]
    for dual in duals:
        if dual.explanation is not None:
            raise NoScheduleError(dual.explanation)
    found, period = iter(duals), period_of(months)
    jobs = [
        Job("plan", name, period, plan_horizon, (case, [next(found) for _ in months]))
        for name, case in cases.items()
    ]
    plans = {}
    for name, done in zip(cases, (yield from results_of(jobs)), strict=True):
        if isinstance(done.value, Violation):
            raise NoScheduleError(_explain_dead_end(cases[name], done.value))
        plans[name] = done.value
    ends = yield from together(_month_ends(name, cases[name], plans[name]) for name in cases)
    return {name: replace(plans[name], month_ends=e) for name, e in zip(cases, ends, strict=True)}


def _month_ends(name: str, case: Case, plan: HorizonPlan) -> Work[dict[int, State]]:
    groups, jobs = list(month_end_groups(case, plan.commitment)), []
    for steps, windows in groups:
        arguments = case.window(steps), plan.commitment.window(steps), windows
        period = period_of(arguments[0].horizon.months())
        jobs.append(Job("ends", name, period, settle_month_ends, arguments))
    settled = zip(groups, (yield from results_of(jobs)), strict=True)
    return {
        steps.start + t: state for (steps, _), done in settled for t, state in done.value.items()
    }


def _solve_subproblems(incumbents: Sequence[Incumbent]) -> Work[None]:
    """Go on until every month has a schedule. One that fails is repaired with its neighbours."""
    stage: Stage = "solve"
    first, trying = incumbents[0], incumbents
    while spans := [(each, span) for each in trying for span in each.unsolved()]:
        results = yield from results_of([each.subproblem_job(stage, span) for each, span in spans])
        for (each, span), done in zip(spans, results, strict=True):
            each.take_result(span, done)
            if done.value.schedule is None and _is_final(each, span, stage, done.value):
                if each is first:
                    raise _failure(first, span, done.value)
                trying = [first]
        stage = "repair"
    for spot in incumbents[1:]:
        if spot.unsolved():
            spot.adopt(first.schedule())


def _is_final(incumbent: Incumbent, span: Span, stage: Stage, result: SubproblemResult) -> bool:
    tried_repair = (stage == "repair" and result.timed_out) or not incumbent.persistent
    return result.explanation is not None or span == incumbent.horizon or tried_repair


def _failure(incumbent: Incumbent, span: Span, result: SubproblemResult) -> Exception:
    if result.explanation is not None:
        return NoScheduleError(result.explanation)
    if result.impossible and span == incumbent.horizon:
        deadline = Deadline.start(_SECONDS_TO_EXPLAIN)
        return NoScheduleError(diagnose(incumbent.case, slice(*span), deadline))
    text = _(
        "Ran out of time on {period} with no schedule yet. This does not show that there is none."
        " Raise solver.time_limit_s, now {time_limit_s:g}."
    ).format(period=incumbent.period(span), time_limit_s=incumbent.case.solver.time_limit_s)
    return OutOfTimeError(text)


def _explain_dead_end(case: Case, violation: Violation) -> Explanation:
    """The dynamic program blames the instructions; a MILP, where it is quick, knows better."""
    steps, deadline = slice(0, violation.step + 1), Deadline.start(_SECONDS_TO_EXPLAIN)
    if is_small(case.window(steps)):
        return diagnose(case, steps, deadline)
    return proof_near(case, violation.step, deadline) or violation.explain(case)


def _raise_bounds(incumbent: Incumbent) -> Work[None]:
    """The months with the greatest gaps come first, and may be enough."""
    for share in (1.5, 1 / 4):
        jobs = incumbent.bound_jobs(share)
        for span, done in zip(jobs, (yield from results_of(list(jobs.values()))), strict=True):
            incumbent.take_bound(span, done)


def _improve(incumbent: Incumbent, jobs: Mapping[Span, Job[Schedule]]) -> Work[bool]:
    """Run some searches for a better schedule, and return whether there were any."""
    for span, done in zip(jobs, (yield from results_of(list(jobs.values()))), strict=True):
        incumbent.take_improvement(span, done)
    return bool(jobs)


def _prove(incumbent: Incumbent, spans: list[Span]) -> Work[None]:
    """Give the full MILP those of the spans that are small and above their gap."""
    spans = incumbent.unproven(spans)
    results = yield from results_of([incumbent.proof_job(span) for span in spans])
    for span, done in zip(spans, results, strict=True):
        incumbent.take_proof(span, done)


def _keep_spot_no_worse(incumbents: Sequence[Incumbent]) -> Work[None]:
    """The baseline's schedule is open to spot too. If it wins a month, start again from it."""
    baseline, spot = incumbents[0], incumbents[-1]
    own, own_mwh = spot.schedule(), np.array(spot.monthly_waste_mwh())
    excess_mwh = own_mwh - baseline.monthly_waste_mwh()
    if (excess_mwh <= ROUNDING).all():
        return
    spot.start_from(fallback := baseline.schedule())
    spans = spot.unsolved()
    results = yield from results_of(
        [spot.subproblem_job("repair", span, like=fallback) for span in spans]
    )
    for span, done in zip(spans, results, strict=True):
        if done.value.schedule is not None:
            spot.take_result(span, done)
        spot.keep_if_better(span, fallback)
    # The best year may move waste into a month. That stands if no year is the worse for it.
    no_year_worse = np.bincount([m.year for m in spot.months], excess_mwh).max() <= ROUNDING
    if no_year_worse and own_mwh.sum() < sum(spot.monthly_waste_mwh()) - ROUNDING:
        spot.adopt(own)
