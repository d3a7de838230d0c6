"""The stopping rule of a local search: it ends after some work with no worthwhile gain."""

from typing import Self

import numpy as np

from tieline.model.backend.deadline import Deadline
from tieline.model.case import Case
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
        """Return the rule for a search for less waste. A smaller `gap_pp` makes it go on longer."""
        return cls(deadline, share, _WORTHWHILE * case.solver.gap_pp / 100 * case.available_mwh)

    def has_run_out(self, objective: float) -> bool:
        """Take the result of one more round, and return whether to stop."""
        if objective < self._best - self._worthwhile:
            self._best, self._since_s = objective, self._deadline.spent_s
        return self._deadline.spent_s - self._since_s > self._seconds or self._deadline.ran_out
