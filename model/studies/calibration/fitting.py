"""The best fit and the plausible fits, as a surrogate of the trials so far has them."""

from collections.abc import Callable, Collection, Iterable

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import norm, qmc

from tieline.model.arrays import Flags, Floats
from tieline.model.studies.calibration import Problem, Trial
from tieline.model.studies.calibration.surrogate import Surrogate

MOST_FITS = 20  # with the best
NOISE_PP = 0.02  # an error below this says nothing
_PRIOR = 12**-0.5  # the standard deviation of a key of which only its ends are known
_UNDETERMINED = 0.85  # of its range is left, if the measurements say nothing about a key
_STARTS = 6
_FEW_VALUES = 100
_ROUGHLY = {"method": "dogbox", "xtol": 1e-5, "ftol": 1e-5, "max_nfev": 40}
_PATH = np.linspace(-1, 1, 401)[:, None]


class Fitting:
    """What some trials say of a problem. At least one of them has a schedule."""

    def __init__(self, problem: Problem, trials: Collection[Trial]) -> None:
        self._problem, self._tried = problem, np.array([trial.point for trial in trials])
        self._is_solved = np.array([trial.curtailed is not None for trial in trials])
        solved = np.array([trial.curtailed for trial in trials if trial.curtailed is not None])
        misfits = np.array([problem.misfit(each) for each in solved])
        points = self._tried[self._is_solved]
        away = np.linalg.norm(points - problem.home, axis=1)  # It settles what noise would.
        order = np.argsort(misfits + NOISE_PP * away, kind="stable")
        self._ranked, self.misfit = points[order], float(misfits[order[0]])
        self.best, self._at_best = points[order[0]], solved[order[0]]
        self.surrogate = Surrogate(points, solved, problem.fitted)
        self._offset = self._at_best - self.surrogate(self.best)
        errors = (self._at_best - problem.measured)[problem.fitted]
        self.bias = float(errors.mean())
        # Each key that acts has taken up some of the scatter, and with it a degree of freedom.
        freedom = max(len(errors) - int(self.effective(self.best).sum()), 1)
        self._scatter = max(float(errors.std() * np.sqrt(len(errors) / freedom)), NOISE_PP)

    def estimate(self, points: Floats) -> Floats:
        """Return the surrogate's curtailment, shifted so that it is exact at the best trial."""
        return np.asarray((self.surrogate(points) + self._offset).clip(0))

    def promising(self) -> Floats:
        """Return the point of least misfit.

        Of points that the scatter between months cannot tell apart, it is the nearest to home.
        """
        problem = self._problem

        def residuals(point: Floats) -> Floats:
            away = self._scatter * (point - problem.home) / _PRIOR
            return np.append(problem.residuals(self.estimate(point)), away)

        point = self._least(residuals, self._ranked[:_STARTS])
        return self._feasible(np.where(self.effective(point), point, problem.home))

    def plausible(self) -> tuple[Floats, Flags]:
        """Return the fits, the best first, and which keys the measurements say something about.

        Each fit starts from its own point between the ends, and moves as little as it must to give
        what one of the operator's `habits` would. This is known as randomise-then-optimise.
        """
        problem, random = self._problem, np.random.default_rng(0)
        guesses = qmc.LatinHypercube(len(self.best), seed=0).random(MOST_FITS - 1)
        guesses = np.array([self._feasible(guess) for guess in guesses])

        def fit(guess: Floats, habit: Floats) -> Floats:
            noise = random.normal(0, self._scatter, problem.fitted.sum())
            target = self.estimate(habit)
            target[problem.fitted] += noise - noise.mean()

            def residuals(point: Floats) -> Floats:
                errors = problem.residuals(self.estimate(point), target) / self._scatter
                return np.append(errors, (point - guess) / _PRIOR)

            return self._least(residuals, (guess, habit))

        fits = np.array([fit(*pair) for pair in zip(guesses, self._habits(), strict=True)])
        fits = np.vstack([self.best, fits])
        is_narrower = np.ptp(fits, axis=0) < _UNDETERMINED * np.ptp(guesses, axis=0)
        return fits, self.effective(self.best) & is_narrower

    def _effects(self, point: Floats) -> Floats:
        """Return how each key changes each fitted cell from end to end, shaped (key, cell)."""
        own = np.eye(len(self.best), dtype=bool)
        low, high = (self.estimate(np.where(own, end, point)) for end in (0, 1))
        return np.asarray((high - low)[:, self._problem.fitted])

    def effective(self, point: Floats) -> Flags:
        """Return which keys change the curtailment at all, with the others at this point."""
        return np.asarray(np.abs(self._effects(point)).max(1) > NOISE_PP)

    def _habits(self) -> Floats:
        """Return points that stand for the operator's habits, at even quantiles of their drift.

        A path leads from the ends that curtail least, through the best fit, to those that curtail
        most. Each cell is matched by a point on it. The totals at those points, weighted by the
        cell's curtailment, give the spread of a normal distribution around the best fit's.
        """
        problem, fitted = self._problem, self._problem.fitted
        most = (self._effects(self.best).sum(1) > 0).astype(float)
        ends = np.where(self.effective(self.best), np.where(_PATH > 0, most, 1 - most), self.best)
        path = self.best + np.abs(_PATH) * (ends - self.best)
        curtailed = self.estimate(path)[:, fitted]
        level = np.sqrt(curtailed.sum(1)) - np.sqrt(self._at_best[fitted].sum())
        nearer = 1e-6 * np.abs(_PATH)  # of equal matches, the nearest to the best fit is taken
        drift = level[(np.abs(curtailed - problem.measured[fitted]) + nearer).argmin(0)]
        weights = (problem.measured + self._at_best)[fitted] + 1e-9
        count = weights.sum() ** 2 / (weights**2).sum()
        spread = np.sqrt(np.average(drift**2, weights=weights) * count / max(count - 1, 1))
        # With the best fit in their middle, these give the right 10th and 90th percentiles.
        shares = np.delete(np.linspace(0, 1, MOST_FITS).clip(0.04, 0.96), MOST_FITS // 2)
        wanted = spread * norm.ppf(shares)
        return np.asarray(path[(np.abs(level[:, None] - wanted) + nearer).argmin(0)])

    def _least(self, residuals: Callable[[Floats], Floats], starts: Iterable[Floats]) -> Floats:
        """Return the point of the least sum of squares that is found from these starts."""
        found = (self._descend(residuals, start) for start in starts)
        return min(found, key=lambda point: float(np.linalg.norm(residuals(point))))

    def _descend(self, residuals: Callable[[Floats], Floats], start: Floats) -> Floats:
        """Keys with few values are rounded, and the others are then fitted again."""
        point = self._problem.snapped(least_squares(residuals, start, bounds=(0, 1), **_ROUGHLY).x)
        if (free := self._problem.intervals > _FEW_VALUES).any() and not free.all():

            def of_the_rest(rest: Floats) -> Floats:
                point[free] = rest
                return residuals(point)

            point[free] = least_squares(of_the_rest, point[free], bounds=(0, 1), **_ROUGHLY).x
        return self._feasible(point)

    def _feasible(self, point: Floats) -> Floats:
        """Move a point towards the best fit, until the nearest trial is one with a schedule."""
        way = self._problem.snapped(point + np.linspace(0, 1, 21)[:, None] * (self.best - point))
        nearest = np.linalg.norm(way[:, None] - self._tried, axis=2).argmin(1)
        return np.asarray(way[self._is_solved[nearest].argmax()])
