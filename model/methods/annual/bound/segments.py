"""The cheapest division of a month into segments, in each of which the committed capacity stays."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Self

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.methods.annual.bound.dynamic_program import MOST_INSTRUCTIONS

_LONGEST = 8  # times the mean time between instructions


@dataclass(frozen=True)
class Segments:
    """Each segment takes an instruction, but for the first and those that begin in a `free` step.

    Nor does one of the `longest` length, so that no longer one is needed. That only lowers a bound.
    """

    steps: int
    instructions: int | None  # None if there is no limit
    longest: int
    free: Collection[int]

    @classmethod
    def of(cls, month: Case, free: Collection[int], at_most_steps: int) -> Self:
        steps, limit = len(month.horizon), month.instructions_per_month
        instructions = int(limit) if limit <= min(MOST_INSTRUCTIONS, steps - 1) else None
        longest = _LONGEST * steps // ((steps if instructions is None else instructions) + 1)
        return cls(steps, instructions, max(min(longest, at_most_steps, steps), 1), free)

    def cheapest(self, costs: Floats) -> tuple[float, list[slice]]:
        """Return the least cost and its segments. `costs` is shaped (first step, length − 1)."""
        # `value[t, k]` is the least cost of the steps before t with at most k instructions.
        value = np.zeros((self.steps + 1, (self.instructions or 0) + 1))
        source = np.zeros(value.shape, np.int64)
        is_free = np.isin(np.arange(self.steps), [0, *self.free]) | (self.instructions is None)
        for stop in range(1, self.steps + 1):
            starts = np.arange(max(stop - self.longest, 0), stop)
            before, free = value[starts], is_free[starts] | (stop - starts == self.longest)
            instructed = np.hstack([np.full((len(starts), 1), np.inf), before[:, :-1]])
            total = (
                np.where(free[:, None], before, instructed) + costs[starts, stop - 1 - starts, None]
            )
            value[stop], source[stop] = total.min(0), starts[total.argmin(0)]
        stop, k, segments = self.steps, value.shape[1] - 1, []
        while stop > 0:
            segments.append(slice(start := int(source[stop, k]), stop))
            k -= k > 0 and not (is_free[start] or stop - start == self.longest)
            stop = start
        return float(value[-1, -1]), segments[::-1]
