"""The search, on curves whose answers are known."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from tieline.model.studies.answer import answer
from tieline.model.studies.search import MOST_TRIALS, Search
from tieline.model.studies.trial import Surrogate, Trial

WIND_MW = np.array([100.0, 200, 300, 400])


def searched(trial_at, target_pct, low=0.5, high=4, adds=False, **options):
    search = Search(low, high, target_pct, adds, **options)
    while (factor := search.next_factor()) is not None:
        assert low <= factor <= high
        search.trials.append(trial_at(factor))
    assert len(search.trials) < MOST_TRIALS
    return answer(search), len(search.trials)


def wind(room_mw, surrogate=True):
    def trial_at(factor):
        available = factor * WIND_MW
        rate = 100 * np.maximum(available - room_mw, 0).sum() / max(available.sum(), 1e-9)
        estimate = Surrogate(factor, available, available, available - room_mw)
        return Trial(factor, rate, 0, available.sum(), estimate if surrogate and factor else None)

    return trial_at


def curve(rate_at, gap_pp=0):
    return lambda factor: Trial(factor, rate_at(factor), gap_pp, 1000 * factor)


@pytest.mark.parametrize(("room_mw", "factor"), [(300, 1.2), (400, 1.6), (150, 0.6)])
def test_an_exact_surrogate_needs_three_trials(room_mw, factor):
    """With the last two hours over the room: (700 f − 2 room) ÷ 1000 f = 20%."""
    found, count = searched(wind(room_mw), 20, adds=True)
    assert (found.status, found.factor, count) == ("found", factor, 3)
    assert found.marginal_curtailment_pct == approx(70)
    assert found.factor_low <= factor <= found.factor_high <= 1.005 * factor


@pytest.mark.parametrize("surrogate", [True, False])
@pytest.mark.parametrize(
    ("target", "factor"), [(0, 0.75), (5, 6 / 7), (33, 900 / 570), (65, 24 / 7)]
)
def test_wind_is_found_within_half_a_percent(target, factor, surrogate):
    found, count = searched(wind(300, surrogate), target, low=0, adds=True)
    assert 0.995 * factor <= found.factor <= factor + 1e-6 <= found.factor_high + 2e-6
    assert count <= (6 if surrogate else 16)


@pytest.mark.parametrize(
    ("rate_at", "target", "factor"),
    [
        pytest.param(lambda f: 30 / f, 12, 2.5, id="falling"),
        pytest.param(lambda f: 30 / f, 50, 0.6, id="falling, below 1"),
        pytest.param(lambda f: max(30 - 20 * f, 0), 0, 1.5, id="falling to nothing"),
        pytest.param(lambda f: max(30 - 10 * f, 10), 10, 2, id="level at the target"),
        pytest.param(lambda f: 20 if f < 2.2 else 3, 5, 2.2, id="a step"),
        pytest.param(lambda f: 3 if f >= 0.8 else np.inf, 5, 0.8, id="no schedule below"),
        pytest.param(lambda f: 9 - f if f <= 3.5 else np.inf, 6, 3, id="no schedule above"),
    ],
)
def test_the_least_factor_is_found_where_more_helps(rate_at, target, factor):
    found, _ = searched(curve(rate_at), target)
    assert (found.status, found.marginal_curtailment_pct) == ("found", None)
    assert found.factor_low <= factor + 1e-6 <= found.factor + 2e-6 <= 1.00501 * factor


@pytest.mark.parametrize(
    ("rate_at", "factor"),
    [
        pytest.param(lambda f: 2 * f, 2.5, id="rising"),
        pytest.param(lambda f: 0 if f <= 1.7 else np.inf, 1.7, id="no schedule above"),
        pytest.param(lambda f: 6 * f if f >= 0.7 else np.inf, 5 / 6, id="no schedule below"),
        pytest.param(lambda f: 2 * f if f >= 2 else np.inf, 2.5, id="no schedule at 1"),
    ],
)
def test_the_greatest_factor_is_found_where_more_hurts(rate_at, factor):
    found, _ = searched(curve(rate_at), 5)
    assert found.status == "found"
    assert 0.995 * factor <= found.factor <= factor + 1e-6


@pytest.mark.parametrize(
    ("rate_at", "status", "factor"),
    [
        (lambda f: f, "met_throughout", 4),
        (lambda f: 1 / f, "met_throughout", 0.5),
        (lambda f: 10 + f, "missed_throughout", None),
        (lambda f: 10, "missed_throughout", None),
        (lambda f: np.inf, "missed_throughout", None),
    ],
)
def test_a_target_outside_the_range_takes_few_trials(rate_at, status, factor):
    found, count = searched(curve(rate_at), 5)
    assert (found.status, found.factor) == (status, factor)
    assert count <= 4


@pytest.mark.parametrize("gap_pp", [0.05, 0.3, 1])
@pytest.mark.parametrize("slope", [25, 2, -3])
def test_noise_within_the_gap_ends_with_the_truth_in_the_open_range(slope, gap_pp):
    for seed in range(40):
        random = np.random.default_rng(seed)
        truth = random.uniform(0.8, 3)

        def rate_at(factor, random=random, truth=truth):
            return max(15 + slope * (factor - truth), 0) + random.uniform(0, gap_pp)

        found, count = searched(curve(rate_at, gap_pp), 15, adds=slope > 0)
        assert found.curtailment_pct <= 15 + 1e-6
        assert found.factor_low - 1e-3 <= truth <= found.factor_high + 1e-3
        assert abs(found.factor - truth) <= max(2 * gap_pp / abs(slope), 0.005 * truth)
        assert count <= 16


@pytest.mark.parametrize("gap_pp", [0, 0.05, 0.3])
@pytest.mark.parametrize(("room_mw", "target"), [(300, 3), (300, 20), (450, 8), (170, 12)])
@pytest.mark.parametrize("surrogate", [True, False])
def test_the_answer_does_not_depend_on_the_ends(room_mw, target, gap_pp, surrogate):
    def trial_at(factor):
        return replace(wind(room_mw, surrogate)(factor), gap_pp=gap_pp)

    ranges = [(0.25, 4), (0, 10_000), (0.01, 1e6), (0, 50)]
    assert len({searched(trial_at, target, *ends, adds=True) for ends in ranges}) == 1


@pytest.mark.parametrize("error", [0.8, 1, 1.25])
@pytest.mark.parametrize("target", [15, 25, 40])
def test_with_the_slope_estimated_a_rough_surrogate_needs_few_trials(target, error):
    """Wind is even from 0 to 2f, in a room of 1: the rate is (1 − 1 ÷ 2f)², with a noise."""
    wind_mw, random = np.linspace(0.001, 1.999, 1000), np.random.default_rng(0)

    def trial_at(factor):
        available = factor * wind_mw
        rate = 100 * np.maximum(available - 1, 0).sum() / available.sum() + random.uniform(0, 0.1)
        surplus = np.where(available > 1, 1, error**3) * (available - 1)
        return Trial(factor, rate, 0.3, factor, Surrogate(factor, available, available, surplus))

    found, count = searched(trial_at, target, adds=True, measures_slope=False)
    factor = 0.5 / (1 - (target / 100) ** 0.5)
    assert (found.status, found.curtailment_pct <= target, count <= 3) == ("found", True, True)
    assert 0.99 * factor <= found.factor_low <= factor <= found.factor_high <= 1.02 * factor
    assert found.marginal_curtailment_pct == approx(100 * (1 - 0.25 / factor**2), abs=4)


@pytest.mark.parametrize("ends", [(0.5, 4), (0, 10_000), (2.4, 2.6), (2, 1e6)])
def test_the_tolerance_is_a_share_of_the_answer_in_any_range(ends):
    found, _ = searched(curve(lambda f: 30 / f), 12, *ends)
    assert 2.5 - 1e-6 <= found.factor <= 2.5 * 1.005


def test_a_trial_that_ran_out_of_time_leaves_the_range_open():
    def trial_at(factor):
        return Trial(factor, gap_pp=np.inf) if 2 < factor < 3 else Trial(factor, 2 * factor)

    found, _ = searched(trial_at, 5)
    assert found.factor <= 2 < 3 <= found.factor_high
