"""Find out why a case has no schedule, on a stretch of it that is short enough to solve exactly.

A stretch is cut so that it asks no more than the whole. If it has no schedule, nor has the case.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tieline.model.case import Case, Flags
from tieline.model.formulation.commitment import Ends, Freedom
from tieline.model.formulation.system import System
from tieline.model.solver.backend.highs import Clock, Outcome, Program
from tieline.model.solver.bound.capacity_intervals import fleet_changes
from tieline.model.solver.infeasibility.violation import Breach, Cause, Rule

_STRETCH_HOURS = (0, 3, 12, 48)
_EARLIER = 100  # a miss before a stretch's last step costs this many in it
_NOISE_MW = 1e-5


def local_proof(case: Case, changes: Flags, clock: Clock) -> str | None:
    """Look where the planned instruction times leave a rule broken."""
    system = System(case, Freedom.full(case, Ends()).only_at(changes), Ends(), elastic=True)
    system.model.minimise(*system.violations)
    program = Program(system.model, clock)
    if program.solve_relaxed() is not Outcome.SOLVED:
        suspects = np.flatnonzero(fleet_changes(case.thermal))[1:]
    else:
        missed_mw = np.vstack([program.value(mw) for mw in system.violations]).sum(0)
        missed = np.flatnonzero(missed_mw > _NOISE_MW)
        suspects = np.unique([*missed[:1], *missed[np.argsort(-missed_mw[missed])[:2]]])
    proofs = (proof_near(case, int(step), clock) for step in suspects)
    return next(filter(None, proofs), None)


def proof_near(case: Case, step: int, clock: Clock) -> str | None:
    for hours in _STRETCH_HOURS:
        reach = round(hours / case.horizon.step_hours)
        steps = slice(max(step - reach, 0), min(step + reach + 1, len(case.horizon)))
        if _is_infeasible(*_cut(case, steps), clock):
            return diagnose(case, steps, clock)
    return None


def diagnose(case: Case, steps: slice, clock: Clock) -> str:
    """Explain steps that are proven to have no schedule."""
    served, fails = steps.start, steps.stop
    while fails - served > 1:
        middle = (served + fails) // 2
        if _is_infeasible(*_cut(case, slice(steps.start, middle)), clock):
            fails = middle
        else:
            served = middle
    stretch, ends = _cut(case, slice(steps.start, fails))
    causes = (
        cause
        for cause, eased in _without_each_rule(stretch)
        if _outcome(eased, ends, clock) is Outcome.SOLVED
    )
    breach = _least_breach(stretch, ends, clock)
    return replace(breach, cause=next(causes, None)).explain(stretch)


def _cut(case: Case, steps: slice) -> tuple[Case, Ends]:
    """Some steps, with all of their months' water and storage free where a month is cut."""
    months, inflow_mw = case.horizon.months(), case.hydro.inflow_mw.copy()
    for month in months:
        kept = slice(max(month.start, steps.start), min(month.stop, steps.stop))
        if kept.start < kept.stop:
            water = inflow_mw[:, month.steps].sum(1, keepdims=True)
            inflow_mw[:, kept] = water / (kept.stop - kept.start)
    edges = {0, *(month.stop for month in months)}
    ends = Ends(at_month_ends=(steps.start in edges, steps.stop in edges))
    return replace(case, hydro=replace(case.hydro, inflow_mw=inflow_mw)).window(steps), ends


def _outcome(case: Case, ends: Ends, clock: Clock) -> Outcome:
    system = System(case, Freedom.full(case, ends), ends)
    system.model.minimise(0)
    return Program(system.model, clock).solve_whole(np.inf)


def _is_infeasible(case: Case, ends: Ends, clock: Clock) -> bool:
    return _outcome(case, ends, clock) is Outcome.INFEASIBLE


def _without_each_rule(case: Case) -> Iterator[tuple[Cause, Case]]:
    thermal, hydro, storage = case.thermal, case.hydro, case.storage
    none, unlimited = np.zeros(len(thermal)), np.full(len(thermal), np.inf)
    brisk = replace(thermal, ramp_up_mw_per_h=unlimited, ramp_down_mw_per_h=unlimited)
    ample_mwh = 2 * (storage.generate_mw + storage.pump_mw) * len(case.horizon)
    ample = replace(storage, energy_mwh=ample_mwh, month_end_level=np.full(len(storage), 0.5))
    yield Cause.RAMPS, replace(case, thermal=brisk)
    yield Cause.WATER, replace(case, hydro=replace(hydro, inflow_mw=hydro.capacity_mw))
    yield (
        Cause.MINIMUM_TIMES,
        replace(case, thermal=replace(thermal, min_up_h=none, min_down_h=none)),
    )
    yield Cause.INSTRUCTIONS, replace(case, instructions_per_month=len(case.horizon))
    yield Cause.STORAGE, replace(case, storage=ample)


def _least_breach(case: Case, ends: Ends, clock: Clock) -> Breach:
    """The least that a rule must be missed by, as late as can be."""
    system = System(case, Freedom.full(case, ends), ends, elastic=True)
    cost = np.append(np.full(len(case.horizon) - 1, _EARLIER), 1)
    system.model.minimise(*(cost * mw for mw in system.violations))
    program = Program(system.model, clock)
    if program.solve_whole(_NOISE_MW) is Outcome.SOLVED:
        rules = (Rule.LOAD, Rule.MINIMUM, Rule.UP_RESERVE, Rule.DOWN_RESERVE)
        for rule, terms in zip(rules, system.violations, strict=True):
            missed_mw = program.value(terms)
            for step in np.flatnonzero(missed_mw.sum(0) > _NOISE_MW)[:1]:
                regions = np.broadcast_to(missed_mw[:, step] > 0, len(case.regions))
                return Breach(rule, regions, int(step), float(missed_mw[:, step].sum()))
    return _forced_change(case)


def _forced_change(case: Case) -> Breach:
    """No amount of power would help, so it is the fleet that cannot follow its last change."""
    thermal, step = case.thermal, len(case.horizon) - 1
    before = max(step - 1, 0)
    moved = np.maximum(
        thermal.must_run_units[:, step] - thermal.must_run_units[:, before],
        thermal.units[:, before] - thermal.units[:, step],
    ).clip(min=0)
    shifted_mw = np.maximum(
        thermal.unit_min_mw[:, step] - thermal.unit_min_mw[:, before],
        thermal.unit_max_mw[:, before] - thermal.unit_max_mw[:, step],
    ).clip(min=0)
    mw = case.by_region(thermal.region, moved * thermal.unit_max_mw[:, step] + shifted_mw)
    return Breach(Rule.UNITS, mw == mw.max(), step, float(mw.max()))
