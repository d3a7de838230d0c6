"""A time limit that is counted in work, so that a busy machine gives the same result."""

import time
from dataclasses import dataclass
from typing import Self

import numpy as np

_CLOCK_FACTOR = 10
_LEAST_CLOCK_SECONDS = 60


@dataclass
class Deadline:
    """Work is estimated from counts, such as simplex iterations, in seconds of a usual core.

    The clock only ends a solve that takes many times as long as the limit.
    """

    limit_s: float = np.inf
    spent_s: float = 0
    clock: float = np.inf

    @classmethod
    def start(cls, seconds: float) -> Self:
        patience = max(_CLOCK_FACTOR * seconds, _LEAST_CLOCK_SECONDS)
        return cls(seconds, clock=time.monotonic() + patience)

    def spend(self, seconds: float) -> None:
        self.spent_s += seconds

    @property
    def left_s(self) -> float:
        return max(self.limit_s - self.spent_s, 0) if self.clock_left_s else 0

    @property
    def clock_left_s(self) -> float:
        return max(self.clock - time.monotonic(), 0)

    @property
    def ran_out(self) -> bool:
        return self.left_s == 0
