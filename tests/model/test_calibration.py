"""The search and the ranges, on a system whose curtailment is a formula with a known truth."""

import numpy as np
import pytest
from scipy.linalg import toeplitz
from scipy.optimize import brentq

from tieline.model.studies.calibration import Problem, Trial
from tieline.model.studies.calibration.fitting import Fitting
from tieline.model.studies.calibration.search import batches, most_solved

MONTHS = 24  # of which the first 12 are fitted


def curtailed(wind, floor, share=1.0):
    """Wind above what a load of 1 leaves to it, in points of the mean wind."""
    room = np.minimum(1 - np.asarray(floor)[..., None], share)
    return 100 * np.maximum(wind - room, 0).mean(-1) / wind.mean()


def weather(random):
    return random.uniform(0, 1, (MONTHS, 200)) * random.uniform(0.8, 1.2, (MONTHS, 1))


def searched(measured, model, keys):
    problem = Problem(measured, np.arange(MONTHS) < 12, np.full(keys, 1e4), np.full(keys, 0.2))
    trials = []
    for points in batches(problem, trials):
        trials += [Trial(point, model(point)) for point in points]
    assert sum(trial.curtailed is not None for trial in trials) <= most_solved(keys)
    return Fitting(problem, trials)


def test_the_truth_is_found_beside_a_key_with_no_effect_and_trials_with_no_schedule():
    wind = weather(np.random.default_rng(1))

    def model(point):
        return None if point[1] > 0.7 else curtailed(wind, 0.2 + 0.4 * point[0])

    fitting = searched(model([0.61, 0]), model, 2)
    fits, determined = fitting.plausible()
    assert fitting.best == pytest.approx([0.61, 0.2], abs=0.002)
    assert determined.tolist() == [True, False]
    assert np.ptp(fits[:, 0]) < 0.01 < 0.5 < np.ptp(fits[:, 1])


def test_keys_that_stand_in_for_each_other_spread_along_their_trade():
    wind = weather(np.random.default_rng(2))

    def model(point):
        return curtailed(wind, 0.2 + 0.2 * point.sum())

    fits, _ = searched(model(np.array([0.5, 0.5])), model, 2).plausible()
    assert fits.sum(1) == pytest.approx(1, abs=0.02)
    assert np.ptp(fits[:, 0]) > 0.5


def test_the_best_fit_has_no_bias_however_the_months_scatter():
    random = np.random.default_rng(3)
    wind = weather(random)
    measured = curtailed(wind, random.normal(0.4, 0.1, MONTHS))
    [best] = searched(measured, lambda point: curtailed(wind, 0.1 + 0.6 * point[0]), 1).best
    assert (curtailed(wind, 0.1 + 0.6 * best) - measured)[:12].mean() == pytest.approx(0, abs=0.04)


def held(seed, months=12, lasting=0.0):
    """Fit some months of a floor that drifts, and predict as many more.

    Return the share of those whose range holds them, and whether the range of their total does.
    `lasting` is the correlation between one month's floor and the next.
    """
    random = np.random.default_rng(seed)
    wind, fitted = weather(random)[: 2 * months], np.arange(2 * months) < months
    correlation = toeplitz(lasting ** np.arange(2 * months))
    measured = curtailed(wind, 0.4 + 0.04 * random.multivariate_normal(0 * fitted, correlation))
    problem = Problem(measured, fitted, np.full(1, 1e4), np.full(1, 0.2))
    matching = brentq(lambda x: (curtailed(wind, 0.1 + 0.6 * x) - measured)[fitted].sum(), 0, 1)
    points = np.append(np.linspace(0, 1, 6), matching)[:, None]
    fitting = Fitting(problem, [Trial(x, curtailed(wind, 0.1 + 0.6 * x[0])) for x in points])
    fits, truth = fitting.estimate(fitting.plausible()[0])[:, ~fitted], measured[~fitted]

    def holds(fits, truth):
        low, high = np.percentile(fits, [10, 90], axis=0)
        return np.mean((low <= truth) & (truth <= high))

    return holds(fits, truth), holds(fits.sum(1), truth.sum())


def test_the_range_holds_about_eight_months_in_ten_and_the_total_of_a_year():
    months, totals = np.mean([held(seed) for seed in range(12)], axis=0)
    assert 0.68 <= months <= 0.9
    assert totals >= 0.8
