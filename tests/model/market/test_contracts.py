"""Medium- and long-term trade, worked out on paper. The tie takes 60.2 a MWh and loses 6.5%."""

import pytest
from pytest import approx  # noqa: PT013

from tests.markets import FREE_TIE, pairs, study, write_market
from tieline.tasks.inputs import read_case


@pytest.fixture
def trade(tmp_path):
    return lambda **files: study(write_market(tmp_path, bids=None, **files))


def deals(tables):
    rows = tables["contracts"].select("name", "seller", "buyer", "energy_mwh").rows()
    return {(name, seller, buyer): mwh for name, seller, buyer, mwh in rows}


def prices(tables):
    return pairs(tables["contracts"], "name", "price")


@pytest.mark.parametrize(
    ("mode", "seller"),
    [
        ("priority_plan", "wind"),
        ("priority_plan", "grid"),
        ("delivery", "coal"),
        ("delivery", "grid"),
        ("direct", "pv"),
        ("generation_rights", "wind"),
    ],
)
def test_a_contract_flows_in_every_scenario_and_is_settled_in_its_mode(trade, mode, seller):
    tables = trade(contracts=f"deal,{mode},dc,{seller},south,DAY,,200,300", contract={"dc": [5, 0]})
    flows = tables["exchange"].group_by("scenario").agg("contract_mw")
    assert dict(flows.rows()) == {"baseline": [105, 100], "spot": [105, 100]}
    fee = 187 * 60.2
    assert pairs(tables["settlement"], "party", "amount", market=mode) == approx(
        {seller: 60_000, "dc": fee, "south": -60_000 - fee}
    )
    assert tables["clearing"].is_empty()


def test_a_sellers_shortfall_is_shared_among_its_contracts(trade):
    # The 280 MW of contracts take 80% of each plant: 240 MWh of wind, which sold 400.
    contracts = """
        one,direct,dc,wind,a,DAY,,300,1
        two,delivery,dc,wind,b,DAY,,100,1
        three,direct,dc,pv,a,DAY,,60,1
        four,delivery,dc,grid,b,DAY,,100,1
    """
    shortfalls = pairs(trade(contracts=contracts)["contracts"], "name", "shortfall_mwh")
    assert shortfalls == approx({"one": 120, "two": 40, "three": 0, "four": 0})


def test_an_auction_converts_the_bids_and_pairs_every_seller_with_every_buyer(trade):
    # The bids become 200 MWh at 270.963, 100 at 224.213 and 100 at 83.963.
    orders = """
        june,direct,auction,dc,DAY,,sell,wind,150,100
        june,direct,auction,dc,DAY,,sell,pv,100,200
        june,direct,auction,dc,DAY,,buy,a,187,350
        june,direct,auction,dc,DAY,,buy,b,93.5,300
        june,direct,auction,dc,DAY,,buy,c,93.5,150
    """
    tables = trade(orders=orders)
    expected = {("wind", "a"): 120, ("wind", "b"): 30, ("pv", "a"): 80, ("pv", "b"): 20}
    assert deals(tables) == approx({("june", *pair): mwh for pair, mwh in expected.items()})
    assert prices(tables) == approx({"june": (224.213 + 200) / 2})


def test_a_sellers_listing_is_shared_by_its_takers_at_the_posted_price(trade):
    orders = """
        june,delivery,listing,dc,DAY,,sell,grid,90,200
        june,delivery,listing,dc,DAY,,buy,a,200,
        june,delivery,listing,dc,DAY,,buy,b,100,900
        june,delivery,listing,dc,DAY,,buy,c,100,250
    """
    tables = trade(orders=orders)  # c's 250 leaves only 177.463 at the sending end
    assert deals(tables) == approx({("june", "grid", "a"): 60, ("june", "grid", "b"): 30})
    assert prices(tables) == {"june": 200}


def test_a_buyers_listing_is_converted_to_the_sending_end(trade):
    orders = """
        june,direct,listing,dc,DAY,,buy,a,187,350
        june,direct,listing,dc,DAY,,sell,wind,300,
        june,direct,listing,dc,DAY,,sell,pv,100,270
    """
    tables = trade(orders=orders)
    assert deals(tables) == approx({("june", "wind", "a"): 150, ("june", "pv", "a"): 50})
    assert pairs(tables["settlement"], "party", "amount")["a"] == approx(-187 * 350)


def test_products_clear_in_file_order_within_the_tightest_step(trade):
    # The plan leaves 100 MW at 13:00. "z" takes 60 MW of it, "a" 40 MW, and "late" finds none.
    orders = """
        z,generation_rights,auction,dc,DAY,,sell,wind,120,10
        a,direct,auction,dc,DAY,,sell,pv,500,10
        a,direct,auction,dc,DAY,,buy,mill,500,50
        z,generation_rights,auction,dc,DAY,,buy,plant,500,30
        late,direct,auction,dc,DAY,,sell,pv,500,10
        late,direct,auction,dc,DAY,,buy,mill,500,50
    """
    plan = "plan,priority_plan,dc,grid,south,DAY,13-14,300,1"
    tables = trade(ties=FREE_TIE, contracts=plan, orders=orders)
    assert pairs(tables["contracts"], "name", "energy_mwh") == approx(
        {"plan": 300, "z": 120, "a": 80}
    )
    assert prices(tables) == {"plan": 1, "z": 20, "a": 30}


def test_night_hours_wrap_and_a_contract_is_split_at_the_month_end(tmp_path):
    folder = write_market(
        tmp_path,
        start="2020-05-31T00:00",
        load={"home": [500] * 72},
        availability={"wind": [0.5] * 72, "pv": [0] * 72},
        contracts="night,direct,dc,wind,a,2020-05-31,2020-06-02,22-8,300,1",
    )
    assert read_case(folder).case.ties.contract_mw[0] == approx(
        ([10] * 8 + [0] * 14 + [10] * 2) * 3
    )
    assert pairs(study(folder)["contracts"], "month", "energy_mwh") == approx({5: 100, 6: 200})


def test_days_beyond_the_horizon_keep_their_share_of_the_energy(tmp_path):
    contracts = """
        june,direct,dc,wind,a,2020-06-01,2020-06-30,,3000,1
        july,direct,dc,wind,a,2020-07-01,2020-07-31,,3000,1
    """
    inputs = read_case(write_market(tmp_path, contracts=contracts))
    assert inputs.case.ties.contract_mw[0] == approx([50, 50])
    assert "warning: contracts.csv: left out line 3: no step is in its period" in inputs.notes
    assert any("line 2 runs beyond the horizon" in note for note in inputs.notes)
