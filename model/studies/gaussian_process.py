"""A smooth estimate of a figure between the mixes that were solved, and how uncertain it is.

It is Gaussian process regression. The figure is taken to be linear in the shares, plus a curve in
each share, plus a smaller term in all of them together.
"""

from itertools import product

import numpy as np

from tieline.model.arrays import Floats

# The sizes of the curved terms against the linear one, and the variances of the solver's noise.
BENDS, USUAL_BEND = (1e-4, 0.03, 0.1, 0.3, 1, 3, 10), 2
NOISES = (1e-12, 1e-5, 1e-3)
LENGTH = 2  # of the kernel, in shares
STEP = 1e-3  # of a finite difference
WARP = 3  # A measure's effect wears off, so the curves bend most at small shares.


class GaussianProcess:
    def __init__(self, shares: Floats, values: Floats, noisy: bool, wary: bool = False) -> None:
        """Fit `values` at `shares`, shaped (trial, measure), with the likeliest bend and noise.

        A `wary` fit expects the usual bend, however straight the values look so far.
        """
        self._shares, self._first, values = shares, values[0], values - values[0]
        linear, curved = _kernels(shares, shares)
        count = len(values)

        def fit(bend: float, noise: float) -> tuple[float, float, float, Floats]:
            covariance = linear + bend**2 * curved + noise * np.eye(count)
            inverse = np.linalg.inv(covariance).astype(float)
            variance = max(float(values @ inverse @ values) / count, 1e-30)
            misfit = count * np.log(variance) + np.linalg.slogdet(covariance)[1]
            return misfit + (np.log(bend / USUAL_BEND) / 2) ** 2, bend, variance, inverse

        bends = [USUAL_BEND] if wary or count <= shares.shape[1] + 1 else BENDS
        choices = product(bends, NOISES[: 3 if noisy else 1])
        _, self._bend, self._variance, self._inverse = min(
            (fit(*each) for each in choices), key=lambda each: each[0]
        )
        self._weights = self._inverse @ values

    def __call__(self, shares: Floats, deviations: float = 0) -> Floats:
        """Return the estimate at each row of shares, plus so many standard deviations."""
        linear, curved = _kernels(shares, self._shares)
        covariance = linear + self._bend**2 * curved
        prior = 1 + (shares**2).sum(1) + self._bend**2 * (shares.shape[1] + 1)
        unexplained = np.maximum(prior - (covariance @ self._inverse * covariance).sum(1), 0)
        spread = np.sqrt(self._variance * unexplained)
        return np.asarray(self._first + covariance @ self._weights + deviations * spread)

    def tangent(self, shares: Floats, deviations: float = 0) -> Floats:
        """Return the plane that touches the estimate at these shares: a constant, then slopes."""
        value, *near = self(shares + STEP * np.eye(len(shares) + 1, len(shares), -1), deviations)
        slopes = (np.array(near) - value) / STEP
        return np.append(value - slopes @ shares, slopes)


def _kernels(first: Floats, second: Floats) -> tuple[Floats, Floats]:
    """Return the linear and the curved part of the covariance of each pair of rows."""

    def matern(distance: Floats) -> Floats:
        scaled = np.sqrt(3) * distance / LENGTH
        return np.asarray((1 + scaled) * np.exp(-scaled))

    apart = np.abs(np.log1p(WARP * first[:, None]) - np.log1p(WARP * second)) / np.log1p(WARP)
    return 1 + first @ second.T, matern(apart).sum(-1) + matern(np.linalg.norm(apart, axis=-1))
