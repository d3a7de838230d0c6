"""Months are solved apart, between planned states. A bad plan costs time, never the answer."""

from dataclasses import replace

import numpy as np
import pytest

from tests.handmade import horizon, results, system
from tests.pipeline import recording
from tests.systems import solve, waste
from tieline.model.audit.province import audit
from tieline.model.methods.annual import stages
from tieline.model.scenario import OPTIMISED
from tieline.model.scheduler import complete
from tieline.tasks.execution.cache_key import digest


def windy(days, start="2021-01-31 00:00"):
    """Four units must run at 200 MW for the load of 400 MW, so 100 MW of wind is curtailed."""
    coal = {"unit_max_mw": 100, "unit_min_mw": 50, "ramp_up_mw_per_h": 5, "ramp_down_mw_per_h": 5}
    return system(
        horizon(24 * days, start),
        {"town": 400},
        thermal={"coal": coal | {"min_up_h": 6, "min_down_h": 6}},
        renewables={"wind": {"available_mw": 300}},
        ties={"dc": {"capacity_mw": 40}},
    )


def spoil_month_end(monkeypatch, scenario, change):
    """The scenario's plan gets another state at the first month end."""
    plan = stages._plan

    def spoilt(cases):
        plans = yield from plan(cases)
        plans[scenario].month_ends[24] = change(plans[scenario].month_ends[24])
        return plans

    monkeypatch.setattr(stages, "_plan", spoilt)


def test_each_month_and_scenario_is_a_job_of_its_own():
    case, jobs = windy(30), []
    solutions = solve(case, recording(jobs))
    assert [(job.scenario, job.period) for job in jobs if job.stage == "solve"] == [
        (scenario, f"2021-0{month}") for scenario in ("baseline", "spot") for month in (1, 2, 3)
    ]
    assert waste(case, solutions["baseline"]) == pytest.approx(100 * 24 * 30)
    assert waste(case, solutions["spot"]) == pytest.approx((60 + 0.01 * 40) * 24 * 30)


def test_month_ends_that_do_not_depend_on_each_other_are_settled_in_separate_jobs():
    """The load falls and rises every three days, so each month end has instructions of its own."""
    case, jobs = windy(130), []
    load_mw = np.where(np.arange(24 * 130) // 72 % 2, 200.0, 400.0)
    case = replace(case, load_mw=load_mw[None], instructions_per_month=12)
    plans = complete(stages._plan({"baseline": case}), recording(jobs))
    assert len([job for job in jobs if job.stage == "ends"]) == 2
    ends = plans["baseline"].month_ends
    assert list(ends) == case.horizon.month_starts[1:].tolist()
    for step, state in ends.items():
        assert state.units[0, -1] * 100 >= load_mw[step - 1] >= state.output_mw[0]


def test_a_month_end_that_cannot_be_met_is_repaired_with_the_neighbouring_month(monkeypatch):
    case, jobs = windy(30), []
    # These are too few for the reserve.
    spoil_month_end(monkeypatch, "baseline", lambda state: replace(state, units=state.units - 2))
    solutions = solve(case, recording(jobs))
    assert [job.period for job in jobs if job.stage == "repair"] != []
    assert waste(case, solutions["baseline"]) == pytest.approx(100 * 24 * 30)


def test_spot_falls_back_on_the_baseline_where_its_own_plan_is_worse(monkeypatch):
    case = windy(3)
    case = case.with_assets(replace(case.ties, capacity_mw=0 * case.ties.capacity_mw))
    case = replace(case, solver=case.solver.model_copy(update={"gap_pp": 50}))
    spoil_month_end(monkeypatch, "spot", lambda state: replace(state, output_mw=np.array([400.0])))
    solutions = complete(stages.solve_in_stages(case, OPTIMISED))
    audit(case, results(case, solutions))
    assert waste(case, solutions["spot"]) == pytest.approx(100 * 24 * 3)


def test_an_edited_day_leaves_distant_months_jobs_as_they_were():
    case = windy(150, "2021-01-01 00:00")
    days = np.arange(len(case.horizon)) // 24
    case = replace(case, load_mw=np.where(days % 10 < 5, 400.0, 300.0)[None])
    case = replace(case, instructions_per_month=8)
    edited = replace(case, load_mw=np.where(days == 73, 380.0, case.load_mw))
    before, after = [], []
    solve(case, recording(before))
    solve(edited, recording(after))
    changed = {
        one.period
        for one, other in zip(before, after, strict=True)
        if one.stage == "solve" and digest(one.arguments) != digest(other.arguments)
    }
    assert changed == {"2021-03"}


def test_a_case_in_which_nothing_can_be_traded_is_solved_once():
    case, jobs = windy(2), []
    case = case.with_assets(replace(case.ties, spot=~case.ties.spot))
    solutions = solve(case, recording(jobs))
    assert {job.scenario for job in jobs} == {"baseline"}
    assert waste(case, solutions["spot"]) == pytest.approx(100 * 24 * 2)
