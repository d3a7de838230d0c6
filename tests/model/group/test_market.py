"""A group's scenarios and settlement, worked out on paper."""

from datetime import datetime

import polars as pl
import pytest
from pytest import approx  # noqa: PT013

from tests.groups import CORRIDORS, THERMAL, THREE_PROVINCES, studied, validated, write_group
from tests.markets import pairs
from tests.pipeline import recording
from tieline.schemas.errors import InfeasibleError
from tieline.tasks.execution.cache_key import job_digest

MIDNIGHT = datetime(2024, 4, 10)
FREE = CORRIDORS + "first,west.main,middle.main,500,,,\nsecond,middle.main,east.main,500,,,"


@pytest.fixture
def clear(tmp_path):
    return lambda files=(), **keys: studied(write_group(tmp_path, files), keys).tables


def traded(tables, column="volume_mw", time=MIDNIGHT):
    rows = tables["trades"].filter(local_time=time).group_by("party").agg(pl.sum(column))
    return dict(rows.rows())


def unsold(tables):
    return pairs(tables["unsold"], "reason", "unsold_mwh", province="west")


def test_the_worked_example():
    tables = validated(studied(THREE_PROVINCES).tables)
    sent = {"west.wind": 200, "east.gas": 109.649, "middle.coal": 62.5, "east.coal": 27.851}
    assert traded(tables) == approx(sent, abs=1e-3)
    cleared = tables["clearing"].filter(local_time=MIDNIGHT)
    assert cleared.select("province", "tie").rows() == [
        ("west", "first"),
        ("west", "first > second"),
    ]
    assert cleared["price"].to_list() == approx([115.72] * 2)
    assert pairs(tables["annual"], "scenario", "curtailed_mwh") == approx(
        {"baseline": 600, "market": 200}
    )
    thermal = pairs(tables["annual"], "scenario", "thermal_mwh")
    assert thermal["baseline"] - thermal["market"] == approx(370.8)
    assert pairs(tables["annual"], "scenario", "waste_bound_mwh") == {
        "baseline": approx(600),
        "market": None,
    }

    amounts = pairs(tables["settlement"], "party", "amount")
    assert amounts["west.wind"] == approx(46_288)
    assert (amounts["first"], amounts["second"]) == approx((384 * 20, 250.8 * 30))
    assert amounts["middle.coal"] == approx(-125 * 115.72 - 120 * 20)
    assert sum(amounts.values()) == approx(0, abs=1e-6)

    market = {"scenario": "market"}
    provinces = tables["provinces"]
    assert pairs(provinces, "province", "spot_export_mwh", **market) == approx(
        {"west": 400, "middle": 0, "east": 0}
    )
    assert pairs(provinces, "province", "spot_bought_mwh", **market) == approx(
        {"west": 0, "middle": 120, "east": 250.8}
    )
    flows = pairs(
        tables["exchange"], "name", "flow_mw", kind="corridor", local_time=MIDNIGHT, **market
    )
    assert flows == approx({"first": 200, "second": 132})
    assert pairs(tables["corridors"], "corridor", "full_hours", **market) == {
        "first": 2,
        "second": 0,
    }
    assert pairs(tables["corridors"], "corridor", "loss_mwh", **market) == approx(
        {"first": 16, "second": 13.2}
    )
    # East's coal still wants 109.649 − 27.851 MW of the 100 that are left.
    assert unsold(tables) == approx(
        {"path_full": 163.596, "price": 0, "no_buyer": 36.404}, abs=1e-3
    )


def test_a_dear_offer_meets_only_the_bids_above_it(clear):
    tables = clear(**{"west.wind.offer_price": "270"})
    assert traded(tables) == approx({"west.wind": 109.649, "east.gas": 109.649}, abs=1e-3)
    assert tables["clearing"]["price"].to_list() == approx([(409.44 + 270) / 2] * 2)
    assert unsold(tables) == approx(
        {"path_full": 0, "price": 344.298, "no_buyer": 36.404}, abs=1e-3
    )


def test_a_contract_arrives_less_its_loss_and_takes_up_room(clear):
    tables = clear({"profiles/contract.csv": {"first": [50, 50]}})
    baseline = pairs(
        tables["dispatch"], "name", "power_mw", scenario="baseline", local_time=MIDNIGHT
    )
    assert (baseline["west.wind"], baseline["middle.coal"]) == approx((50, 252))
    assert traded(tables)["west.wind"] == approx(150)
    assert traded(tables)["middle.coal"] == approx(12.5)


def test_a_corridor_drawn_the_other_way_trades_in_reverse(clear):
    rows = "first,middle.main,west.main,0,200,0.04,20\nsecond,middle.main,east.main,500,,0.05,30"
    tables = clear(
        {"corridors.csv": CORRIDORS + rows, "profiles/contract.csv": {"first": [-50, 0]}}
    )
    assert set(tables["clearing"]["tie"]) == {"first (reverse)", "first (reverse) > second"}
    first = validated(tables)["exchange"].filter(scenario="market", name="first")
    assert first["spot_mw"].to_list() == approx([-150, -200])
    assert traded(tables)["middle.coal"] == approx(12.5)


def test_the_profiles_and_periods_of_corridors_limit_each_step(clear):
    files = {
        "profiles/capacity.csv": {"first": [80, 900]},
        "profiles/spot_limit.csv": {"second": [900, 10]},
    }
    files["periods.csv"] = "name,start,end,field,value\nfirst,2024-04-10,2024-04-10,capacity_mw,150"
    flows = clear(files)["exchange"].filter(scenario="market", kind="corridor")
    assert flows.filter(name="first")["capacity_mw"].to_list() == [80, 150]
    assert flows.filter(name="first")["flow_mw"].to_list() == approx([80, 62.5 + 10 / 0.96])


def test_a_buyer_comes_down_only_within_its_ramps(clear):
    ramps = f"{THERMAL},ramp_up_mw_per_h,ramp_down_mw_per_h\ncoal,main,1,400,100,1,300,30,50"
    tables = clear(
        {
            "corridors.csv": FREE,
            "middle/thermal.csv": ramps,
            "middle/profiles/load.csv": {"main": [300, 310]},
        }
    )
    bought = tables["trades"].filter(party="middle.coal")["volume_mw"]
    assert bought.to_list() == approx([300 - (310 - 30), 310 - (300 - 50)])


def test_price_limits_hold_offers_and_bids_and_a_default_bid_fills_a_blank(clear):
    rules = "[market]\nprice_floor = 100\nprice_cap = 280\ndefault_bid = 260"
    files = {"case.toml": rules, "corridors.csv": FREE}
    files["middle/thermal.csv"] = f"{THERMAL}\ncoal,main,1,400,240,1,"
    tables = clear(files, **{"first.capacity_mw": "130"})
    assert traded(tables) == approx({"west.wind": 130, "east.gas": 100, "middle.coal": 30})
    assert set(tables["clearing"]["price"]) == {180}


@pytest.mark.parametrize(("cap", "price"), [("", None), ("[market]\nprice_cap = 900", 412.12)])
def test_unserved_load_is_served_first(clear, cap, price):
    files = {
        "case.toml": f"[shortfall]\nallow = true\n{cap}",
        "east/profiles/load.csv": {"main": [800, 800]},
    }
    tables = clear(files, **{"middle.coal.cost_per_mwh": "600"})
    assert traded(tables, "delivered_mw") == approx(
        {"west.wind": 182.4, "east.main (unserved)": 182.4}
    )
    assert pairs(tables["annual"], "scenario", "unserved_mwh") == approx(
        {"baseline": 400, "market": 35.2}
    )
    if price:  # ((900 − 30) × 0.95 − 20) × 0.96 = 774.24
        assert tables["clearing"]["price"].to_list() == approx([price] * 2)


def test_lines_and_sections_inside_a_province_limit_the_path(clear):
    files = {
        "west/profiles/load.csv": {"main": [200, 200], "port": [0, 0]},
        "west/lines.csv": "name,from_region,to_region,capacity_mw\na,main,port,99\nb,port,main,99",
        "west/sections.csv": "name,capacity_mw\ncut,120",
        "west/section_lines.csv": "section,line,weight\ncut,a,1\ncut,b,-1",
    }
    tables = clear(files, **{"first.from": "west.port"})
    flows = pairs(tables["exchange"], "name", "flow_mw", scenario="market", local_time=MIDNIGHT)
    assert [flows[name] for name in ("west.a", "west.b", "west.cut", "first")] == approx(
        [60, -60, 120, 120]
    )


def test_a_provinces_own_tie_carries_its_contracts_and_no_spot(clear):
    files = {
        "west/ties.csv": "name,region,capacity_mw,fee_per_mwh\nout,main,500,10",
        "west/contracts.csv": "name,mode,tie,seller,buyer,start,end,energy_mwh,price\n"
        "deal,direct,out,wind,mill,2024-04-10,2024-04-10,300,200",
    }
    tables = clear(files)
    assert tables["exchange"].filter(name="west.out")["flow_mw"].to_list() == approx([150] * 4)
    assert traded(tables)["west.wind"] == approx(150)
    amounts = pairs(tables["settlement"], "party", "amount", market="direct")
    assert amounts == approx({"west.wind": 60_000, "mill": -63_000, "west.out": 3_000})


def test_a_group_without_corridors_trades_nothing(clear):
    tables = validated(clear({"corridors.csv": CORRIDORS}))
    assert tables["trades"].is_empty()
    assert unsold(tables) == approx({"path_full": 0, "price": 0, "no_buyer": 600})


def test_a_province_without_a_schedule_is_named(clear):
    with pytest.raises(InfeasibleError, match="In the province east: "):
        clear({"east/profiles/load.csv": {"main": [500, 800]}})


def test_provinces_are_solved_side_by_side_and_only_an_edited_one_has_new_jobs():
    def jobs(**keys):
        studied(THREE_PROVINCES, keys, recording(seen := []))
        return {job_digest(job, ""): job.owners[0] for job in seen if job.owners}

    first = jobs()
    assert list(first.values())[:3] == ["west", "middle", "east"]
    again = jobs(**{"east.gas.unit_min_mw": "90", "first.capacity_mw": "x2"})
    assert {name for digest, name in again.items() if digest not in first} == {"east"}
