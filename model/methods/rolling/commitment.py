"""Choose the thermal units of a day and its look-ahead."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import Basis
from tieline.model.backend.solver import NO_SUB_MIPS, QUICK_MIP, Highs, Outcome
from tieline.model.case import Case
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.methods.rolling.problem import Problem
from tieline.model.state import Boundary
from tieline.model.tolerances import MARGIN_MW, ROUNDING

_HOURS_IN_DAY, _HOURS_IN_LOOK_AHEAD = 1, 4  # between the steps in which units may start and stop
_FEW_UNITS = 100  # clusters × such steps, for which the full MILP is quick
_NODES = 20
_OPTIONS = QUICK_MIP | NO_SUB_MIPS | {"mip_pool_soft_limit": 10, "mip_lp_age_limit": 2}  # few cuts


@dataclass(frozen=True)
class Committed:
    units: Ints  # (cluster, step)
    cost: float
    bound: float  # no commitment of the same steps costs less
    rounding_mwh: float  # how much more it wastes than the LP, in which units are fractions
    basis: Basis  # of that LP. From it, the next day's takes a sixth of the iterations


def open_bounds(case: Case, boundary: Boundary, day_steps: int) -> CommitmentBounds:
    """Return the commitments to choose from. Unless no gap is allowed, few steps may change."""
    bounds = CommitmentBounds.full(case, boundary)
    if case.solver.gap_pp == 0:
        return bounds
    steps = np.arange(len(case.horizon))
    hours = np.where(steps < day_steps, _HOURS_IN_DAY, _HOURS_IN_LOOK_AHEAD)
    return bounds.only_at((steps % case.horizon.steps_in(hours * 1.0) == 0) | case.thermal.changes)


def commit(problem: Problem, deadline: Deadline, basis: Basis | None = None) -> Committed:
    """Return a commitment, and leave the problem's units fixed to it.

    The full MILP is for a gap of 0, and for a small problem in which rounding adds shortfall.
    """
    highs = problem.highs
    if basis:
        highs.start_from_basis(basis)
    if not problem.solve_summed():
        raise problem.failure(Outcome.INFEASIBLE)
    basis = highs.basis()
    relaxed, is_exact = highs.x, problem.case.solver.gap_pp == 0
    least, bound, relaxed_mwh = problem.values(relaxed)
    x = None if is_exact else _rounded(problem, relaxed)
    if x is None or (_is_small(problem) and problem.values(x)[0] > least + MARGIN_MW):
        x, bound = problem.solve_integer(deadline, x)
    highs.x = x
    units, (_, cost, waste_mwh) = (
        highs.integer_value(problem.system.commitment.units),
        problem.values(x),
    )
    _fix(problem, units)
    cost, bound = problem.dearest * np.array([cost, np.clip(bound, 0, max(cost, 0))])
    return Committed(units, cost, bound, 0 if is_exact else waste_mwh - relaxed_mwh, basis)


def _rounded(problem: Problem, relaxed: Floats) -> Floats | None:
    """Return a solution whose units are near the LP's, or None if none is found.

    The clusters that have whole numbers in the LP keep them, and the others stay within one unit
    of its floor and ceiling. That MILP is quick. If it adds shortfall, or if the problem is small,
    all clusters get that room.
    """
    program, is_unit = problem.highs.program, _unit_columns(problem)
    columns = problem.highs.columns(problem.system.commitment.units)
    floor, ceiling = np.floor(relaxed + ROUNDING), np.ceil(relaxed - ROUNDING)
    has_fractions = ((floor < ceiling)[columns] & (columns >= 0)).any(1)
    if not has_fractions.any():
        return relaxed
    least, found = problem.values(relaxed)[0], []
    closed = np.isin(np.arange(len(relaxed)), problem.highs.columns(problem.system.extra_load_mw))
    # HiGHS is much quicker with no shortfall allowed than with a high cost on it.
    attempts = [closed | (problem.aims[0] > 0)] * bool(least <= ROUNDING) + [closed]
    movables = [columns] if _is_small(problem) else [columns[has_fractions], columns]
    for at_zero, movable in product(attempts, movables):
        room = np.isin(np.arange(len(relaxed)), movable)
        lower = np.where(is_unit, np.maximum(floor - room, program.lower), program.lower)
        upper = np.where(is_unit, np.minimum(ceiling + room, program.upper), program.upper)
        upper[at_zero] = 0
        near = replace(program, cost=problem.summed, lower=lower, upper=upper, integer=is_unit)
        highs = Highs(near, Deadline())  # limited by nodes, so a busy machine changes nothing
        gap = problem.allowed_gap(relaxed) / 2
        if highs.solve_integer(gap, _NODES, **_OPTIONS) is Outcome.SOLVED:
            found.append(highs.x)
            if problem.values(highs.x)[0] <= least + MARGIN_MW:
                break
    return min(found, key=problem.summed.dot, default=None)


def _is_small(problem: Problem) -> bool:
    return bool(_unit_columns(problem).sum() <= _FEW_UNITS)


def _unit_columns(problem: Problem) -> Flags:
    columns = problem.highs.columns(problem.system.commitment.units)
    return np.isin(np.arange(len(problem.summed)), columns)


def _fix(problem: Problem, units: Ints) -> None:
    commitment, before = problem.system.commitment, problem.system.boundary.before
    change = np.diff(units, prepend=units[:, :1] if before is None else before.units[:, -1:])
    problem.highs.fix(commitment.units, units)
    problem.highs.fix(commitment.starts, np.maximum(change, 0))
    problem.highs.fix(commitment.stops, np.maximum(-change, 0))
