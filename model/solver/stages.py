"""The stages of a solve, each a batch of jobs that the caller runs."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from tieline.model.case import SCENARIOS, Case
from tieline.model.schedule import Schedule, Solution
from tieline.model.solver.backend.highs import Deadline
from tieline.model.solver.bound.multipliers import search_multipliers
from tieline.model.solver.full_milp import is_small
from tieline.model.solver.heuristic.boundary_states import HorizonPlan, plan_horizon
from tieline.model.solver.heuristic.subproblem import SubproblemResult
from tieline.model.solver.infeasibility.diagnosis import diagnose, proof_near
from tieline.model.solver.infeasibility.precheck import precheck
from tieline.model.solver.infeasibility.violation import Violation
from tieline.model.solver.jobs import Execute, Job, Stage, period_of
from tieline.model.solver.scenario import Scenario, Span
from tieline.model.tolerances import ROUNDING
from tieline.schemas.errors import InfeasibleError, OutOfTimeError

_SECONDS_TO_EXPLAIN = 60


def plan_scenarios(
    case: Case, execute: Execute, scenarios: Sequence[str] = SCENARIOS
) -> dict[str, HorizonPlan]:
    """Find each month's multipliers, then each scenario's instruction times, ends and bounds."""
    if violation := precheck(case.in_scenario(scenarios[0])):
        raise InfeasibleError(violation.explain(case))
    cases, months = {name: case.in_scenario(name) for name in scenarios}, case.horizon.months()
    searches = [
        Job("multipliers", name, str(month), search_multipliers, (each.window(month.steps),))
        for name, each in cases.items()
        for month in months
    ]
    duals = [done.value for done in execute(searches)]
    for dual in duals:
        if dual.explanation is not None:
            raise InfeasibleError(dual.explanation)
    found, period = iter(duals), period_of(months)
    jobs = [
        Job("plan", name, period, plan_horizon, (each, [next(found) for _ in months]))
        for name, each in cases.items()
    ]
    plans = {}
    for name, done in zip(scenarios, execute(jobs), strict=True):
        if isinstance(done.value, Violation):
            raise InfeasibleError(_explain_dead_end(cases[name], done.value))
        plans[name] = done.value
    return plans


def solve_months(
    case: Case,
    plans: Mapping[str, HorizonPlan],
    execute: Execute,
    *,
    persistent: bool = True,
    known: Schedule | None = None,
) -> dict[str, Solution]:
    """Solve the months between their planned ends, and improve those that fall short.

    Unless `persistent`, a month that is hard to schedule ends the search. A `known` schedule of the
    first scenario is then used, if there is one.
    """
    scenarios = [Scenario(n, case.in_scenario(n), plan, persistent) for n, plan in plans.items()]
    try:
        _solve_subproblems(scenarios, execute)
    except OutOfTimeError:
        if known is None:
            raise
        for scenario in scenarios:
            scenario.adopt(known)
    _prove(scenarios, lambda scenario: [scenario.horizon], execute)
    _improve(scenarios, Scenario.waste_jobs, execute)
    _keep_spot_no_worse(scenarios, execute)
    if _improve(scenarios, Scenario.cost_jobs, execute):  # it may lower the baseline's waste too
        _keep_spot_no_worse(scenarios, execute)
    _prove(scenarios, Scenario.parts, execute)
    return {scenario.name: scenario.solution() for scenario in scenarios}


def _solve_subproblems(scenarios: Sequence[Scenario], execute: Execute) -> None:
    """Go on until every month has a schedule. One that fails is repaired with its neighbours."""
    stage: Stage = "solve"
    first, trying = scenarios[0], scenarios
    while spans := [(scenario, span) for scenario in trying for span in scenario.unsolved()]:
        results = execute([scenario.subproblem_job(stage, span) for scenario, span in spans])
        for (scenario, span), done in zip(spans, results, strict=True):
            scenario.take_result(span, done)
            if done.value.schedule is None and _is_final(scenario, span, stage, done.value):
                if scenario is first:
                    raise _failure(first, span, done.value)
                trying = [first]
        stage = "repair"
    for spot in scenarios[1:]:
        if spot.unsolved():
            spot.adopt(first.schedule())


def _is_final(scenario: Scenario, span: Span, stage: Stage, result: SubproblemResult) -> bool:
    tried_repair = (stage == "repair" and result.timed_out) or not scenario.persistent
    return result.explanation is not None or span == scenario.horizon or tried_repair


def _failure(scenario: Scenario, span: Span, result: SubproblemResult) -> Exception:
    if result.explanation is not None:
        return InfeasibleError(result.explanation)
    if result.impossible and span == scenario.horizon:
        deadline = Deadline.start(_SECONDS_TO_EXPLAIN)
        return InfeasibleError(diagnose(scenario.case, slice(*span), deadline))
    return OutOfTimeError(
        f"Ran out of time on {scenario.period(span)} with no schedule yet. This does not show that "
        f"there is none. Raise solver.time_limit_s, now {scenario.case.solver.time_limit_s:g}."
    )


def _explain_dead_end(case: Case, violation: Violation) -> str:
    """The dynamic program blames the instructions; a MILP, where it is quick, knows better."""
    steps, deadline = slice(0, violation.step + 1), Deadline.start(_SECONDS_TO_EXPLAIN)
    if is_small(case.window(steps)):
        return diagnose(case, steps, deadline)
    return proof_near(case, violation.step, deadline) or violation.explain(case)


def _improve(
    scenarios: Sequence[Scenario],
    jobs_of: Callable[[Scenario], dict[Span, Job[Schedule]]],
    execute: Execute,
) -> bool:
    """Run the scenarios' searches, and return whether there were any."""
    jobs = [(each, span, job) for each in scenarios for span, job in jobs_of(each).items()]
    if jobs:
        for (scenario, span, _), done in zip(jobs, execute([job for *_, job in jobs]), strict=True):
            scenario.take_improvement(span, done)
    return bool(jobs)


def _prove(
    scenarios: Sequence[Scenario], spans: Callable[[Scenario], list[Span]], execute: Execute
) -> None:
    open_spans = [(s, span) for s in scenarios for span in s.unproven(spans(s))]
    if open_spans:
        results = execute([scenario.proof_job(span) for scenario, span in open_spans])
        for (scenario, span), done in zip(open_spans, results, strict=True):
            scenario.take_proof(span, done)


def _keep_spot_no_worse(scenarios: Sequence[Scenario], execute: Execute) -> None:
    """The baseline's schedule is open to spot too. If it wins a month, start again from it."""
    baseline, spot = scenarios[0], scenarios[-1]
    own, own_mwh = spot.schedule(), np.array(spot.monthly_waste_mwh())
    excess_mwh = own_mwh - baseline.monthly_waste_mwh()
    if (excess_mwh <= ROUNDING).all():
        return
    spot.start_from(fallback := baseline.schedule())
    spans = spot.unsolved()
    results = execute([spot.subproblem_job("repair", span, like=fallback) for span in spans])
    for span, done in zip(spans, results, strict=True):
        if done.value.schedule is not None:
            spot.take_result(span, done)
        spot.keep_if_better(span, fallback)
    # The best year may move waste into a month. That stands if no year is the worse for it.
    no_year_worse = np.bincount([m.year for m in spot.months], excess_mwh).max() <= ROUNDING
    if no_year_worse and own_mwh.sum() < sum(spot.monthly_waste_mwh()) - ROUNDING:
        spot.adopt(own)
