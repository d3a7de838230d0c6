"""Choose the thermal units of a day and its look-ahead."""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints, Terms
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
    fractions = problem.highs.value(problem.system.commitment.units)
    has_fractions = np.asarray((np.abs(fractions - np.rint(fractions)) > ROUNDING).any(1))
    if not has_fractions.any():
        return relaxed
    least, found, every = problem.values(relaxed)[0], [], np.ones_like(has_fractions)
    # HiGHS is much quicker with no shortfall allowed than with a high cost on it.
    attempts = [False, True] if least <= ROUNDING else [True]
    for may_fall_short, movable in product(
        attempts, [every] if _is_small(problem) else [has_fractions, every]
    ):
        if (x := _nearby(problem, relaxed, movable, may_fall_short=may_fall_short)) is not None:
            found.append(x)
            if problem.values(x)[0] <= least + MARGIN_MW:
                break
    return min(found, key=problem.summed.dot, default=None)


def _nearby(
    problem: Problem, relaxed: Floats, movable: Flags, *, may_fall_short: bool
) -> Floats | None:
    """Solve the MILP in which only these clusters may leave the LP's commitment."""
    program, is_unit, system = problem.highs.program, _unit_columns(problem), problem.system
    kept = np.array(system.commitment.by_step()[:3])[:, ~movable]  # units, starts and stops
    is_kept, is_extra = (_flagged(problem, each) for each in (kept, system.extra_load_mw))
    free = ~(is_kept | is_extra) & (may_fall_short | (problem.aims[0] == 0))
    lower = np.maximum(np.floor(relaxed + ROUNDING) - 1, program.lower)
    upper = np.minimum(np.ceil(relaxed - ROUNDING) + 1, program.upper)
    lower, upper = np.where(is_unit, [lower, upper], [program.lower, program.upper])
    near = replace(program, cost=problem.summed, lower=lower, upper=upper, integer=is_unit)
    x = np.where(is_kept, relaxed, 0)
    highs = Highs(near.restricted(free, x), Deadline())  # nodes limit it, and not the clock
    if (
        highs.solve_integer(problem.allowed_gap(relaxed) / 2, _NODES, **_OPTIONS)
        is not Outcome.SOLVED
    ):
        return None
    x[free] = highs.x
    return x


def _is_small(problem: Problem) -> bool:
    return bool(_unit_columns(problem).sum() <= _FEW_UNITS)


def _unit_columns(problem: Problem) -> Flags:
    return _flagged(problem, problem.system.commitment.units)


def _flagged(problem: Problem, terms: Terms) -> Flags:
    """Flag the columns of some variables."""
    return np.isin(np.arange(len(problem.summed)), problem.highs.columns(terms))


def _fix(problem: Problem, units: Ints) -> None:
    commitment, before = problem.system.commitment, problem.system.boundary.before
    change = np.diff(units, prepend=units[:, :1] if before is None else before.units[:, -1:])
    problem.highs.fix(commitment.units, units)
    problem.highs.fix(commitment.starts, np.maximum(change, 0))
    problem.highs.fix(commitment.stops, np.maximum(-change, 0))
