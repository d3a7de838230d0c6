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
from tieline.model.methods.annual.bound.states.transitions import GRAIN_MWH, STAYED, Sources
from tieline.model.methods.annual.bound.step_cost import StepCosts

MOST_INSTRUCTIONS = 124  # beyond four a day, a plan uses no more and a bound assumes no limit

_COSTS_AT_ONCE = 100_000
_VALUES_AT_ONCE = 100_000_000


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

    def restricted(self, costs: Floats, first: int = 0) -> Floats:
        """Change the costs of the steps from `first`, so that only the fixed states are open."""
        if self.fixed is None:
            return costs
        fixed = self.fixed[first : first + len(costs)]
        at = np.flatnonzero(fixed >= 0)
        own, costs[at] = np.nan_to_num(costs[at, fixed[at]], posinf=0), np.inf
        costs[at, fixed[at]] = own
        return costs


class Path(NamedTuple):
    states: Ints  # (step,)
    directions: Ints  # (step,): 1 for a start instruction, and -1 for a stop instruction
    entry: int  # the state before the first step
    cost_mwh: float  # without the constant; inf if no trajectory gets through


class _Batch(NamedTuple):
    """What a trajectory is traced back through."""

    first_step: int
    sources: Sources
    before_drift: Floats | None  # the values before the first step, if that has a free change


class DynamicProgram:
    """A month at given multipliers. It begins at `first_step` of the states' horizon."""

    def __init__(self, costs: StepCosts, states: States, first_step: int = 0) -> None:
        self._costs, self._states, self._first = costs, states, first_step
        self._steps = len(costs.relaxation.case.horizon)
        self._fleet_changes = np.flatnonzero(costs.relaxation.case.thermal.changes)

    def arrivals(self, starts: Sequence[Start]) -> dict[Start, Floats]:
        """Return for each start the least cost of ending the month in each state."""
        values = {start: start.value for start in starts}
        for first, costs in self.step_costs():
            for start, value in values.items():
                self._advance(start, value, first, costs)
        return {start: value[-1] for start, value in values.items()}

    def dead_end(self, start: Start) -> tuple[int, Flags]:
        """Return the first step that no trajectory gets through, and the states that reach it."""
        value = start.value
        for step, cost in (
            row for first, costs in self.step_costs() for row in enumerate(costs, first)
        ):
            self._advance(start, value, step, np.zeros((1, len(cost))))
            reached = value[-1] < np.inf
            if (value := value + cost).min() == np.inf:
                break
        return step, reached

    def trajectory(self, start: Start, last: int | None = None) -> Path:
        """Return the cheapest trajectory that ends in `last`, or anywhere.

        A month that is too large to remember is worked through a second time, a part at a time.
        """
        steps_at_once = max(_VALUES_AT_ONCE // start.value.size, round(self._steps**0.5))
        parts = list(pairwise([*range(0, self._steps, steps_at_once), self._steps]))
        entered = [start.value]
        for part in parts[:-1]:
            entered.append(entered[-1].copy())
            self._through(start, entered[-1], *part)
        path, directions = np.zeros((2, self._steps), dtype=np.int64)
        for (first, stop), value in zip(parts[::-1], entered[::-1], strict=True):
            batches = self._through(start, value, first, stop)
            if stop == self._steps:
                state = int(value[-1].argmin()) if last is None else last
                k = int(value[:, state].argmin())
                cost_mwh = float(value[k, state])
            for begin, sources, before_drift in reversed(batches):
                for step in reversed(range(begin, begin + len(sources))):
                    path[step] = state
                    if (source := sources.item(step - begin, k, state)) != STAYED:
                        directions[step] = np.sign(state - source)
                        k, state = k - (not start.unlimited), source
                    elif step == begin and before_drift is not None:
                        state = self._states.drift_source(
                            self._first + step, before_drift[k], state
                        )
        return Path(path, directions, state, cost_mwh)

    def _through(self, start: Start, value: Floats, first: int, stop: int) -> list[_Batch]:
        """Take `value` through some steps."""
        return [
            self._advance(start, value, begin, start.restricted(costs, begin))
            for begin, costs in self.step_costs(first, stop)
        ]

    def _advance(self, start: Start, value: Floats, step: int, costs: Floats) -> _Batch:
        """Change `value` in place. Only the first of the steps may have a free start or stop."""
        sources, before = np.empty((len(costs), *value.shape), np.int16), None
        if drifts := self._first + step in self._states.drifts and not start.unlimited:
            # With a free start or stop, one instruction may move any two regions in opposite ways.
            before, drifted = value.copy(), self._states.drift(self._first + step, value)
            instructed = np.append(np.inf, value[:-1].min(1))[:, None]
            best = np.append(STAYED, value[:-1].argmin(1))[:, None]
            sources[0] = np.where(instructed < drifted, best, STAYED)
            value[:] = np.minimum(instructed, drifted) + costs[0]
        self._states.transitions.advance(
            value, costs[drifts:], sources[drifts:], free=start.unlimited
        )
        return _Batch(step, sources, before)

    def table(self) -> Floats:
        """Return all the step costs, shaped (step, state)."""
        return np.vstack([costs for _, costs in self.step_costs()])

    def step_costs(self, first: int = 0, stop: int | None = None) -> Iterator[tuple[int, Floats]]:
        """Yield batches of steps that share a fleet: the first, and the costs by step and state."""
        stop = self._steps if stop is None else stop
        at_once = max(_COSTS_AT_ONCE // len(self._states), 4)
        changes = [int(step) for step in self._fleet_changes if first < step < stop]
        for since, until in pairwise([first, *changes, stop]):
            committed = self._states.every(self._first + since)
            for begin in range(since, until, at_once):
                table = self._costs.of(committed, slice(begin, min(begin + at_once, until)))
                yield begin, np.floor(table / GRAIN_MWH) * GRAIN_MWH
