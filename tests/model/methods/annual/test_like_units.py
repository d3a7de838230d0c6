"""Like units are solved as a cluster, and the audit checks that each row keeps its own limits."""

from dataclasses import replace
from random import Random

import numpy as np
import pytest

from tests.handmade import horizon, system
from tests.oracle import least_waste_mwh
from tests.systems import bound, random_system, solve, waste
from tieline.model.methods.annual import like_units
from tieline.model.methods.annual.like_units import LikeUnits
from tieline.schemas.errors import InfeasibleError

NOISE_MWH = 1e-3


def as_units(case):
    """The same fleet with a row for each unit."""
    thermal, counts = case.thermal, case.thermal.units.max(axis=1)
    rows = thermal.select(np.repeat(np.arange(len(thermal)), counts))
    number = np.concatenate([np.arange(count) for count in counts])[:, None]
    return case.with_assets(
        replace(
            rows,
            names=tuple(f"unit{n}" for n in range(len(rows))),
            units=(number < rows.units).astype(np.int64),
            must_run_units=(number < rows.must_run_units).astype(np.int64),
        )
    )


@pytest.fixture
def as_if_large(monkeypatch):
    monkeypatch.setattr(like_units, "is_small", lambda case: False)


def against_the_optimum(case):
    """Return how much more each scenario wastes than the optimum of the rows."""
    if least_waste_mwh(case, spot=False) is None:
        with pytest.raises(InfeasibleError):
            solve(case, gap_pp=0)
        return []
    excess_mwh = []
    for scenario, solution in solve(case, gap_pp=0).items():
        optimum = least_waste_mwh(case, scenario == "spot")
        assert bound(solution) - NOISE_MWH <= optimum <= waste(case, solution) + NOISE_MWH
        excess_mwh.append(waste(case, solution) - optimum)
    return excess_mwh


@pytest.mark.parametrize("seed", range(3))
def test_without_ramps_merging_is_exact(seed):
    case = as_units(random_system(Random(seed), steps=4, regions=1))
    free = np.full(len(case.thermal), np.inf)
    case = case.with_assets(replace(case.thermal, ramp_up_mw_per_h=free, ramp_down_mw_per_h=free))
    assert max(against_the_optimum(case), default=0) < NOISE_MWH


@pytest.mark.usefixtures("as_if_large")
@pytest.mark.parametrize("seed", range(8, 11))
def test_with_ramps_the_schedule_is_feasible_and_the_bound_holds(seed):
    assert (
        min(
            against_the_optimum(as_units(random_system(Random(seed), steps=4, regions=1))),
            default=0,
        )
        > -NOISE_MWH
    )


UNIT = {"units": 1, "unit_max_mw": 100, "unit_min_mw": 50}


def town(load_mw, wind_mw, **unit):
    """Two like units. A month ends after the first step."""
    return system(
        horizon(len(load_mw), "2021-01-31 23:00"),
        {"town": load_mw},
        thermal={f"unit{n}": UNIT | unit for n in range(2)},
        renewables={"wind": {"available_mw": wind_mw}},
    )


def test_only_rows_that_are_equal_and_interchangeable_are_merged():
    rows = [{}, {}, {"min_up_h": 2}, {"region": 1}, {}]
    rows += [{"units": [1, 0]}] * 2 + [{"units": 2, "must_run_units": 1}] * 2 + [{"units": 2}] * 2
    thermal = {f"u{n}": UNIT | row for n, row in enumerate(rows)}
    case = system(horizon(2), {"a": 100, "b": 100}, thermal=thermal)
    assert LikeUnits(case).case.thermal.units[:, 0].tolist() == [3, 1, 1, 1, 1, 2, 2, 4]


def test_the_unit_that_has_run_longest_stops_first():
    case = town([90, 190, 90, 90], 0, min_up_h=3)
    assert solve(case)["baseline"].schedule.thermal_units.tolist() == [[1, 1, 0, 0], [0, 1, 1, 1]]


@pytest.mark.usefixtures("as_if_large")
def test_a_unit_cannot_use_the_ramp_of_another():
    """One unit falls from 90 to 80 MW as the other starts. A cluster could then fall by 20 MW.

    But the second unit is at its minimum, so the two fall by 10, and 10 MW is curtailed.
    """
    ramps = {"ramp_up_mw_per_h": 10, "ramp_down_mw_per_h": 10}
    case = town([90, 140, 120], [0, 10, 10], must_run_units=[0, 1, 1], **ramps)
    as_cluster = LikeUnits(case).case
    assert waste(as_cluster, solve(as_cluster)["baseline"]) == pytest.approx(0)
    solution = solve(case)["baseline"]
    assert waste(case, solution) == pytest.approx(least_waste_mwh(case, spot=False))
    assert waste(case, solution) == pytest.approx(10)
