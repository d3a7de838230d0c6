"""Spot clearing, worked out on paper."""

from datetime import datetime

import pytest
from pytest import approx  # noqa: PT013

from tests.markets import FREE_TIE, MARKET_HOUR, pairs, study, write_market
from tieline.model.market.spot import clear_spot
from tieline.model.methods import solve
from tieline.model.scheduler import complete
from tieline.tasks.inputs import read_case

NOON = datetime(2020, 6, 1, 12)


@pytest.fixture
def clear(tmp_path):
    """The tables of a variation whose tie has no fee and no losses."""
    return lambda **files: study(write_market(tmp_path, **{"ties": FREE_TIE} | files))


def traded(tables, session="day_ahead", **where):
    return pairs(tables["trades"], "party", "volume_mw", local_time=NOON, session=session, **where)


def cleared(tables, session="day_ahead", tie="dc"):
    row = tables["clearing"].filter(local_time=NOON, session=session, tie=tie)
    return row.select("volume_mw", "price").row(0)


def output(tables, scenario="market"):
    return pairs(tables["dispatch"], "name", "power_mw", local_time=NOON, scenario=scenario)


def test_the_worked_example():
    tables = study(MARKET_HOUR)
    assert tables["clearing"]["session"].to_list() == ["day_ahead"] * 2
    assert cleared(tables) == approx((200, 185.4815))
    assert traded(tables) == approx({"wind": 150, "pv": 50, "south_grid": 200})
    assert output(tables) == approx({"coal": 500, "wind": 150, "pv": 50})
    received = tables["trades"].filter(role="buyer").select("delivered_mw", "delivered_price")
    assert received.row(0) == approx((187, 48_353.70 / 187))
    assert pairs(tables["settlement"], "party", "amount") == approx(
        {
            "wind": 2 * 37_096.30 * 0.75,
            "pv": 2 * 37_096.30 * 0.25,
            "dc": 2 * 11_257.40,
            "south_grid": -2 * 48_353.70,
        }
    )
    annual = tables["annual"].filter(scenario="market")
    assert annual.select("waste_bound_mwh", "gap_pp").row(0) == (None, None)
    assert annual["curtailment_pct"].item() == approx(100 * 150 / 350)


def test_equal_offers_and_equal_bids_share_in_proportion(clear):
    renewables = "wind,home,wind,300,\npv,home,pv,250,0"
    tables = clear(renewables=renewables, bids="dc,a,DAY,,70,40")
    assert traded(tables) == approx({"wind": 30, "pv": 40, "a": 70})
    tables = clear(renewables=renewables, bids="dc,a,DAY,,100,40\ndc,b,DAY,,400,40")
    assert traded(tables, role="buyer") == approx({"a": 70, "b": 280})


def test_a_full_tie_goes_to_the_highest_bids(clear):
    # The contract leaves 100 MW of the tie, and takes 300 MW more from coal and the plants.
    tables = clear(
        load={"home": [200, 200]},
        contract={"dc": [300, 300]},
        bids="dc,a,DAY,,80,300\ndc,b,DAY,,80,200",
    )
    assert traded(tables) == approx({"wind": 100, "a": 80, "b": 20})
    assert cleared(tables) == approx((100, (200 + 50) / 2))


def test_a_bid_counts_only_in_its_hours(clear):
    tables = clear(bids="dc,a,DAY,13-12,10,300")
    assert tables["clearing"].select("volume_mw", "price").rows() == [(0, None), (10, 175)]


def test_a_tie_that_is_closed_to_spot_clears_nothing(clear):
    assert cleared(clear(ties="dc,home,400,false,0,0")) == (0, None)


def test_run_of_river_sells_only_with_an_offer(clear):
    plants = "wind,home,wind,300,50\npv,home,run_of_river,250,"
    bids = "dc,a,DAY,,400,300"
    assert traded(clear(renewables=plants, bids=bids)) == approx({"wind": 150, "a": 150})
    tables = clear(renewables=plants + "10", bids=bids)
    assert traded(tables) == approx({"wind": 150, "pv": 200, "a": 350})


TWO_REGIONS = {
    "load": {"home": [500, 500], "west": [0, 0]},
    "renewables": "wind,west,wind,300,50\npv,home,pv,250,100",
    "lines": "corridor,west,home,40",
}


def test_a_congested_line_lets_dearer_power_in(clear):
    tables = clear(**TWO_REGIONS, bids="dc,a,DAY,,120,300")
    assert traded(tables) == approx({"wind": 40, "pv": 80, "a": 120})
    assert cleared(tables) == approx((120, (300 + 100) / 2))
    flows = pairs(tables["exchange"], "name", "flow_mw", scenario="market", local_time=NOON)
    assert flows == approx({"corridor": 40, "dc": 120})


def test_each_tie_is_priced_by_the_offers_that_it_carries(clear):
    # The west's wind fills its own tie's 60 MW and the corridor; PV makes up the rest at home.
    tables = clear(
        **TWO_REGIONS,
        ties=f"{FREE_TIE}\nac,west,400,true,0,0",
        bids="dc,a,DAY,,120,300\nac,b,DAY,,60,70",
    )
    assert traded(tables, tie="ac") == approx({"wind": 60, "b": 60})
    assert traded(tables, tie="dc") == approx({"wind": 40, "pv": 80, "a": 120})
    assert (cleared(tables, tie="ac")[1], cleared(tables)[1]) == (60, 200)


def test_equal_offers_share_as_evenly_as_a_line_allows(clear):
    plants = {"renewables": "wind,west,wind,300,0\npv,home,pv,250,0"}
    tables = clear(**TWO_REGIONS | plants, bids="dc,a,DAY,,70,300")
    assert traded(tables, role="seller") == approx({"wind": 30, "pv": 40})
    tables = clear(**TWO_REGIONS | plants, bids="dc,a,DAY,,140,300")
    assert traded(tables, role="seller") == approx({"wind": 40, "pv": 100})


def forecast(wind_mw, pv_mw):
    return {"wind": [wind_mw / 300] * 2, "pv": [pv_mw / 250] * 2}


def test_a_forecast_that_is_too_high_is_taken_back_from_the_lowest_bids(clear):
    # 240 + 200 MW was expected, and 400 MW sold at (150 + 100) / 2. Wind is 90 MW short, and
    # PV's unsold 40 MW makes up part of it.
    tables = clear(forecast=forecast(240, 200), bids="dc,a,DAY,,300,300\ndc,b,DAY,,100,150")
    assert traded(tables) == approx({"wind": 240, "pv": 160, "a": 300, "b": 100})
    assert traded(tables, "intraday") == approx({"wind": -90, "pv": 40, "b": -50})
    assert cleared(tables, "intraday") == approx((-50, 125))
    assert output(tables) == approx({"coal": 500, "wind": 150, "pv": 200})
    amounts = pairs(tables["settlement"], "party", "amount", market="intraday")
    assert amounts == approx({"wind": -180 * 125, "pv": 80 * 125, "b": 100 * 125, "dc": 0})


def test_a_forecast_that_is_too_low_leaves_more_for_bids_at_or_above_the_price(clear):
    # 60 + 50 MW sells at (300 + 100) / 2. Then a's other 40 MW and b fill; c is below the price.
    bids = "dc,a,DAY,,150,300\ndc,b,DAY,,70,200\ndc,c,DAY,,100,199"
    tables = clear(forecast=forecast(60, 50), bids=bids)
    assert cleared(tables) == approx((110, 200))
    assert traded(tables, "intraday") == approx({"wind": 90, "pv": 20, "a": 40, "b": 70})
    assert cleared(tables, "intraday") == approx((110, 200))


def test_an_offer_above_the_day_ahead_price_stays_out_of_intraday(clear):
    tables = clear(forecast=forecast(60, 0), bids="dc,a,DAY,,400,120")
    assert cleared(tables) == approx((60, 85))
    assert traded(tables, "intraday") == approx({"wind": 90, "a": 90})


def test_a_step_with_no_day_ahead_price_clears_as_an_auction(clear):
    tables = clear(forecast=forecast(0, 0), bids="dc,a,DAY,,200,300")
    assert cleared(tables) == (0, None)
    assert cleared(tables, "intraday") == approx((200, 200))


def test_a_true_forecast_leaves_nothing_for_intraday(clear):
    tables = clear(forecast=forecast(150, 200), bids="dc,a,DAY,,200,300")
    assert (cleared(tables), cleared(tables, "intraday")) == ((200, 200), (0, None))


def test_the_forecast_meets_the_load_before_it_is_offered(clear):
    # The load takes 100 MW: half of the 120 + 80 MW that is forecast.
    tables = clear(load={"home": [600, 600]}, forecast=forecast(120, 80), bids="dc,a,DAY,,400,300")
    assert traded(tables) == approx({"wind": 60, "pv": 40, "a": 100})
    assert cleared(tables, "intraday") == approx((150, 200))


def test_what_a_line_cannot_carry_after_all_is_taken_back(clear):
    # The load has room for 30 MW, shared in proportion. Wind was expected to take 15 MW of the
    # corridor's 40, and takes 22.5. The bid is below PV's offer.
    tables = clear(
        **TWO_REGIONS | {"load": {"home": [530, 530], "west": [0, 0]}},
        availability=forecast(150, 50),
        forecast=forecast(150, 150),
        bids="dc,a,DAY,,100,70",
    )
    assert traded(tables) == approx({"wind": 25, "a": 25})
    assert traded(tables, "intraday") == approx({"wind": -7.5, "a": -7.5})


def test_a_forecast_that_the_commitment_cannot_meet_is_reported_and_still_cleared(tmp_path):
    # Coal is fixed at 500 MW, so the load needs 100 MW that the second hour's forecast lacks.
    folder = write_market(
        tmp_path,
        thermal="coal,home,1,500,500,1",
        load={"home": [600, 600]},
        contract={"dc": [0, 0]},
        forecast={"wind": [0.4, 0], "pv": [0.32, 0]},
    )
    (folder / "renewables.csv").write_text(
        "name,region,kind,capacity_mw,credit\nwind,home,wind,300,1\npv,home,pv,250,1\n"
    )
    assert traded(study(folder), role="seller") == approx({"wind": 60, "pv": 40})
    inputs = read_case(folder)
    baseline = complete(solve(inputs.case))["baseline"]
    (note,) = complete(clear_spot(inputs.case, inputs.market.spot, baseline.schedule)).notes
    assert "in 2020-06 the baseline's units cannot meet demand under the forecast" in note


def test_each_month_is_cleared_and_settled_apart_at_any_step_length(clear):
    tables = clear(
        start="2020-12-31T23:30",
        minutes=15,
        load={"home": [500] * 5},
        availability={"wind": [0.5] * 5, "pv": [0] * 5},
        bids="dc,a,2020-12-31,2020-12-31,,100,150\ndc,a,2021-01-01,2021-01-01,0-0:30,40,250",
    )
    paid = tables["settlement"].filter(party="a").select("year", "month", "energy_mwh", "amount")
    assert paid.rows() == [(2020, 12, 50, -50 * 100), (2021, 1, 20, -20 * 150)]
