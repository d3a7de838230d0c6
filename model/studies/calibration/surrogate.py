"""Estimates each cell's curtailment between the points that were solved: a Gaussian process."""

import numpy as np
from scipy.optimize import minimize

from tieline.model.arrays import Flags, Floats

_LENGTHS = 0.2, 3000.0  # along a key. At the longest, the key has no effect
_NOISE = 1e-10, 1e-2  # the variance that the optimality gap adds, as a share of a cell's own
_TINY = 1e-12


class Surrogate:
    """Curtailment grows about as the square of a surplus, so its square root is what is modelled.

    All cells share one Matérn kernel. Its length along each key is the likeliest for the cells
    that are `fitted`.
    """

    def __init__(self, points: Floats, curtailed: Floats, fitted: Flags) -> None:
        """`points` is shaped (trial, key), and `curtailed` (trial, cell)."""
        roots, keys = np.sqrt(curtailed.clip(0)), points.shape[1]
        self._points, self._mean = points, roots.mean(0)
        roots = roots - self._mean
        varying = roots[:, fitted & (np.ptp(roots, axis=0) > 1e-6)]
        bounds = np.log([*[_LENGTHS] * keys, _NOISE])
        starts = (np.log([*[length] * keys, 1e-5]) for length in (0.7, 3))
        found = (minimize(self._unlikelihood, x, (varying,), bounds=bounds) for x in starts)
        logs = min(found, key=lambda result: result.fun).x
        self._lengths, self._covariance = np.exp(logs[:-1]), self._between_trials(logs)
        self._weights = np.linalg.solve(self._covariance, roots)

    def __call__(self, points: Floats) -> Floats:
        """Return the curtailment at one point or at many, with the cell as the last axis."""
        roots = self._mean + _kernel(points, self._points, self._lengths) @ self._weights
        return np.asarray(roots.clip(0) ** 2)

    def doubt(self, points: Floats) -> Floats:
        """Return the variance of the estimate at each point, as a share of a cell's own."""
        cross = _kernel(points, self._points, self._lengths)
        return np.asarray(2 - (cross * np.linalg.solve(self._covariance, cross.T).T).sum(1))

    def _between_trials(self, logs: Floats) -> Floats:
        noise = np.exp(logs[-1]) * np.eye(len(self._points))
        return np.asarray(_kernel(self._points, self._points, np.exp(logs[:-1])) + noise)

    def _unlikelihood(self, logs: Floats, roots: Floats) -> float:
        """The negative log likelihood, with each cell's variance at its likeliest.

        A cell counts by how much it varies, so that months with little curtailment do not decide.
        """
        covariance, weights = self._between_trials(logs), roots.std(0)
        variances = (roots * np.linalg.solve(covariance, roots)).sum(0).clip(_TINY)
        misfit = len(roots) * np.log(variances) + np.linalg.slogdet(covariance)[1]
        return float(misfit @ weights / max(weights.sum(), _TINY))


def _kernel(points: Floats, others: Floats, lengths: Floats) -> Floats:
    """Matérn's kernel of order 5/2, and a constant for the unknown mean."""
    distance = np.sqrt(5 * (((points[..., None, :] - others) / lengths) ** 2).sum(-1))
    return np.asarray(1 + (1 + distance + distance**2 / 3) * np.exp(-distance))
