"""The search for a mix, on cases where each measure gives room in some of the steps."""

from itertools import product

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from tieline.model.studies.mix import Mix, MixSearch, lack_of_room_mw


class Steps:
    """Seeded surpluses. A measure's room stops growing at a share of its own, as a line's does."""

    def __init__(self, seed, count, fuel=0.0):
        random = np.random.default_rng(seed)
        self.surplus_mw, self.fuel = random.uniform(-100, 300, 12), fuel
        sizes_mw = random.uniform(30, 150, count)
        self.room_mw = sizes_mw[:, None] * (random.random((count, 12)) < 0.7)
        self.useful = np.minimum(random.uniform(0.5, 2, count), 1)
        self.costs = sizes_mw * random.uniform(5, 20, count)
        ends = self.curtailed(np.array([[1] * count, [0] * count]))
        self.allowed = np.interp(random.uniform(0.2, 0.7), [0, 1], ends)

    def surplus(self, shares):
        return self.surplus_mw - np.minimum(shares, self.useful) @ self.room_mw

    def curtailed(self, shares):
        return np.maximum(self.surplus(shares), 0).sum(-1)

    def thermal_cost(self, shares):
        return self.fuel * (self.curtailed(shares) - self.curtailed(0 * shares))

    def solve(self, shares):
        lack_mw = lack_of_room_mw(self.surplus(shares), self.allowed)
        return Mix(
            shares,
            self.curtailed(shares) <= self.allowed + 1e-6,
            lack_mw,
            self.thermal_cost(shares),
        )

    def best_on(self, *axes):
        grid = np.stack(np.meshgrid(*axes), -1).reshape(-1, len(axes))
        costs = grid @ self.costs + self.thermal_cost(grid)
        return costs[self.curtailed(grid) <= self.allowed].min(initial=np.inf)


def searched(solve, costs, whole=()):
    count = len(costs)
    search = MixSearch(np.array(costs, float), np.isin(range(count), whole))
    search.trials += map(solve, np.eye(count + 1, count, -1))
    while (shares := search.next_shares()) is not None:
        search.trials.append(solve(shares))
    assert len(search.trials) <= 25
    return search


@pytest.mark.parametrize(
    ("allowed_mw", "lack_mw"), [(400, 0), (150, 150), (0, 300), (550, -200 / 3)]
)
def test_the_lack_of_room(allowed_mw, lack_mw):
    assert lack_of_room_mw(np.array([-50, 100, 300, -200]), allowed_mw) == approx(lack_mw)


@pytest.mark.parametrize(("seed", "fuel"), list(product(range(3), [0, 0.5])))
def test_three_measures_cost_within_two_percent_of_a_fine_grid(seed, fuel):
    case, fine = Steps(seed, 3, fuel), np.linspace(0, 1, 51)
    search = searched(case.solve, case.costs)
    assert search.cost(search.best()) <= 1.02 * case.best_on(fine, fine, fine)


@pytest.mark.parametrize("seed", range(3))
def test_six_measures_take_25_variants_and_beat_a_grid(seed):
    case = Steps(seed, 6)
    search = searched(case.solve, case.costs)
    assert search.cost(search.best()) <= 1.02 * case.best_on(*[np.linspace(0, 1, 7)] * 6)


@pytest.mark.parametrize("seed", range(2))
def test_a_whole_measure_is_never_taken_in_part(seed):
    case, fine = Steps(seed, 3), np.linspace(0, 1, 201)
    search = searched(case.solve, case.costs, whole=[0])
    assert {trial.shares[0] for trial in search.trials} == {0, 1}
    assert search.cost(search.best()) <= 1.02 * case.best_on([0, 1], fine, fine)


def linear(needed_mw, most=2):
    """Two measures give 100 and 80 MW. With shares of more than `most`, there is no schedule."""

    def solve(shares):
        lack_mw = needed_mw - shares @ [100, 80]
        return Mix(shares, lack_mw <= 1e-6, lack_mw) if shares.sum() <= most else Mix(shares)

    return solve


def test_the_best_mix_without_a_measure():
    search = searched(linear(60), [100, 240])
    assert search.best().shares.tolist() == [0.6, 0]
    assert search.cost_without(0) == approx(240 * 60 / 80, rel=0.005)
    assert searched(linear(90), [100, 240]).cost_without(0) is None


def test_a_mix_without_a_schedule_is_a_miss():
    search = searched(linear(120, most=1.5), [100, 240])
    assert search.cost(search.best()) == approx(100 + 60, rel=0.02)


def test_a_target_that_is_met_or_out_of_reach():
    assert len(searched(linear(0), [1, 1]).trials) == 3
    search = searched(linear(181), [1, 1])
    assert search.best() is None
    assert [1, 1] in [trial.shares.tolist() for trial in search.trials]


def test_all_measures_are_tried_together_before_the_target_is_given_up():
    """Every estimate is too hopeful: only the six measures together meet the target."""

    def solve(shares):
        return Mix(shares, shares.min() == 1, 0 if shares.min() == 1 else 100 * 0.5 ** shares.sum())

    assert searched(solve, [1, 2, 3, 4, 5, 6]).best().shares.tolist() == [1] * 6
