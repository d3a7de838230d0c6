import numpy as np
import pytest
from pytest import approx  # noqa: PT013

from tieline.data import EXAMPLE
from tieline.model.studies.outages import days_out, with_outages
from tieline.tasks.inputs import read_case


@pytest.fixture(scope="module")
def case():
    return read_case(EXAMPLE).case


@pytest.mark.parametrize(
    ("rate", "repair_days", "mean_days"),
    [(0.05, 4, 4), (0.3, 0.2, 1), (0.8, 2, 4), (0.1, 2.5, 2.5)],
)
def test_a_unit_is_out_for_its_rate_in_outages_of_its_length(rate, repair_days, mean_days):
    is_out = days_out(np.random.default_rng(1).random(200_000), rate, repair_days)
    outages = np.count_nonzero(np.diff(is_out.astype(int), prepend=0) == 1)
    assert (is_out.mean(), is_out.sum() / outages) == approx((rate, mean_days), rel=0.05)


def test_the_first_day_is_like_any_other():
    firsts = [days_out(np.array([chance]), 0.2, 30)[0] for chance in np.arange(0.005, 1, 0.01)]
    assert sum(firsts) == 20


def test_outages_take_whole_days_and_units_that_must_run(case):
    rate, days = np.full(10, 0.5), np.full(10, 3.0)
    rate[0], rate[3] = 0, 1
    before, after = case.thermal, with_outages(case, rate, days, "1").thermal
    by_day = after.units.reshape(10, -1, 24)
    assert (by_day == by_day[..., :1]).all()
    assert (after.units[0] == 2).all()
    assert not after.units[3].any()
    assert after.units[5].mean() == approx(12 / 2, rel=0.1)
    assert after.units[5].std() == approx((12 / 4) ** 0.5, rel=0.2), "each unit fails by itself"
    assert (after.must_run_units == np.minimum(before.must_run_units, after.units)).all()


def test_a_clusters_draw_depends_on_the_seed_and_not_on_other_clusters(case):
    def units(seed, others):
        rate = np.where(np.arange(10) == 5, 0.1, others)
        return with_outages(case, rate, np.full(10, 3.0), seed).thermal.units[5].tolist()

    assert units("1", 0) == units("1", 0.3) != units("2", 0)
