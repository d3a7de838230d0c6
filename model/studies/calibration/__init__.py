"""Fits a few values of a case to measured curtailment, with as few solves as will do.

A *point* has a coordinate for each key, from 0 at its lower end to 1 at its upper end. A *cell* is
one series in one month. `docs/theory/calibration.md` explains the method.
"""

from dataclasses import dataclass

import numpy as np

from tieline.model.arrays import Flags, Floats

_BIAS_WEIGHT = 10  # a mean error counts as much as a scatter of this many times its size


@dataclass(frozen=True)
class Problem:
    """Curtailment is in points: 1 is 1% of what is available in a mean fitted cell."""

    measured: Floats  # (cell,)
    fitted: Flags  # (cell,); the others are held back
    intervals: Floats  # (key,), into which the values that a key can take divide its range
    home: Floats  # (key,), the point nearest to the case as it is

    def snapped(self, points: Floats) -> Floats:
        """Return the nearest points that the keys can take."""
        return np.asarray(np.round(points.clip(0, 1) * self.intervals) / self.intervals)

    def residuals(self, curtailed: Floats, target: Floats | None = None) -> Floats:
        """Return the fitted cells' errors, and then their mean, weighted so that it vanishes."""
        errors = (curtailed - (self.measured if target is None else target))[self.fitted]
        return np.append(errors, _BIAS_WEIGHT * errors.sum() / np.sqrt(len(errors)))

    def misfit(self, curtailed: Floats) -> float:
        """Return what the best fit minimises. With no bias, it is the root mean square error."""
        return float(np.linalg.norm(self.residuals(curtailed)) / np.sqrt(self.fitted.sum()))


@dataclass(frozen=True)
class Trial:
    point: Floats
    curtailed: Floats | None  # (cell,); None where there is no schedule
