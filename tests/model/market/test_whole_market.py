"""What must hold of a whole study with a market, on seeded random cases across a month end.

`study` audits each one, so nobody trades past a bid, an offer, a line or a tie.
"""

import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from tests.markets import study, write_market

DAYS = "2020-05-31,2020-06-01"
STEPS = 6


def draw_case(folder, seed, bid_prices, bid_mw=(5, 120), with_forecast=True):
    random = np.random.default_rng(seed)

    def series(low, high, *names):
        return {name: random.uniform(low, high, STEPS).round(2) for name in names}

    def whole(low, high):
        return random.integers(low, high)

    plants = {"wind": "west,wind", "gale": "home,wind", "pv": "west,pv"}
    files = {
        "load": series(150, 250, "home") | series(0, 40, "west"),
        "thermal": "coal,home,1,400,120,1",
        "renewables": "\n".join(f"{n},{kind},200,{10 * whole(0, 4)}" for n, kind in plants.items())
        + "\nriver,west,run_of_river,30,",
        "lines": f"corridor,west,home,{whole(60, 200)}",
        "ties": f"dc,west,{whole(60, 200)},true,20,0.05\nac,home,{whole(40, 200)},true,5,0.01",
        "availability": series(0, 1, *plants, "river"),
        "contracts": f"deal,direct,ac,wind,mill,{DAYS},,{whole(1, 100)},{whole(1, 300)}",
        "bids": "\n".join(
            f"{tie},{buyer},{DAYS},,{whole(*bid_mw)},{whole(*bid_prices)}"
            for tie in ("dc", "ac")
            for buyer in "aab"
        ),
    }
    if with_forecast:
        files["forecast"] = series(0, 1, *plants, "river")
    return write_market(folder, start="2020-05-31T21:00", **files)


@pytest.mark.parametrize("seed", range(6))
def test_money_and_energy_add_up(tmp_path, seed):
    tables = study(draw_case(tmp_path, seed, bid_prices=(10, 100)))
    settlement = tables["settlement"]
    sums = settlement.group_by("month", "market").agg(pl.sum("amount"))
    assert set(sums["market"]) == {"direct", "day_ahead", "intraday"}
    assert sums["amount"].to_list() == pytest.approx([0] * len(sums), abs=1e-6)
    exported = pl.col("contract_export_mwh") + pl.col("spot_export_mwh")
    exported_mwh = tables["annual"].filter(scenario="market").select(exported).item()
    by_role = settlement.group_by("role").agg(pl.sum("energy_mwh"))
    assert by_role["energy_mwh"].to_list() == pytest.approx([exported_mwh] * 3)


@pytest.mark.parametrize("seed", range(3))
def test_with_no_bid_in_the_money_the_market_is_the_baseline(tmp_path, seed):
    tables = study(draw_case(tmp_path, seed, bid_prices=(0, 5)))
    assert tables["trades"].is_empty()
    for name in ("dispatch", "exchange", "balance"):
        baseline, market = (tables[name].filter(scenario=s) for s in ("baseline", "market"))
        assert_frame_equal(market.drop("scenario"), baseline.drop("scenario"), check_exact=True)


@pytest.mark.parametrize("seed", range(4))
def test_unlimited_high_bids_end_between_the_baseline_and_the_spot_bound(tmp_path, seed):
    folder = draw_case(tmp_path, seed, (900, 999), (10**8, 10**9), with_forecast=seed % 2)
    baseline, spot, market = study(folder)["annual"].rows(named=True)
    assert market["curtailment_pct"] < baseline["curtailment_pct"]
    assert market["waste_mwh"] >= spot["waste_bound_mwh"] - 1e-6


def test_market_files_with_no_rows_need_no_tie(tmp_path):
    tables = study(write_market(tmp_path, bids="", contracts="", orders="", ties=None))
    assert tables["annual"]["curtailed_mwh"].to_list() == [700] * 3
    assert tables["settlement"].is_empty()
