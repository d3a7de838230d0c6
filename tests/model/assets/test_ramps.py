"""Ramps on ties and reservoirs hold across a month end, and reservoirs run smoothly."""

from dataclasses import replace

import numpy as np
import pytest

from tests.handmade import horizon, results, system
from tests.systems import bound, solve, waste
from tieline.model.audit.province import audit
from tieline.model.methods.annual import full_milp
from tieline.schemas.errors import AuditError
from tieline.schemas.settings import Reserve

COAL = {"coal": {"units": 1, "must_run_units": 1, "unit_max_mw": 900, "unit_min_mw": 200}}
MONTH_END = horizon(6, "2021-01-31 21:00")


@pytest.fixture(autouse=True)
def months_are_solved_apart(monkeypatch):
    monkeypatch.setattr(full_milp, "_SMALL", 0)


def test_a_tie():
    """The wind starts as February does, so spot takes 100, 200 and 300 of 300 MW in surplus."""
    wind = {"wind": {"available_mw": [0, 0, 0, 400, 400, 400]}}
    ties = {"dc": {"ramp_mw_per_h": 100}}
    case = system(MONTH_END, {"town": 300}, thermal=COAL, renewables=wind, ties=ties)
    spot = solve(case)["spot"]
    assert spot.schedule.spot_mw[0] == pytest.approx([0, 0, 0, 100, 200, 300])
    assert bound(spot) <= waste(case, spot) == pytest.approx(300 + 0.01 * 600)


def dam_town(load_mw, time=MONTH_END, **dam):
    dam = {"units": 1, "unit_max_mw": 100} | dam
    return system(time, {"town": load_mw}, thermal=COAL, hydro={"dam": dam})


def test_a_reservoir():
    """February has no room for water, so January's output must fall in time."""
    load_mw = [400, 400, 400, 200, 200, 200]
    case = dam_town(load_mw, inflow_mw=100, ramp_mw_per_h=30)
    output_mw = solve(case)["baseline"].schedule["hydro"].power_mw[0]
    assert output_mw == pytest.approx([90, 60, 30, 0, 0, 0])
    with pytest.raises(AuditError, match="Reservoir ramp, in baseline: dam at 2021-02-01 00:00"):
        audit(case, results(case, solve(dam_town(load_mw, inflow_mw=100))))


def test_an_outage_may_take_a_reservoir_down_faster_than_its_ramp():
    units = [1, 1, 1, 1, 0, 0]
    dam = {"units": units, "must_run_units": units, "unit_min_mw": 80, "ramp_mw_per_h": 10}
    schedule = solve(dam_town(400, inflow_mw=100, **dam))["baseline"].schedule
    assert schedule["hydro"].power_mw[0] == pytest.approx([100, 100, 90, 80, 0, 0])


def test_a_ripple_in_the_load_does_not_swing_a_reservoir():
    case = dam_town([500, 505] * 6, horizon(12, "2021-03-16 00:00"), inflow_mw=50)
    output_mw = solve(case)["baseline"].schedule["hydro"].power_mw[0]
    assert output_mw.sum() == pytest.approx(600)
    assert np.abs(np.diff(output_mw)).max() <= 20 + 1e-6


@pytest.mark.parametrize(("down_mw", "most_mw"), [(60, 50), (50, 60)])
def test_a_reservoir_runs_no_more_units_than_the_down_reserve_has_room_for(down_mw, most_mw):
    """60 MW needs a second unit. With coal, their minimum is 250 MW, of a load of 300."""
    dam = {"units": 2, "unit_max_mw": 50, "unit_min_mw": 25, "inflow_mw": 60}
    case = replace(dam_town(300, **dam), reserve=Reserve(down_mw=down_mw))
    output_mw = solve(case)["baseline"].schedule["hydro"].power_mw[0]
    assert output_mw.mean() == pytest.approx(most_mw)
