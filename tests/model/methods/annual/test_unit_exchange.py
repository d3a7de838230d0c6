"""The exchange of units against every commitment that there is, and compiled against not."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tests.handmade import horizon, system
from tests.systems import solve, waste
from tieline.model import compiled
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.methods.annual import full_milp
from tieline.model.methods.annual.heuristic.unit_exchange import UnitExchange
from tieline.model.state import FREE

COAL = {"units": 1, "unit_max_mw": 100, "unit_min_mw": 50}


def keeps(units, hours):
    """Whether every spell of a single unit lasts so long, but for the first and the last."""
    return all((np.diff(np.flatnonzero(np.diff(row))) >= hours).all() for row in units)


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("hours", [0, 2])
def test_a_proposal_keeps_the_minimum_times_and_without_them_is_the_cheapest(seed, hours):
    coal = dict.fromkeys("ab", COAL | {"min_up_h": hours, "min_down_h": hours})
    case = system(horizon(5, "2021-03-16 00:00"), {"town": 100}, thermal=coal)
    case = replace(case, instructions_per_month=np.inf)
    price, per_start = np.random.default_rng(seed).normal(size=(2, 2, 5))
    per_start = np.abs(per_start) / 2

    def cost(units):
        return (price * units).sum() + (per_start[:, 1:] * np.diff(units).clip(0)).sum()

    exchange, off = (
        UnitExchange(case, CommitmentBounds.full(case, FREE), None),
        np.zeros((2, 5), int),
    )
    found = exchange.proposal(off, off, lambda near: (near * price.T[:, None]).sum(2), per_start)
    assert keeps(found, hours)
    assert cost(found) <= 0
    if not hours:
        every = (np.reshape(each, (2, 5)) for each in product((0, 1), repeat=10))
        assert cost(found) == pytest.approx(min(map(cost, every)))


def two_peaks(peak_mw=300):
    load_mw = np.tile(np.repeat([150.0, peak_mw], 2), 2)
    return system(
        horizon(8, "2021-03-16 00:00"),
        {"town": load_mw},
        thermal={"coal": COAL | {"units": 4}, "small": {"unit_max_mw": 30, "unit_min_mw": 20}},
        renewables={"wind": {"available_mw": 250}},
    )


def test_a_unit_is_started_for_a_requirement_that_lacks_very_little(monkeypatch):
    """The peak is a kilowatt above what three large units cover."""
    monkeypatch.setattr(full_milp, "_SMALL", 0)
    case = replace(two_peaks(300.001), instructions_per_month=3)
    night, day = 250 - (150 - 90), 250 - (300.001 - 180)  # with 1 + 2 units, and with 2 + 4
    assert waste(case, solve(case)["baseline"]) == pytest.approx(4 * (night + day))


def test_compiled_loops_give_the_same_schedule(monkeypatch):
    monkeypatch.setattr(full_milp, "_SMALL", 0)
    schedules = []
    for cells in (0, np.inf):
        monkeypatch.setattr(compiled, "_CELLS_BEFORE_COMPILING", cells)
        schedules.append(solve(two_peaks())["baseline"].schedule.thermal_mw)
    assert (schedules[0] == schedules[1]).all()
