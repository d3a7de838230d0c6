"""When to give instructions: the cheapest state trajectory, by dynamic programming.

`value[k, s]` is the least cost of being in state s after at most k instructions of the month.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.case import Case
from tieline.model.methods.annual.bound.states.grid import States
from tieline.model.methods.annual.bound.step_cost import StepCosts

MOST_INSTRUCTIONS = 124  # beyond four a day, a plan uses no more and a bound assumes no limit

_COSTS_AT_ONCE = 30_000
_VALUES_AT_ONCE = 25_000_000
_GRAIN_MWH = 2.0**-20  # its multiples add up exactly, so ties break alike whatever came before


@dataclass(frozen=True, eq=False)
class Start:
    """How the dynamic program enters a month, and what it may do there."""

    carried: Floats  # the cost of entering in each state
    instructions: int
    unlimited: bool = False  # any change is free
    fixed: Ints | None = None  # by step: the state that a trajectory must be in, or -1

    @classmethod
    def for_plan(cls, month: Case, carried: Floats) -> Self:
        most = min(month.instructions_per_month, MOST_INSTRUCTIONS, len(month.horizon))
        return cls(carried, int(most))

    @classmethod
    def for_bound(cls, month: Case, carried: Floats) -> Self:
        if month.instructions_per_month > MOST_INSTRUCTIONS:
            return cls(carried, 0, unlimited=True)
        return cls.for_plan(month, carried)

    @property
    def value(self) -> Floats:
        return np.tile(self.carried, (self.instructions + 1, 1))


class Path(NamedTuple):
    states: Ints  # (step,)
    directions: Ints  # (step,): 1 for a start instruction, and -1 for a stop instruction
    entry: int  # the state before the first step
    cost_mwh: float  # without the constant; inf if no trajectory gets through


class DynamicProgram:
    """A month at given multipliers. It begins at `first_step` of the states' horizon."""

    def __init__(self, costs: StepCosts, states: States, first_step: int = 0) -> None:
        self._costs, self._states, self._first = costs, states, first_step
        self._steps = len(costs.relaxation.case.horizon)
        self._fleet_changes = np.flatnonzero(costs.relaxation.case.thermal.changes)

    def arrivals(self, starts: Sequence[Start]) -> dict[Start, Floats]:
        """Return for each start the least cost of ending the month in each state."""
        values = {start: start.value for start in starts}
        for step, cost in self.step_costs():
            values = {s: self._next(value, cost, s, step) for s, value in values.items()}
        return {start: value[-1] for start, value in values.items()}

    def dead_end(self, start: Start) -> tuple[int, Flags]:
        """Return the first step that no trajectory gets through, and the states that reach it."""
        value = start.value
        for step, cost in self.step_costs():
            reached = self._next(value, np.zeros_like(cost), start, step)
            if (value := reached + cost).min() == np.inf:
                break
        return step, reached[-1] < np.inf

    def trajectory(self, start: Start, last: int | None = None) -> Path:
        """Return the cheapest trajectory that ends in `last`, or anywhere.

        A month that is too large to remember is worked through a second time, a part at a time.
        """
        steps_at_once = max(_VALUES_AT_ONCE // start.value.size, round(self._steps**0.5))
        parts = list(pairwise([*range(0, self._steps, steps_at_once), self._steps]))
        entered = [start.value]
        for part in parts[:-1]:
            entered.append(self._through(start, entered[-1], *part)[0][-1])
        path, directions = np.zeros((2, self._steps), dtype=np.int64)
        for (first, stop), value in zip(parts[::-1], entered[::-1], strict=True):
            values, costs = self._through(start, value, first, stop)
            if stop == self._steps:
                state = int(values[-1][-1].argmin()) if last is None else last
                k = int(values[-1][:, state].argmin())
                cost_mwh = float(values[-1][k, state])
            for step in reversed(range(first, stop)):
                path[step], before, after = state, values[step - first], values[step - first + 1]
                cost = costs[step - first][state]
                if start.unlimited:
                    state = (
                        state
                        if after[k, state] >= before[k, state] + cost
                        else int(before[k].argmin())
                    )
                elif self._first + step in self._states.drifts:
                    source = self._states.drift_source(self._first + step, before[k], state)
                    if after[k, state] >= before[k, source] + cost:
                        state = source
                        continue
                    k, state = k - 1, int(before[k - 1].argmin())
                elif after[k, state] < before[k, state] + cost:
                    k, state = k - 1, self._states.transitions.source(before[k - 1], state)
                directions[step] = np.sign(path[step] - state)
        return Path(path, directions, state, cost_mwh)

    def _through(
        self, start: Start, value: Floats, first: int, stop: int
    ) -> tuple[list[Floats], list[Floats]]:
        """The values before the first step and after each, and each step's costs."""
        values, costs = [value], []
        for step, cost in self.step_costs(first, stop):
            if start.fixed is not None and start.fixed[step] >= 0:
                cost = np.where(np.arange(len(cost)) == start.fixed[step], 0, np.inf)
            values.append(self._next(values[-1], cost, start, step))
            costs.append(cost)
        return values, costs

    def _next(self, value: Floats, cost: Floats, start: Start, step: int) -> Floats:
        if start.unlimited:
            return np.asarray(value.min(1, keepdims=True) + cost)
        if self._first + step in self._states.drifts:
            # With a free start or stop, one instruction may move any two regions in opposite ways.
            after, instructed = self._states.drift(self._first + step, value), value[:-1].min(1)
            np.minimum(after[1:], instructed[:, None], out=after[1:])
        else:
            instructed = self._states.transitions.least_before(value[:-1])
            after = np.empty_like(value)
            after[0] = value[0]
            np.minimum(value[1:], instructed, out=after[1:])
        after += cost
        return after

    def step_costs(self, first: int = 0, stop: int | None = None) -> Iterator[tuple[int, Floats]]:
        """Yield each step with its cost in each state, worked out in batches that share a fleet."""
        stop = self._steps if stop is None else stop
        at_once = max(_COSTS_AT_ONCE // len(self._states), 4)
        changes = [int(step) for step in self._fleet_changes if first < step < stop]
        for since, until in pairwise([first, *changes, stop]):
            committed = self._states.every(self._first + since)
            for begin in range(since, until, at_once):
                steps = slice(begin, min(begin + at_once, until))
                table = self._costs.of(committed, steps).reshape(-1, len(self._states))
                yield from enumerate(np.floor(table / _GRAIN_MWH) * _GRAIN_MWH, begin)
