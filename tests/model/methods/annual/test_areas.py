"""The bounds of a month on its own: its LP, and its areas."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from tests.handmade import horizon, system
from tests.oracle import least_waste_mwh
from tests.systems import random_system
from tieline.model.backend.deadline import Deadline
from tieline.model.methods.annual.bound.areas import AreaProgram
from tieline.model.methods.annual.bound.cut_sets import CutSets
from tieline.model.methods.annual.bound.linear import LinearRelaxation
from tieline.model.methods.annual.bound.multipliers import search_multipliers
from tieline.model.methods.annual.bound.relaxation import Relaxation


def check_bounds(seed):
    """Any split into areas, at the LP's prices and at others."""
    draws = (random_system(Random(100 * seed + n), steps=6, regions=2 + n % 3) for n in range(100))
    months = (replace(case, horizon=horizon(6, "2021-03-16")) for case in draws)
    optima = ((case, least_waste_mwh(case, spot=True)) for case in months)
    case, optimum = next(pair for pair in optima if pair[1] is not None)
    month, random = Relaxation(case, CutSets.of(case)), np.random.default_rng(seed)
    solution = LinearRelaxation(month, Deadline()).solve()
    other = replace(solution, prices=solution.prices + random.normal(0, 0.2, solution.prices.shape))
    bounds = [solution.cost_mwh]
    for area in (np.arange(len(case.regions)), random.integers(0, 2, len(case.regions))):
        areas = np.unique(area)[:, None] == area
        bounds += [AreaProgram(month, areas, each).bound_mwh for each in (solution, other)]
    assert max(bounds) <= optimum + 1e-3


@pytest.mark.parametrize("seed", range(25))
def test_no_bound_is_above_the_optimum(seed):
    check_bounds(seed)


def test_three_islands_each_keep_the_units_of_their_own_peak():
    """With no instruction each has four units on, whose 200 MW displace wind for eight hours."""
    coal = {"units": 4, "unit_max_mw": 100, "unit_min_mw": 50}
    peaks = {f"island{r}": np.where(np.arange(12) // 4 == r, 400.0, 200.0) for r in range(3)}
    case = system(
        horizon(12, "2021-03-16"),
        peaks,
        thermal={f"coal{r}": coal | {"region": r} for r in range(3)},
        renewables={
            f"wind{r}": {"region": r, "available_mw": 400 - load, "credit": 1}
            for r, load in enumerate(peaks.values())
        },
    )
    dual = search_multipliers(replace(case, instructions_per_month=0))
    assert dual.bound_mwh == pytest.approx(3 * 8 * 200)
