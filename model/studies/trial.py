"""One solved factor of a search, and the surrogate that its surplus gives for other factors."""

from dataclasses import dataclass
from math import inf

import numpy as np

from tieline.model.arrays import Floats


@dataclass(frozen=True)
class Surrogate:
    """Estimates the curtailment rate at other factors, with a trial's commitment held fixed.

    Each array has a value for each step, summed over the system.
    """

    factor: float  # the trial's
    available_mw: Floats  # wind and PV
    scaled_mw: Floats  # the part of it that grows with the factor
    surplus_mw: Floats  # what is curtailed; if negative, the room for more wind and PV

    def __call__(self, factor: float) -> float:
        """Return the estimated rate, in percent."""
        added_mw = (factor / self.factor - 1) * self.scaled_mw
        available_mw = (self.available_mw + added_mw).sum()
        curtailed_mw = np.maximum(self.surplus_mw + added_mw, 0).sum()
        return float(100 * curtailed_mw / available_mw) if available_mw > 0 else 0.0


@dataclass(frozen=True)
class Trial:
    """The result of a factor, over the whole horizon."""

    factor: float
    curtailment_pct: float = inf  # infinite where there is no schedule, which meets no target
    gap_pp: float = 0
    available_mwh: float = 0
    surrogate: Surrogate | None = None

    @property
    def is_solved(self) -> bool:
        return self.curtailment_pct < inf

    @property
    def curtailed_mwh(self) -> float:
        return self.curtailment_pct / 100 * self.available_mwh

    @property
    def lowest_pct(self) -> float:
        """The rate that the best schedule could have, as far as the optimality gap tells."""
        return self.curtailment_pct - self.gap_pp

    def distance(self, other: "Trial") -> float:
        """Return how far another trial's factor is from this one's."""
        return abs(other.factor - self.factor)
