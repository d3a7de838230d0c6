"""Put the best days of several state trajectories together, by dynamic programming."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.compiled import Compiled
from tieline.model.methods.annual.bound.dynamic_program import Path, Start
from tieline.model.methods.annual.bound.linear import LinearSolution
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.objective import PENALTY

_LEVEL_MISMATCH = 0.6  # waste for each MWh by which two solutions' levels differ where they join


@dataclass(frozen=True)
class Judged:
    """A trajectory, with the LP's best use of the ledgers beside it."""

    path: Path
    solution: LinearSolution


def recombined(
    month: Relaxation, multipliers: Floats, start: Start, pool: Sequence[Judged]
) -> Path:
    """Return the cheapest trajectory that switches between those of the pool.

    It keeps the month's limit on instructions, and pays for switching where the stores' levels
    differ.
    """
    budgets, solutions = month.is_budget[:, None], [judged.solution for judged in pool]
    block_costs = month.costs(multipliers * budgets)
    cost_mw = [(block_costs * s.used_mw).sum(0) + PENALTY * s.missed_mw.sum(0) for s in solutions]
    cost = np.array(cost_mw) * month.case.horizon.step_hours  # (trajectory, step)

    # Shaped (from, to, step): the cost and the instruction of changing from one to another.
    levels_mwh = np.array([_levels_mwh(month, solution) for solution in solutions])
    differ_mwh = (levels_mwh[:, None] - levels_mwh) * ~budgets
    joining = (_LEVEL_MISMATCH * np.abs(differ_mwh) + multipliers * differ_mwh).sum(2)
    states, directions = np.array([judged.path[:2] for judged in pool]).transpose(1, 0, 2)
    before = np.roll(states, 1, axis=1)
    change = np.where(before[:, None] == before, directions, np.sign(states - before[:, None]))

    # Row k + 1 is the least cost with at most k instructions, so that row 0 is out of reach.
    value = np.tile(cost[:, 0], (start.instructions + 2, 1))
    value[0] = value[1, directions[:, 0] != 0] = np.inf
    sources = np.zeros((states.shape[1], start.instructions + 1, len(pool)), np.int64)
    by_step = (np.moveaxis(each, -1, 0).copy() for each in (cost, joining, change))
    _advance.for_cells(sources.size * len(pool))(value, sources, *by_step)

    k, followed = start.instructions, [int(value[-1].argmin())]
    for step in reversed(range(1, len(sources))):
        followed.append(sources.item(step, max(k, 0), followed[-1]))
        k -= change[followed[-1], followed[-2], step] != 0
    to, steps = np.array(followed[::-1]), np.arange(states.shape[1])
    made = change[np.append(to[0], to[:-1]), to, steps]
    return Path(states[to, steps], made, pool[to[0]].path.entry, float(value[-1].min()))


@Compiled
def _advance(value: Floats, sources: Ints, cost: Floats, joining: Floats, change: Ints) -> None:
    """Take `value` from the first step to the last. The other arrays have the step first."""
    for step in range(1, len(cost)):
        before = value.copy()
        for k in range(1, len(value)):
            for to in range(value.shape[1]):
                least, best = np.inf, 0
                for source in range(value.shape[1]):
                    left = k if change[step, source, to] == 0 else k - 1
                    offer = before[left, source] + joining[step, source, to]
                    if offer < least:
                        least, best = offer, source
                value[k, to], sources[step, k - 1, to] = least + cost[step, to], best


def _levels_mwh(month: Relaxation, solution: LinearSolution) -> Floats:
    """What each account holds as each step begins, shaped (account, step)."""
    gain_mw = month.gain_mw + month.stored.T @ solution.used_mw
    levels_mwh: Floats = (gain_mw.cumsum(1) - gain_mw) * month.case.horizon.step_hours
    for each, level in zip(month.accounts, solution.levels_mwh, strict=True):
        offset_mwh = level[:, :-1] - levels_mwh[each.rows, each.ledger.starts]
        levels_mwh[each.rows] += each.by_step(offset_mwh)
    return levels_mwh
