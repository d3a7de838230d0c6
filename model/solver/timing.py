"""When to give instructions: the cheapest path through the states, by dynamic programming."""

from collections.abc import Sequence

import numpy as np

from tieline.model.case import Case, Flags, Floats, Ints
from tieline.model.solver.relaxation import States
from tieline.model.solver.step_cost import StepCosts

MOST_INSTRUCTIONS = 124  # beyond four a day, a plan uses no more and a bound assumes no limit

_CELLS_AT_ONCE = 60_000
_GRAIN_MWH = 2.0**-20  # its multiples add up exactly, so ties break alike whatever came before


class Sweep:
    """One month's search. `value[k, s]` is the least cost of being in state s after k changes."""

    def __init__(self, carried: Floats, instructions: int, free: Flags) -> None:
        """`carried` is the cost of entering in each state. A change in a `free` step is free."""
        self._free = free
        self._value = np.tile(carried, (instructions + 1, 1))
        self._since = np.full(self._value.shape, -1, dtype=np.int16)
        # For each step and k, as the step begins: the best state, and when it was entered.
        self._best = np.zeros((len(free), instructions + 1), dtype=np.int64)
        self._best_since = np.zeros_like(self._best)
        self._step = 0
        # The first step that no path gets through, and the states in which paths reach it.
        self.dead_end: tuple[int, Flags] | None = None

    @classmethod
    def for_plan(cls, month: Case, carried: Floats) -> "Sweep":
        instructions = min(month.instructions_per_month, MOST_INSTRUCTIONS, len(month.horizon))
        # A new rating moves the same units to another level.
        return cls(carried, instructions, month.thermal.rerated)

    @classmethod
    def for_bound(cls, month: Case, carried: Floats) -> "Sweep":
        if month.instructions_per_month > MOST_INSTRUCTIONS:
            return cls(carried, 0, np.ones(len(month.horizon), dtype=bool))
        return cls.for_plan(month, carried)

    @property
    def arrival(self) -> Floats:
        """The least cost of ending the month in each state."""
        return np.asarray(self._value[-1])

    def advance(self, costs: Floats) -> None:
        """Take the next steps, given a row of costs by state for each."""
        value, since, rows = self._value, self._since, np.arange(len(self._value))
        for step, cost in enumerate(costs, self._step):
            self._best[step] = best = value.argmin(1)
            self._best_since[step] = since[rows, best]
            least = value[rows, best]
            if self._free[step]:
                value[:], since[:] = least[:, None], step
            else:
                offer = least[:-1, None]
                np.copyto(since[1:], step, where=offer < value[1:], casting="unsafe")
                np.minimum(value[1:], offer, out=value[1:])
            if self.dead_end is None and (value[-1] + cost).min() == np.inf:
                self.dead_end = step, value[-1] < np.inf
            value += cost
        self._step += len(costs)

    def path_to(self, state: int) -> tuple[Ints, int]:
        """The state in each step of the best path to `state`, and the state that it entered in."""
        path, stop = np.empty(self._step, dtype=np.int64), self._step
        k = int(self._value[:, state].argmin())
        start = int(self._since[k, state])
        while start >= 0:
            path[start:stop], stop = state, start
            k -= not self._free[start]
            state, start = int(self._best[start, k]), int(self._best_since[start, k])
        path[:stop] = state
        return path, state


def run(sweeps: Sequence[Sweep], costs: StepCosts, states: States, first_step: int = 0) -> None:
    """Take sweeps through a month that begins at `first_step` of the states' horizon."""
    steps, at_once = len(costs.relaxation.case.horizon), max(_CELLS_AT_ONCE // len(states), 16)
    for start in range(0, steps, at_once):
        stop = min(start + at_once, steps)
        fleet = states.every(slice(first_step + start, first_step + stop))
        table = costs.of(fleet, slice(start, stop)).reshape(stop - start, -1)
        table = np.floor(table / _GRAIN_MWH) * _GRAIN_MWH
        for sweep in sweeps:
            sweep.advance(table)
