import io
from dataclasses import replace
from datetime import datetime

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.handmade import horizon, results, schedule, solution, system, two_months
from tieline.model.audit.province import audit
from tieline.schemas.errors import AuditError
from tieline.schemas.results import RESULT_SCHEMAS, validate_results

CASE, SOLUTIONS = two_months()
TABLES = results(CASE, SOLUTIONS)


def only_wind(time, available_mw=100, bound_mwh=0.0, **options):
    """Checked tables for 80 MW of load, and a wind farm that serves all it can of it."""
    load_mw = np.minimum(available_mw, 80)
    wind = {"available_mw": available_mw, "credit": 1}
    case = system(time, {"home": load_mw}, renewables={"wind": wind})
    solved = solution(case, schedule(case, renewable_mw=[load_mw]), bound_mwh, **options)
    tables = results(case, {"baseline": solved, "spot": solved})
    audit(case, tables)
    validate_results(tables)
    return {name: t.filter(scenario="spot") if "scenario" in t else t for name, t in tables.items()}


@pytest.mark.parametrize("name", RESULT_SCHEMAS)
def test_a_table_has_its_schemas_columns_and_key_and_survives_parquet(name):
    table, schema, file = TABLES[name], RESULT_SCHEMAS[name], io.BytesIO()
    assert table.columns == list(schema.columns)
    assert not table.select(schema.metadata["key"]).is_duplicated().any()
    table.write_parquet(file)
    assert_frame_equal(pl.read_parquet(file.getvalue()), table)


def test_dispatch_is_null_where_a_column_does_not_apply():
    first = TABLES["dispatch"].filter(scenario="baseline", local_time=datetime(2021, 1, 31, 18))
    assert first.drop("scenario", "time", "local_time").rows() == [
        ("coal", "thermal", "east", 150, 150, None, None, 3, None),
        ("gas", "thermal", "west", 10, 10, None, None, 1, None),
        ("dam", "hydro", "east", 30, 30, None, None, 1, None),
        ("lake", "storage", "east", -10, -10, None, None, None, 28),
        ("wind", "wind", "west", 150, 150, 200, 50, None, None),
        ("pv", "pv", "west", 75, 75, 100, 25, None, None),
        ("river", "run_of_river", "east", 25, 25, 30, 5, None, None),
    ]


def test_exchange_and_balance():
    first = {"scenario": "spot", "local_time": datetime(2021, 1, 31, 18)}
    assert [row[3:] for row in TABLES["exchange"].filter(**first).rows()] == [
        ("corridor", "line", 100, 300, 50, None, None),
        ("dc", "tie", 100, 400, None, 40, 60),
        ("ac", "tie", -20, 100, None, -20, 0),
    ]
    assert [row[3:] for row in TABLES["balance"].filter(**first).rows()] == [
        ("west", 10, 0, 0, 190, 95, 0, 0, 0, 0, -100, 95, 40, 60, 0, 0, 15),
        ("east", 150, 30, 25, 0, 0, -10, 0, 0, 0, 100, 315, -20, 0, 0, 0, 0),
    ]


def test_a_months_totals():
    waste_mwh = 6 * 15 + 1.1 * 6 * 15 + 1.2 * 2 + 0.01 * 6 * 60
    expected = {
        "wind_available_mwh": 1200,
        "wind_curtailed_mwh": 60,
        "pv_curtailment_pct": 5,
        "consumed_mwh": 6 * 285,
        "thermal_mwh": 2 * 200 + 4 * 150 + 6 * 10,
        "hydro_mwh": 180,
        "spilled_mwh": 6 * (5 + 10),
        "contract_export_mwh": 6 * (40 - 20),
        "spot_export_mwh": 360,
        "instructions": 1,
        "waste_mwh": waste_mwh,
        "waste_bound_mwh": 100,
        "gap_pp": 100 * (waste_mwh - 100) / 1800,
    }
    row = TABLES["monthly"].filter(scenario="spot", month=2).select(list(expected))
    assert row.row(0, named=True) == pytest.approx(expected)


def test_assets():
    assert TABLES["assets"].filter(pl.col("name").is_in(["coal", "lake", "corridor"])).rows() == [
        ("coal", "thermal", "east", None, 400),
        ("lake", "storage", "east", None, 20),
        ("corridor", "line", "west", "east", 300),
    ]


def test_status_follows_the_months_gap_and_the_market_has_no_bound():
    statuses = TABLES["solves"].filter(month=1).select("scenario", "status").rows()
    assert statuses == [("baseline", "within_gap"), ("spot", "above_gap"), ("market", "cleared")]
    assert TABLES["solves"]["gap_pp"].equals(TABLES["monthly"]["gap_pp"])
    market = TABLES["annual"].filter(scenario="market")
    assert market.select("waste_bound_mwh", "gap_pp").row(0) == (None, None)


def test_a_cached_month_says_so_and_keeps_its_gap():
    solves = only_wind(horizon(2), cached=True)["solves"]
    assert solves.select("status", "gap_pp").rows() == [("cached", 20)]


def test_the_year_has_its_own_bound():
    spot = replace(SOLUTIONS["spot"], year_bound_mwh={2021: 354})
    annual = results(CASE, {**SOLUTIONS, "spot": spot})["annual"].filter(scenario="spot")
    assert annual["gap_pp"].item() == pytest.approx(100 * (390 - 354) / 3600)


def test_a_bound_is_lowered_to_the_waste_by_rounding_only():
    annual = only_wind(horizon(2), bound_mwh=40 + 1e-6)["annual"]
    assert annual.select("waste_bound_mwh", "gap_pp").row(0) == (40, 0)
    with pytest.raises(AuditError, match="Proven bound"):
        only_wind(horizon(2), bound_mwh=40.1)


def test_part_months_of_two_years_at_a_quarter_hour_with_nothing_to_curtail_in_one():
    tables = only_wind(horizon(6, "2020-12-31 23:00", minutes=15), [100] * 4 + [0] * 2)
    columns = ["year", "hours", "curtailed_mwh", "curtailment_pct", "pv_curtailment_pct", "gap_pp"]
    expected = [(2020, 1, 20, 20, None, 20), (2021, 0.5, 0, None, None, 0)]
    assert tables["annual"].select(columns).rows() == expected
    assert tables["monthly"].select(columns).rows() == expected
    assert tables["exchange"].is_empty()


def test_a_gap_with_no_wind_or_pv_has_no_points():
    river = {"kind": "run_of_river", "available_mw": 100, "credit": 1}
    case = system(horizon(1), {"home": 80}, renewables={"river": river})
    solved = solution(case, schedule(case, renewable_mw=[80]), bound_mwh=10)
    tables = results(case, {"baseline": solved, "spot": solved})
    audit(case, tables)
    assert tables["solves"].select("status", "gap_pp").row(0) == ("above_gap", None)


def test_when_clocks_go_back_time_runs_on_and_local_time_repeats():
    tables = only_wind(horizon(26, "2021-10-31 00:00", zone="Europe/Berlin"))
    steps = tables["dispatch"]
    assert steps["time"].dtype.time_zone == "Europe/Berlin"
    assert steps["time"].n_unique() == 26
    assert steps["local_time"].dt.hour().to_list()[:5] == [0, 1, 2, 2, 3]
    assert tables["monthly"].select("month", "hours").rows() == [(10, 25), (11, 1)]
