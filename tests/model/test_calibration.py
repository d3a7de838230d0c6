"""The search and the ranges, on a system whose curtailment is a formula with a known truth."""

import numpy as np
import pytest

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


def share_held(seed):
    """The share of the months held back whose range holds them, when the floor drifts."""
    random = np.random.default_rng(seed)
    wind = weather(random)
    measured = curtailed(wind, random.normal(0.4, 0.04, MONTHS))
    fitting = searched(measured, lambda point: curtailed(wind, 0.1 + 0.6 * point[0]), 1)
    assert (fitting.estimate(fitting.best) - measured)[:12].mean() == pytest.approx(0, abs=0.1)
    low, high = np.percentile(fitting.estimate(fitting.plausible()[0]), [10, 90], axis=0)
    return ((low <= measured) & (measured <= high))[12:].mean()


def test_the_range_holds_about_eight_months_in_ten():
    assert 0.68 <= np.mean([share_held(seed) for seed in range(8)]) <= 0.9
