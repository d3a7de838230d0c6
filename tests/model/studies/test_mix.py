"""The search for a mix: against the exact optimum of seeded cases, and on one of two steps."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from benchmarks.mix import CONGESTED, PLAIN, STARTING, Family, Seeded
from tests import handmade
from tieline.model.studies.mix import Mix, MixSearch
from tieline.model.studies.screening import Screening
from tieline.model.studies.screening.limits import Limits


@pytest.mark.parametrize(
    ("family", "seed"),
    [
        (Family(CONGESTED), 101),
        (Family(CONGESTED, whole=2, has_fuel_cost=True), 100),
        (Family(PLAIN), 107),  # Its first estimate misses by a rounding error.
        (Family(CONGESTED, 3), 113),  # Its corrections are nearly zero.
        (Family(PLAIN, efficiency=0.8), 108),
        (Family(STARTING, units=4), 109),  # A sliver of one measure lets a unit stop.
    ],
)
def test_a_mix_costs_within_two_percent_of_the_optimum(family, seed):
    case = Seeded(family, seed)
    search = case.searched()
    assert -0.01 < case.excess_pct(search) <= 2
    assert len(search.trials) <= 25
    assert {*np.ravel([mix.shares[case.whole] for mix in search.trials])} <= {0, 1}


def searched(room_mw, costs, most=6):
    """Of 1,000 MW of wind, 10% may be curtailed. `room_mw` is what a mix takes above 700 MW.

    The screening model is told nothing of the measures. Above `most` shares there is no schedule.
    """

    def solve(shares):
        rate_pct = max(300 - room_mw(shares), 0) / 10
        return Mix(shares, rate_pct) if shares.sum() <= most else Mix(shares)

    wind = {"wind": {"available_mw": 1000, "credit": 1}}
    case = handmade.system(handmade.horizon(2), {"home": 700}, renewables=wind)
    count, limits = len(costs), Limits.of(case, 0 * case.load_mw)
    screening = Screening(case, limits, [limits] * count, 0 * case.load_mw, np.ones(1, bool))
    search = MixSearch(screening, 10, np.array(costs, float), np.zeros(count, bool))
    search.trials += map(solve, np.eye(count + 1, count, -1))
    while (shares := search.next_shares()) is not None:
        search.trials.append(solve(shares))
    assert len(search.trials) <= 25
    return search


def linear(needed_mw):
    """Two measures give 100 and 80 MW."""
    return lambda shares: 200 - needed_mw + shares @ [100, 80]


def test_the_best_mix_without_a_measure():
    search = searched(linear(60), [100, 240])
    assert search.best().shares.tolist() == [0.6, 0]
    assert search.cost_without(0) == approx(240 * 60 / 80, rel=0.005)
    assert searched(linear(90), [100, 240]).cost_without(0) is None


def test_measures_whose_effect_wears_off():
    """100 (2a − a²) + 100 (2b − b²) = 100 MW is cheapest, at 3a + 4b, with a = 0.4 and b = 0.2."""
    search = searched(lambda shares: 100 + 100 * (2 * shares - shares**2).sum(), [300, 400])
    assert search.cost(search.best()) == approx(200, rel=0.02)


def test_a_mix_without_a_schedule_is_a_miss():
    search = searched(linear(120), [100, 240], most=1.5)
    assert search.cost(search.best()) == approx(100 + 60, rel=0.02)
    search = searched(linear(90), [100, 8], most=1)
    assert search.best().shares.sum() <= 1


def test_a_target_that_is_met_or_out_of_reach():
    assert len(searched(linear(0), [1, 1]).trials) == 3
    search = searched(linear(181), [1, 1])
    assert search.best() is None
    assert [1, 1] in [trial.shares.tolist() for trial in search.trials]
    search = searched(lambda shares: shares @ [50, 0, 50], [1, 1, 1])
    assert search.trials[-1].shares.tolist() == [1, 0, 1]


def test_all_measures_are_tried_together_before_the_target_is_given_up():
    """Every estimate is too hopeful: only the six measures together meet the target."""

    def room_mw(shares):
        return 200 - (shares.min() < 1) * 100 * 0.5 ** shares.sum()

    assert searched(room_mw, [1, 2, 3, 4, 5, 6]).best().shares.tolist() == [1] * 6
