"""Random systems against one exact MILP over the whole horizon, and against each other."""

from dataclasses import fields, replace
from random import Random

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st

from tests.handmade import horizon
from tests.oracle import least_waste_mwh
from tests.systems import bound, random_system, solve, waste
from tieline.model.methods.annual import full_milp
from tieline.model.methods.annual.bound.horizon import solve_horizon
from tieline.model.methods.annual.bound.multipliers import search_multipliers
from tieline.model.methods.annual.bound.states import grid
from tieline.model.scenario import SPOT
from tieline.schemas.errors import InfeasibleError

NOISE_MWH = 1e-3


def seeded(examples):
    return settings(
        max_examples=examples,
        derandomize=True,
        deadline=None,
        database=None,
        phases=[Phase.generate],  # a seed cannot be shrunk
        suppress_health_check=list(HealthCheck),
    )


def systems(**size):
    return st.integers(0, 2**32).map(lambda seed: random_system(Random(seed), **size))


def feasible_systems(**size):
    return systems(**size).filter(lambda case: least_waste_mwh(case, spot=False) is not None)


def against_the_optimum(case, **solver):
    """Check each scenario, and return how far apart its waste and its bound are."""
    if (without_spot := least_waste_mwh(case, spot=False)) is None:
        with pytest.raises(InfeasibleError, match=r"region.* first at .* MW"):
            solve(case, **solver)
        return []
    gaps_mwh = []
    for scenario, solution in solve(case, **solver).items():
        optimum = least_waste_mwh(case, spot=True) if scenario == "spot" else without_spot
        assert bound(solution) - NOISE_MWH <= optimum <= waste(case, solution) + NOISE_MWH
        # Each year is bounded on its own, and two years' optima may exclude each other.
        one_year = len(solution.year_bound_mwh) == 1
        gaps_mwh.append(waste(case, solution) - (bound(solution) if one_year else optimum))
    return gaps_mwh


@seeded(25)
@given(systems())
def test_no_gap_gives_the_optimum(case):
    assert max(against_the_optimum(case, gap_pp=0), default=0) < NOISE_MWH


@seeded(25)
@given(systems())
def test_the_gap_that_was_asked_for_is_kept(case):
    allowed_mwh = 0.02 * case.wind_and_pv_mw.sum() * case.horizon.step_hours
    assert max(against_the_optimum(case, gap_pp=2), default=0) < allowed_mwh + NOISE_MWH


@seeded(60)
@given(systems() | systems(steps=5, regions=8))
def test_the_bound_of_a_large_case_is_never_above_the_optimum(case):
    """With nothing counted as small, the bound is the search's own, and not the MILP's."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(full_milp, "_SMALL", 0)
        assert min(against_the_optimum(case), default=0) > -NOISE_MWH


@seeded(40)
@given(systems(steps=6, regions=2) | systems(steps=5, regions=3), st.integers(1, 2))
def test_the_bound_holds_whichever_cut_set_is_tracked(case, cut_set):
    optimum = least_waste_mwh(case, spot=True)
    assume(optimum is not None)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(grid, "most_congested", lambda relaxation: cut_set)
        multipliers = [
            search_multipliers(case.window(month.steps)).multipliers
            for month in case.horizon.months()
        ]
        _, bounds = solve_horizon(case, multipliers)
    assert sum(bounds.year_mwh.values()) <= optimum + NOISE_MWH


def optimal_waste(case):
    return np.array([waste(case, solution) for solution in solve(case, gap_pp=0).values()])


@seeded(8)
@given(feasible_systems(steps=6))
def test_more_tie_capacity_never_raises_the_optimum(case):
    assume(len(case.ties))
    wider = case.with_assets(replace(case.ties, capacity_mw=case.ties.capacity_mw + 50))
    assert (optimal_waste(wider) <= optimal_waste(case) + NOISE_MWH).all()


def scaled(part, factor):
    names = [field.name for field in fields(part) if "_mw" in field.name]
    return replace(part, **{name: getattr(part, name) * factor for name in names})


@seeded(8)
@given(feasible_systems(steps=6), st.sampled_from([0.01, 3, 100]))
def test_scaling_every_mw_scales_the_waste(case, factor):
    larger = replace(
        scaled(case, factor).with_assets(*(scaled(kind, factor) for kind in case.assets.values())),
        reserve=case.reserve.model_copy(update={"down_mw": case.reserve.down_mw * factor}),
        stability=case.stability.model_copy(
            update={"min_online_mw": case.stability.min_online_mw * factor}
        ),
    )
    assert optimal_waste(larger) / factor == pytest.approx(optimal_waste(case), abs=NOISE_MWH)


def backwards(assets, regions):
    columns = {field.name: getattr(assets, field.name)[::-1] for field in fields(assets)}
    columns |= {name: regions - 1 - values for name, values in columns.items() if "region" in name}
    if "weight" in columns:  # it has a column for each line
        columns["weight"] = columns["weight"][:, ::-1]
    return replace(assets, **columns | {"names": tuple(f"new {name}" for name in assets.names)})


@seeded(8)
@given(feasible_systems())
def test_renaming_and_reordering_changes_nothing(case):
    other = replace(
        case.with_assets(*(backwards(kind, len(case.regions)) for kind in case.assets.values())),
        regions=tuple(f"new {region}" for region in case.regions),
        load_mw=case.load_mw[::-1],
    )
    for one, two in zip(solve(case).values(), solve(other).values(), strict=True):
        assert bound(two) == pytest.approx(bound(one))
        assert two.schedule.renewable_mw[::-1] == pytest.approx(one.schedule.renewable_mw)
        assert two.schedule.thermal_mw[::-1] == pytest.approx(one.schedule.thermal_mw)


@pytest.mark.slow
def test_days_across_a_month_end_come_close_on_the_path_of_a_year(monkeypatch):
    """Nothing counts as small, so the months are planned, solved apart and joined."""
    monkeypatch.setattr(full_milp, "_SMALL", 0)
    above_pp = []
    for seed in range(6):
        case, optimum = days_across_a_month_end(Random(seed))
        solution = solve(case, scenarios=[SPOT], time_limit_s=2)["spot"]
        assert bound(solution) - NOISE_MWH <= optimum <= waste(case, solution) + NOISE_MWH
        above_pp.append(100 * (waste(case, solution) - optimum) / case.available_mwh)
    assert np.median(above_pp) <= 0.5
    assert max(above_pp) <= 5


def days_across_a_month_end(random):
    """A feasible system of 24 hours with slowly changing load and weather, and its least waste."""
    while True:
        case = random_system(random, steps=24, regions=random.randint(1, 2))
        plants = replace(case.renewables, available_mw=smoothed(case.renewables.available_mw))
        case = replace(
            case.with_assets(plants),
            horizon=horizon(24, "2021-01-31 12:00"),
            load_mw=smoothed(case.load_mw),
            instructions_per_month=random.randint(1, 3),
        )
        if case.available_mwh and (optimum := least_waste_mwh(case, spot=True)) is not None:
            return case, optimum


def smoothed(mw):
    """Every sixth value, with straight lines between."""
    steps = np.arange(mw.shape[1])
    return np.array([np.interp(steps, steps[::6], row[::6]) for row in mw])
