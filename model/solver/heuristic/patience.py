"""When a search has stopped paying."""

from typing import Self

import numpy as np

from tieline.model.case import Case
from tieline.model.solver.backend.deadline import Deadline
from tieline.model.tolerances import ROUNDING

_WORTHWHILE = 0.05  # of the optimality gap that is asked for


class Patience:
    """Runs out when a share of the time limit has passed with no worthwhile gain."""

    def __init__(self, deadline: Deadline, share: float, worthwhile: float) -> None:
        self._deadline, self._seconds = deadline, share * deadline.limit_s
        self._worthwhile = max(worthwhile, ROUNDING)
        self._best, self._since_s = np.inf, deadline.spent_s

    @classmethod
    def for_waste(cls, case: Case, deadline: Deadline, share: float) -> Self:
        """So a longer `time_limit_s` and a smaller `gap_pp` both make a search go on for longer."""
        return cls(deadline, share, _WORTHWHILE * case.solver.gap_pp / 100 * case.available_mwh)

    def has_run_out(self, objective: float) -> bool:
        """Take the result of one more round, and return whether to stop."""
        if objective < self._best - self._worthwhile:
            self._best, self._since_s = objective, self._deadline.spent_s
        return self._deadline.spent_s - self._since_s > self._seconds or self._deadline.ran_out
