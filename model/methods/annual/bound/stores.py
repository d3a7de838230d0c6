"""A higher bound for a month with storage: each segment has multipliers of its own.

With one multiplier for each step, a trajectory may draw on energy that only another one has stored.
Here the stores' multipliers are chosen anew for each segment and each capacity, as the path through
a few candidates that gives the highest Lagrangian. That comes near to keeping the stores' levels
within the segment. Where two segments meet, both pay the month's own multiplier for the level.
"""

from itertools import product

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets import has_relaxation
from tieline.model.case import Case
from tieline.model.compiled import Compiled
from tieline.model.methods.annual.bound.cut_sets import SYSTEM, CutSets
from tieline.model.methods.annual.bound.dynamic_program import MOST_INSTRUCTIONS, DynamicProgram
from tieline.model.methods.annual.bound.relaxation import Accounts, Relaxation
from tieline.model.methods.annual.bound.segments import Segments
from tieline.model.methods.annual.bound.states.grid import States
from tieline.model.methods.annual.bound.step_cost import StepCosts
from tieline.model.objective import PENALTY

_MOST_COSTS = 760_000  # steps × states
_INTERVALS = 1024
_SAME_MWH = 0.01


def has_segment_bound(case: Case) -> bool:
    """Return whether a case has stores, and few enough instructions for this bound to gain."""
    has_stores = len(case.storage) + len(case.csp) > 0
    return has_stores and case.instructions_per_month <= MOST_INSTRUCTIONS and has_relaxation(case)


def segment_bound_mwh(case: Case, multipliers: Floats) -> float:
    """Return a bound on a month's waste, from any multipliers, or 0 if no trajectory is found."""
    month, steps = Relaxation(case, CutSets.of(case)), len(case.horizon)
    states = States.of(month, count := min(_INTERVALS, _MOST_COSTS // steps))
    if states.tracked != SYSTEM:
        states = States.of(month, count // 4)
    stores = [each for each in month.accounts if len(each.ledger.starts) == steps]
    rows = np.concatenate([np.arange(len(multipliers))[each.rows] for each in stores])
    lowest_mwh = np.vstack([each.ledger.lowest_mwh for each in stores])
    highest_mwh = np.vstack([each.ledger.highest_mwh for each in stores])
    candidates = _candidates(month, stores, multipliers[rows], month.highest_multipliers[rows])

    def level_cost(rise: Floats, at: slice) -> Floats:
        """A rise of the multipliers is paid on the cheaper end of the level's range."""
        cost = np.minimum(rise * lowest_mwh[:, at], rise * highest_mwh[:, at]).sum(-2)
        return np.ascontiguousarray(np.moveaxis(cost, -1, 0))

    costs, changed = np.empty((len(states), steps, len(candidates))), multipliers.copy()
    for index, candidate in enumerate(candidates):
        changed[rows] = candidate
        gain_mwh = (changed * month.gain_mw)[rows].sum(0) * case.horizon.step_hours
        costs[..., index] = DynamicProgram(StepCosts(month, changed), states).table().T + gain_mwh
    costs[np.isinf(costs).any(2)] = np.inf
    between = np.pad(multipliers[rows, 1:], [(0, 0), (1, 1)])  # before each step, and after all
    segments = Segments.of(case, states.drifts, steps)
    least = np.full((steps, segments.longest), np.inf)
    _cheapest_states.for_cells(costs.size * len(candidates))(
        least,
        costs,
        level_cost(candidates - between[:, :-1], np.s_[:-1]),
        level_cost(candidates[..., 1:] - candidates[:, None, :, :-1], np.s_[1:-1]),
        level_cost(between[:, 1:] - candidates, np.s_[1:]),
    )
    changed[rows] = 0
    bound_mwh = segments.cheapest(least)[0] + month.constant_mwh(changed)
    return bound_mwh if bound_mwh < np.inf else 0


def _candidates(month: Relaxation, stores: list[Accounts], own: Floats, highest: Floats) -> Floats:
    """Return the stores' multipliers to choose from, shaped (candidate, store, step).

    Energy may have the month's `own` price, or be lacking. Otherwise it is worth nothing, or it
    takes the room of wind and PV. In that, the stores of few hours and of many may differ.
    """
    stored = np.hstack([month.stored[:, each.rows] for each in stores])
    saved = 1 - month.base_cost[:, :1]
    full = np.divide(saved, stored, out=np.zeros_like(stored), where=stored > 0).max(0)
    energy_mwh = np.concatenate([each.ledger.highest_mwh.max(1) for each in stores])
    power_mw = np.concatenate([each.ledger.drawn_mw.max(1) for each in stores])
    hours = energy_mwh / np.maximum(power_mw, 1)
    is_long = hours > (hours.min() * hours.max()) ** 0.5
    both = [np.where(is_long, *each) for each in product([0 * full, full], repeat=2)]
    constant = np.unique([*both, 0 * full - PENALTY], axis=0)[..., None]
    return np.array([own, *np.minimum(constant, highest) + 0 * own])


def _lower_to_each_state(
    least: Floats, costs: Floats, enter: Floats, move: Floats, leave: Floats
) -> None:
    """Lower each segment's `least` cost to that of each state, on its best path of candidates.

    `costs` is shaped (state, step, candidate). The others have the step first, and `move` is from
    a step's candidate to the next one's. The paths from two starts soon join, and then differ by a
    constant. So each start is followed only until it joins the start after it.
    """
    states, steps, count = costs.shape
    # The best paths from the present start: `base + value` to each candidate of each step, and
    # `base + ended` if the segment ends there.
    value, base, ended = np.zeros((steps, count)), np.zeros(steps), np.zeros(steps)
    now = np.zeros(count)
    for state in range(states):
        stop = steps
        for start in range(steps - 1, -1, -1):
            stop = start if costs[state, start, 0] == np.inf else min(stop, start + least.shape[1])
            for step in range(start, stop):
                low, high, best = np.inf, -np.inf, -np.inf
                for to in range(count):
                    before = enter[step, to] if step == start else _best(value, move, step - 1, to)
                    now[to] = before + costs[state, step, to]
                    gain = now[to] - value[step, to] - base[step]
                    low, high = min(low, gain), max(high, gain)
                    best = max(best, now[to] + leave[step, to])
                if step > start and high - low <= _SAME_MWH:
                    base[step:stop] += low
                    break
                for to in range(count):
                    value[step, to] = now[to]
                base[step], ended[step] = 0.0, best
            for step in range(start, stop):
                length = step - start
                least[start, length] = min(least[start, length], base[step] + ended[step])


def _best(value: Floats, move: Floats, step: int, to: int) -> float:
    best = -np.inf
    for before in range(value.shape[1]):
        best = max(best, value[step, before] + move[step, before, to])
    return best


_cheapest_states = Compiled(_lower_to_each_state, _best)
