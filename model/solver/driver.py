"""Solve both scenarios of a case, as batches of jobs that the caller runs."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from tieline.model.case import SCENARIOS, Case
from tieline.model.schedule import Solution
from tieline.model.solver.backend.highs import Clock
from tieline.model.solver.bound.multipliers import survey
from tieline.model.solver.canonical_order import Ordered
from tieline.model.solver.full_milp import is_small
from tieline.model.solver.heuristic.boundary_states import Plan, plan
from tieline.model.solver.heuristic.subproblem import LegResult
from tieline.model.solver.infeasibility.diagnosis import diagnose, proof_near
from tieline.model.solver.infeasibility.precheck import screen
from tieline.model.solver.infeasibility.violation import Breach
from tieline.model.solver.jobs import Execute, Job, Stage
from tieline.model.solver.scenario import Scenario, Span
from tieline.schemas.errors import InfeasibleError, OutOfTimeError

_NOISE_MWH = 1e-6
_SECONDS_TO_EXPLAIN = 60


def plan_month_ends(case: Case, execute: Execute) -> dict[str, Plan]:
    """Survey each month, then plan each scenario's instruction times, month ends and bounds."""
    case = Ordered(case).case
    if breach := screen(case.in_scenario("baseline")):
        raise InfeasibleError(breach.explain(case))
    cases, months = {name: case.in_scenario(name) for name in SCENARIOS}, case.horizon.months()
    surveys = iter(
        execute(
            [
                Job("survey", name, str(month), survey, (cases[name].window(month.steps),))
                for name in SCENARIOS
                for month in months
            ]
        )
    )
    period = str(months[0]) if len(months) == 1 else f"{months[0]} to {months[-1]}"
    jobs = [
        Job("plan", name, period, plan, (cases[name], [next(surveys).value for _ in months]))
        for name in SCENARIOS
    ]
    plans = {}
    for name, done in zip(SCENARIOS, execute(jobs), strict=True):
        if isinstance(done.value, Breach):
            raise InfeasibleError(_explain_dead_end(cases[name], done.value))
        plans[name] = done.value
    return plans


def solve_months(case: Case, plans: Mapping[str, Plan], execute: Execute) -> dict[str, Solution]:
    """Solve the months between their planned ends, and close what gaps the MILP can."""
    ordered = Ordered(case)
    baseline, spot = scenarios = [
        Scenario(name, ordered.case.in_scenario(name), plans[name]) for name in SCENARIOS
    ]
    _solve_legs(baseline, spot, execute)
    _prove(scenarios, lambda scenario: [scenario.whole], execute)
    _keep_spot_no_worse(baseline, spot, execute)
    _prove(scenarios, Scenario.parts, execute)
    return {scenario.name: ordered.restore(scenario.solution()) for scenario in scenarios}


def _solve_legs(baseline: Scenario, spot: Scenario, execute: Execute) -> None:
    """Go on until every leg has a schedule. One that fails is repaired with its neighbours."""
    stage: Stage = "solve"
    trying = [baseline, spot]
    while legs := [(scenario, span) for scenario in trying for span in scenario.unsolved()]:
        results = execute([scenario.leg_job(stage, span) for scenario, span in legs])
        for (scenario, span), done in zip(legs, results, strict=True):
            scenario.take_leg(span, done)
            if done.value.schedule is None and _is_final(scenario, span, stage, done.value):
                if scenario is baseline:
                    raise _failure(baseline, span, done.value)
                trying = [baseline]
        stage = "repair"
    if spot.unsolved():
        spot.adopt(baseline.schedule())


def _is_final(scenario: Scenario, span: Span, stage: Stage, result: LegResult) -> bool:
    tried_repair = stage == "repair" and result.timed_out
    return result.explanation is not None or span == scenario.whole or tried_repair


def _failure(scenario: Scenario, span: Span, result: LegResult) -> Exception:
    if result.explanation is not None:
        return InfeasibleError(result.explanation)
    if result.impossible and span == scenario.whole:
        clock = Clock.start(_SECONDS_TO_EXPLAIN)
        return InfeasibleError(diagnose(scenario.case, slice(*span), clock))
    return OutOfTimeError(
        f"Ran out of time on {scenario.period(span)} with no schedule yet. This does not show that "
        f"there is none. Raise solver.time_limit_s, now {scenario.case.solver.time_limit_s:g}."
    )


def _explain_dead_end(case: Case, breach: Breach) -> str:
    """The search for levels blames the instructions; a MILP, where it is quick, knows better."""
    steps, clock = slice(0, breach.step + 1), Clock.start(_SECONDS_TO_EXPLAIN)
    if is_small(case.window(steps)):
        return diagnose(case, steps, clock)
    return proof_near(case, breach.step, clock) or breach.explain(case)


def _prove(
    scenarios: Sequence[Scenario], spans: Callable[[Scenario], list[Span]], execute: Execute
) -> None:
    open_spans = [(s, span) for s in scenarios for span in s.unproven(spans(s))]
    if open_spans:
        results = execute([scenario.proof_job(span) for scenario, span in open_spans])
        for (scenario, span), done in zip(open_spans, results, strict=True):
            scenario.take_proof(span, done)


def _keep_spot_no_worse(baseline: Scenario, spot: Scenario, execute: Execute) -> None:
    """The baseline's schedule is open to spot too. If it wins a month, start again from it."""
    own, own_mwh = spot.schedule(), np.array(spot.monthly_waste_mwh())
    excess_mwh = own_mwh - baseline.monthly_waste_mwh()
    if (excess_mwh <= _NOISE_MWH).all():
        return
    spot.start_from(fallback := baseline.schedule())
    legs = spot.unsolved()
    results = execute([spot.leg_job("repair", span, like=fallback) for span in legs])
    for span, done in zip(legs, results, strict=True):
        if done.value.schedule is not None:
            spot.take_leg(span, done)
        spot.keep_if_better(span, fallback)
    # The best year may move waste into a month. That stands if no year is the worse for it.
    no_year_worse = np.bincount([m.year for m in spot.months], excess_mwh).max() <= _NOISE_MWH
    if no_year_worse and own_mwh.sum() < sum(spot.monthly_waste_mwh()) - _NOISE_MWH:
        spot.adopt(own)
