"""One solved factor of a search, and the surrogate that its surplus gives for other factors."""

from dataclasses import dataclass
from math import inf

import numpy as np

from tieline.model.arrays import Floats

TOLERANCE = 0.005  # how near the answer must be, as a share of the factor
NEAR = 0.1  # the largest share of the factor over which the curve is taken to be straight
SMALLEST = 1e-3  # a smaller factor has the tolerances of this one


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
        available_mw = self.total_mw(factor)
        curtailed_mw = np.maximum(self.surplus_mw + added_mw, 0).sum()
        return float(100 * curtailed_mw / available_mw) if available_mw > 0 else 0.0

    def total_mw(self, factor: float) -> float:
        """Return the wind and PV that are available, summed over the steps."""
        return float(self.available_mw.sum() + (factor / self.factor - 1) * self.scaled_mw.sum())


@dataclass(frozen=True)
class Trial:
    """The result of a factor, over the whole horizon."""

    factor: float
    curtailment_pct: float = inf  # infinite where there is no schedule, which meets no target
    gap_pp: float = 0  # infinite where time ran out, so that nothing is proven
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
        return self.curtailment_pct - self.gap_pp if self.gap_pp < inf else 0

    @property
    def scale(self) -> float:
        """The factor of which the tolerances are shares."""
        return max(self.factor, SMALLEST)

    @property
    def reach(self) -> tuple[float, float]:
        """The least and the most distance at which a second trial gives the curve's slope.

        Over less, the solver's noise outweighs the change. Over more, the curve is not straight.
        """
        share = min(self.gap_pp, NEAR)  # a gap of 0.1 points calls for up to 10% of the factor
        return self.scale * share / 6, self.scale * max(share, TOLERANCE)

    def distance(self, other: "Trial") -> float:
        """Return how far another trial's factor is from this one's."""
        return abs(other.factor - self.factor)
