"""Cost, carbon, shortfall and the alerts, on schedules that are written out by hand."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest

from tests.handmade import horizon, results, schedule, solution, system
from tests.oracle import least_shortfall_mwh, least_waste_mwh
from tests.systems import solve
from tieline.model.audit.province import audit
from tieline.model.dispatch.shortfall import with_own_shortfall
from tieline.model.market.spot import clear_spot
from tieline.model.schedule import Operation, Schedule
from tieline.model.scheduler import complete
from tieline.schemas.errors import AuditError
from tieline.schemas.results import validate_results
from tieline.schemas.settings import Reserve, Shortfall
from tieline.tasks.inputs import read_case
from tieline.tasks.outputs import summary
from tieline.tasks.outputs.alerts import alerts

MARKET_HOUR = Path(__file__).parents[2] / "cases" / "market-hour"
ABOUT = {"case": "town", "settings": {"solver": {"gap_pp": 100}}}
COAL = {"units": 2, "unit_max_mw": 200, "unit_min_mw": 100}


def town(load_mw, coal, wind_mw=20, **tables):
    time, wind = horizon(len(load_mw), "2021-03-16 00:00", 30), {"available_mw": wind_mw}
    return system(
        time, {"town": load_mw}, thermal={"coal": coal}, renewables={"wind": wind}, **tables
    )


def tables_of(case, plan):
    return results(case, dict.fromkeys(["baseline", "spot"], solution(case, plan)))


def test_cost_and_carbon():
    costs = {"cost_per_mwh": 10, "no_load_cost_per_h": 100, "start_cost": 7, "co2_t_per_mwh": 0.8}
    case = town([170, 320], COAL | costs)
    plan = schedule(case, thermal_units=[[1, 2]], thermal_mw=[[150, 300]], renewable_mw=[20])
    audit(case, tables := tables_of(case, plan))
    figures = tables["annual"].select("thermal_cost", "co2_t", "starts", "utilisation_pct").row(0)
    assert figures == (225 * 10 + 1.5 * 100 + 7, 180, 1, 100)
    (shown,) = summary.comparisons(tables, ABOUT)
    assert [row[:2] for row in shown.rows[-3:]] == [
        ["Thermal output (MWh)", "225.00"],
        ["Thermal cost (CNY)", "2,407.00"],
        ["CO₂ emitted (t)", "180.00"],
    ]
    assert alerts(tables) == []


def short_town():
    """In three half hours: 80 MW unserved and 30 MW of reserve short; nothing; 50 MW in excess."""
    case = town([500, 300, 150], COAL | {"must_run_units": 2})
    case = replace(case, shortfall=Shortfall(allow=True), reserve=Reserve(up_mw=10))
    plan = schedule(
        case, thermal_units=[2], thermal_mw=[[400, 280, 200]], renewable_mw=[[20, 20, 0]]
    )
    amounts = {"unserved": [[80, 0, 0]], "excess": [[0, 0, 50]]}
    amounts["reserve_shortfall"] = [[30, 0, 0], [0, 0, 0]]
    operations = {name: Operation(np.array(mw, float)) for name, mw in amounts.items()}
    return case, tables_of(case, Schedule(plan.operations | operations))


def test_shortfall_is_summed_and_leads():
    case, tables = short_town()
    audit(case, tables)
    validate_results(tables)
    columns = "unserved_mwh", "excess_mwh", "reserve_shortfall_mwh", "shortfall_hours"
    assert tables["annual"].select(*columns, "thermal_cost").row(0) == (40, 25, 15, 1, None)
    assert least_shortfall_mwh(case, spot=False) == pytest.approx((65, 15), abs=1e-4)
    assert least_waste_mwh(case, spot=False) == pytest.approx(10, abs=1e-4)
    (alert,) = alerts(tables)
    assert alert.startswith("Shortfall in baseline, spot for 1 h, first at 2021-03-16 00:00: 40.00")


def test_the_audit_refuses_shortfall_that_is_not_allowed_or_not_stated():
    case, tables = short_town()
    with pytest.raises(AuditError, match=r"without shortfall\.allow"):
        audit(replace(case, shortfall=Shortfall()), tables)
    hidden = tables["shortfall"].with_columns(up_reserve_mw=0.0)
    with pytest.raises(AuditError, match="Up reserve"):
        audit(case, tables | {"shortfall": hidden})


def test_the_audit_checks_the_regions():
    case, tables = short_town()
    wrong = tables["regions"].with_columns(pl.col("wind_curtailed_mwh") + 1)
    with pytest.raises(AuditError, match="Table regions, in baseline: town"):
        audit(case, tables | {"regions": wrong})


@pytest.mark.parametrize(("taken_mw", "count"), [(0, 2), (20, 0)])
def test_stores_that_feed_each_other_in_a_surplus(taken_mw, count):
    case = town([90, 90], COAL, storage={"a": {}, "b": {}})
    arrays = {"storage_mw": [[40, -50], [-50, 40]], "level_mwh": [0, 0], "renewable_mw": [taken_mw]}
    found = alerts(tables_of(case, schedule(case, thermal_units=[1], thermal_mw=[100], **arrays)))
    assert ["stores feed each other 40.00 MWh" in text for text in found] == [True] * count


@pytest.mark.parametrize(("taken_mw", "named"), [(999.99, False), (999.9, True)])
def test_no_cause_is_named_for_a_rate_that_is_printed_as_zero(taken_mw, named):
    case = town([1100, 1100], COAL, wind_mw=1000)
    plan = schedule(case, thermal_units=[1], thermal_mw=[100], renewable_mw=[taken_mw])
    assert ("Largest cause" in " ".join(summary.findings(tables_of(case, plan), ABOUT))) == named


def test_a_market_clears_on_a_schedule_with_shortfall():
    inputs = read_case(MARKET_HOUR)
    case = replace(inputs.case, shortfall=Shortfall(allow=True), reserve=Reserve(up_mw=1e4))
    solutions = {
        name: replace(each, schedule=with_own_shortfall(case, each.schedule))
        for name, each in solve(inputs.case).items()
    }
    clearing = complete(clear_spot(case, inputs.market.spot, solutions["baseline"].schedule))
    audit(case, tables := results(case, solutions | {"market": clearing.solutions[0]}))
    market = tables["annual"].filter(scenario="market").row(0, named=True)
    assert market["spot_export_mwh"] > 0
    assert market["shortfall_hours"] == market["hours"]
