"""What one day must leave possible for the next, and what a month hands on."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from tests.handmade import horizon, results, system
from tests.pipeline import recording
from tests.systems import solve
from tieline.model.audit.province import audit
from tieline.model.case.rolling import Rolling
from tieline.model.scenario import BASELINE, SPOT
from tieline.schemas.errors import AuditError
from tieline.schemas.settings import Shortfall, Stability

COAL = {"units": 2, "unit_max_mw": 300, "unit_min_mw": 150, "cost_per_mwh": 200}


def around_midnight(load, rolling, minutes=60, **tables):
    """Two hours before a month ends, and two after."""
    time = horizon(240 // minutes, "2021-01-31 22:00", minutes)
    tables = {"renewables": {"wind": {"available_mw": 400, "credit": 1}}} | tables
    case = system(time, {"home": load}, **tables)
    allowed = Shortfall(allow=True)
    return replace(case, instructions_per_month=np.inf, shortfall=allowed, rolling=rolling)


def test_a_unit_that_must_run_tomorrow_is_not_stopped_too_late():
    """Stopped in the second hour, it could not be back for its must-run in the third."""
    coal = COAL | {"min_down_h": 3, "must_run_units": [0, 0, 2, 2]}
    case = around_midnight([900, 500, 500, 500], Rolling(look_ahead_h=0), thermal={"coal": coal})
    jobs = []
    solution = solve(case, recording(jobs), [BASELINE])["baseline"]
    assert solution.schedule.thermal_units.tolist() == [[2, 2, 2, 2]]
    assert [job.name for job in jobs] == ["baseline · 2021-01", "baseline · 2021-02"]


def test_spot_can_ramp_to_zero_if_the_wind_fails_after_midnight():
    wind = {"available_mw": [400, 400, 0, 0], "credit": 1}
    case = around_midnight(
        0,
        Rolling(available_mw=np.full((1, 4), 400.0)),
        renewables={"wind": wind},
        ties={"dc": {"capacity_mw": 400, "ramp_mw_per_h": 100}},
    )
    spot_mw = solve(case, scenarios=[SPOT])["spot"].schedule.spot_mw
    assert spot_mw[0] == pytest.approx([200, 100, 0, 0])


def test_quarter_hours_keep_the_stability_rules_and_have_prices_for_each_mwh():
    """Both units stay online, and wind may give a quarter of the load, and of one more MWh."""
    case = around_midnight(500, Rolling(), minutes=15, thermal={"coal": COAL})
    case = replace(case, stability=Stability(min_online_mw=600, max_share=0.25))
    solution = solve(case, scenarios=[BASELINE])["baseline"]
    assert solution.schedule.renewable_mw == pytest.approx(np.full((1, 16), 125))
    assert solution.prices.real_time == pytest.approx(np.full((1, 16), 0.75 * 200))


def test_the_day_ahead_price_is_that_of_the_forecast():
    forecast = Rolling(price_floor=40, available_mw=np.zeros((1, 4)))
    case = around_midnight(500, forecast, thermal={"coal": COAL})
    prices = solve(case, scenarios=[BASELINE])["baseline"].prices
    assert (prices.day_ahead.tolist(), prices.real_time.tolist()) == ([[200] * 4], [[40] * 4])


def test_the_audit_finds_a_wrong_price_or_revenue():
    case = around_midnight(600, Rolling(price_cap=650), thermal={"coal": COAL})
    tables = results(case, solve(case, scenarios=[BASELINE]))
    for table, column, rule in [
        ("prices", "day_ahead_price", "Price"),
        ("prices", "price", "Table revenue"),
        ("revenue", "cost", "Table revenue"),
        ("revenue", "capture_price", "Table revenue"),
        ("annual", "mean_price", "Table annual"),
    ]:
        wrong = tables[table].with_columns(pl.col(column) + 1000)
        with pytest.raises(AuditError, match=rule):
            audit(case, tables | {table: wrong}, [BASELINE])
