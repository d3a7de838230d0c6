"""A cluster against a model of its single units, which shares no idea of a cluster with it.

A cluster knows only its total output, so it may be more flexible than its units, but never less.
"""

from dataclasses import replace
from itertools import product
from math import ceil
from random import Random

import numpy as np
import pytest

from tests.handmade import horizon, system
from tests.oracle import Oracle, least_waste_mwh
from tests.systems import solve, waste
from tieline.model.assets.thermal import ThermalModel
from tieline.model.formulation.commitment import Commitment


def town(coal, load_mw, wind_mw=0):
    wind = {"wind": {"available_mw": wind_mw}}
    time = horizon(len(load_mw), "2021-03-16 00:00")
    case = system(time, {"town": load_mw}, thermal={"coal": coal}, renewables=wind)
    return replace(case, instructions_per_month=np.inf)


@pytest.mark.parametrize(("low", "high", "up", "down"), [(40, 100, 10, 25), (90, 330, 55, 20)])
def test_a_cluster_moves_exactly_as_far_as_its_units_can(low, high, up, down):
    """Each unit is tried at the ends of its range, and at the ends of its ramp from there."""
    coal = {"unit_min_mw": low, "unit_max_mw": high}
    case = town(coal | {"ramp_up_mw_per_h": up, "ramp_down_mw_per_h": down}, [0, 0])
    moves = {(1, 1): [up, -down], (0, 1): [low, high], (1, 0): [-low, -high], (0, 0): [0]}
    for before, after in product(range(4), repeat=2):
        units = [moves[unit < before, unit < after] for unit in range(4)]
        changes = [sum(each) for each in product(*units)]
        commitment = Commitment.of(np.array([[before, after]]))
        rise, fall = ThermalModel(case.thermal, case).ramp_reach_mw(commitment)
        assert (rise[0, 1], -fall[0, 1]) == (max(changes), min(changes))


class SingleUnits(Oracle):
    """One binary and one output for each unit, with its own ramps and minimum times."""

    def add_thermal(self):
        table = self.case.thermal
        low, high = float(table.unit_min_mw[0, 0]), float(table.unit_max_mw[0, 0])
        up, down = float(table.ramp_up_mw_per_h[0]), float(table.ramp_down_mw_per_h[0])
        rising = [self.whole(0, 1) for _ in self.steps]  # no unit starts while another stops
        for _ in range(table.units[0, 0]):
            on, mw = (
                [make(0, most) for _ in self.steps]
                for make, most in ((self.whole, 1), (self.number, high))
            )
            for t in self.steps:
                self.rule(mw[t] >= low * on[t], mw[t] <= high * on[t])
                self.supply[0][t].append(mw[t])
                self.top[t].append(high * on[t])
                self.bottom[t].append(low * on[t])
            for t in self.steps[1:]:
                started = on[t] - on[t - 1]
                self.rule(started <= rising[t], started >= rising[t] - 1)
                self.rule(mw[t] - mw[t - 1] <= up + high * (1 - on[t - 1]))
                self.rule(mw[t - 1] - mw[t] <= down + high * (1 - on[t]))
                self.rule(*(each >= started for each in on[t : t + ceil(table.min_up_h[0])]))
                self.rule(*(each <= 1 + started for each in on[t : t + ceil(table.min_down_h[0])]))


def waste_of_single_units(case):
    model = SingleUnits(case, spot=False)
    model.add_thermal()
    model.add_renewables()
    model.system()
    return model.solve(model.waste)


def test_clusters_waste_no_more_than_their_units_and_mostly_the_same():
    same = []
    for seed in range(30):
        random = Random(seed)
        coal = {"units": random.randint(1, 3), "unit_max_mw": 200, "unit_min_mw": 60}
        coal |= {f"ramp_{way}_mw_per_h": random.choice([20, 50]) for way in ("up", "down")}
        coal |= {f"min_{way}_h": random.choice([0, 2, 3]) for way in ("up", "down")}
        load_mw, wind_mw = (
            [random.randint(low, high) for _ in range(5)]
            for low, high in ((100, 190 * coal["units"]), (0, 300))
        )
        case = town(coal, load_mw, wind_mw)
        if (exact := waste_of_single_units(case)) is not None:
            found = waste(case, solve(case, gap_pp=0)["baseline"])
            assert found == pytest.approx(least_waste_mwh(case, spot=False), abs=1e-3)
            assert found <= exact + 1e-3
            same.append(found > exact - 1e-3)
            assert same[-1] or coal["units"] > 1
    assert len(same) >= 10
    assert np.mean(same) >= 0.7
