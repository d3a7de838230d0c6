"""Every kind has all its places, and a new kind needs nothing from the solver."""

from random import Random

import numpy as np
import pytest

from tests import pages
from tests.handmade import assets, horizon, system
from tests.oracle import Oracle, least_waste_mwh
from tests.systems import bound, random_system, solve, waste
from tieline.model.assets import MODELS, has_relaxation
from tieline.model.assets.kind import AssetModel
from tieline.model.audit import plants
from tieline.model.case import KINDS
from tieline.model.case.assets import Plants
from tieline.model.methods.annual import full_milp
from tieline.model.methods.annual.bound.cut_sets import CutSets
from tieline.model.methods.annual.bound.horizon import solve_horizon
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.schemas.assets import ASSET_TABLES
from tieline.schemas.results.by_step import BALANCE
from tieline.schemas.results.columns import number

NOISE_MWH = 1e-3


@pytest.mark.parametrize("table", sorted({*KINDS, *(each.name for each in ASSET_TABLES)}))
def test_each_kind_has_a_schema_a_module_an_audit_and_an_oracle(table):
    assert table in {each.name for each in ASSET_TABLES}
    assert not issubclass(KINDS[table], Plants) or table in plants.KINDS
    assert KINDS[table] in MODELS
    assert hasattr(Oracle, f"add_{table}")
    drawn = (random_system(Random(seed)) for seed in range(50))
    assert has_relaxation(next(case for case in drawn if len(case.assets[table])))


def random_multipliers(month, random):
    relaxation = Relaxation(month, CutSets.of(month))
    multipliers = relaxation.zero_multipliers()
    for each in relaxation.accounts:
        shape = len(each.region), len(each.ledger.starts)
        multipliers[each.rows] = each.by_step(random.uniform(-1, 1, shape) * random.uniform())
    return np.minimum(multipliers, relaxation.highest_multipliers)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_is_at_most_the_optimum_at_any_multipliers(seed):
    cases = (random_system(Random(1000 * seed + draw), steps=5) for draw in range(1000))
    optima = ((case, least_waste_mwh(case, spot=True)) for case in cases)
    case, optimum = next(pair for pair in optima if pair[1] is not None)
    random = np.random.default_rng(seed)
    months = [case.window(month.steps) for month in case.horizon.months()]
    for _ in range(5):
        _, bounds = solve_horizon(case, [random_multipliers(month, random) for month in months])
        assert sum(bounds.year_mwh.values()) <= optimum + NOISE_MWH


@pytest.fixture
def boilers(monkeypatch):
    """The kind of the guide, with its audit and its oracle. The full MILP may prove nothing."""
    exec("\n".join(pages.blocks("guides/adding-a-kind.md", "python")), names := {})
    monkeypatch.setitem(BALANCE.columns, "boiler_mw", number("MW", "Boilers", signed=True))
    monkeypatch.setitem(plants.KINDS, "boilers", names["boilers"])
    monkeypatch.setattr(Oracle, "add_boilers", names["add_boilers"], raising=False)
    monkeypatch.setattr(full_milp, "_SMALL", 0)
    monkeypatch.setitem(MODELS, names["Boilers"], names["BoilersModel"])
    return names["Boilers"]


def with_boiler(case, kind, **boiler):
    return case.with_assets(assets(kind, len(case.horizon), {"boiler": boiler}))


def town(load_mw):
    coal = {"units": 2, "must_run_units": 2, "unit_max_mw": 200, "unit_min_mw": 100}
    return system(
        horizon(10, "2021-03-16 00:00"),
        {"town": load_mw},
        thermal={"coal": coal},
        renewables={"wind": {"available_mw": 150}},
    )


def test_the_bound_knows_a_new_kind(boilers):
    """Of 1,000 MWh of surplus the boiler takes 250, and 0.3 of that is waste."""
    case = with_boiler(town(250), boilers, capacity_mw=40, energy_mwh_per_month=250)
    solution = solve(case)["baseline"]
    assert waste(case, solution) == pytest.approx(750 + 0.3 * 250)
    assert bound(solution) == pytest.approx(750 + 0.3 * 250, rel=0.02)


@pytest.mark.parametrize("seed", range(6))
def test_a_new_kind_agrees_with_its_oracle(boilers, seed):
    cases = (random_system(Random(100 * seed + draw), steps=6) for draw in range(100))
    cases = (with_boiler(case, boilers, capacity_mw=60, energy_mwh_per_month=90) for case in cases)
    case = next(case for case in cases if least_waste_mwh(case, spot=False) is not None)
    for name, solution in solve(case).items():
        optimum = least_waste_mwh(case, name == "spot")
        assert bound(solution) - NOISE_MWH <= optimum <= waste(case, solution) + NOISE_MWH


def test_a_kind_without_a_relaxation_turns_the_bound_and_the_precheck_off(boilers, monkeypatch):
    """Without the boiler the bound would be 1,000 MWh, which is above the optimum."""
    monkeypatch.setattr(MODELS[boilers], "relax", AssetModel.relax)
    case = with_boiler(town(250), boilers, capacity_mw=40, energy_mwh_per_month=250)
    solution = solve(case)["baseline"]
    assert (bound(solution), waste(case, solution)) == pytest.approx((0, 750 + 0.3 * 250))
