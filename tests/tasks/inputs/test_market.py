"""Bad market files are refused with their place and cause; odd ones are noted."""

import pytest

from tests.markets import MARKET_HOUR, write_market
from tieline.schemas.errors import InputError
from tieline.tasks.inputs import read_case

SELL = "p,direct,auction,dc,DAY,,sell,wind,10,1"


def problems(folder, **files):
    with pytest.raises(InputError) as refusal:
        read_case(write_market(folder, **files))
    return [str(problem) for problem in refusal.value.problems]


@pytest.mark.parametrize(
    ("file", "rows", "message"),
    [
        ("contracts", "c,barter,dc,wind,a,DAY,,1,1", '2, column mode: "barter" is not one of'),
        ("contracts", "c,direct,cd,wind,a,DAY,,1,1", '2, column tie: there is no tie "cd"'),
        (
            "contracts",
            "c,direct,dc,wnid,a,DAY,,1,1",
            "direct sellers are wind, pv. Did you mean wind",
        ),
        ("contracts", "c,direct,dc,grid,a,DAY,,1,1", "grid may not sell in mode direct"),
        ("contracts", "c,priority_plan,dc,coal,a,DAY,,1,1", "coal may not sell in mode priority"),
        ("contracts", "c,generation_rights,dc,coal,a,DAY,,1,1", "the seller is a wind or PV plant"),
        ("contracts", "c,generation_rights,dc,pv,coal,DAY,,1,1", "thermal generator in the other"),
        ("contracts", "c,direct,dc,pv,grid,DAY,,1,1", "the buyer is a consumer or retailer"),
        ("contracts", "c,direct,dc,pv,a,DAY,,-1,1", "2, column energy_mwh: -1 is below 0"),
        ("contracts", "c,direct,dc,pv,a,DAY,,1,", "2, column price: the cell is blank"),
        ("contracts", "c,direct,dc,pv,a,2020-06-02,2020-06-01,,1,1", "is before start 2020-06-02"),
        ("contracts", "c,direct,dc,pv,a,DAY,,1,1\n" * 2, '3, column name: "c" is already the name'),
        ("orders", "p,priority_plan,auction,dc,DAY,,sell,pv,1,1", "comes from the government"),
        ("orders", "p,generation_rights,listing,dc,DAY,,sell,pv,1,1", "has no listing"),
        ("orders", "p,direct,auction,dc,DAY,,sell,coal,1,1", "2, column party: coal may not sell"),
        ("orders", "p,direct,auction,dc,DAY,,buy,a,1,", "only a row that takes a listing"),
        ("orders", "p,direct,listing,dc,DAY,,buy,a,1,", "only a row that takes a listing"),
        ("orders", "p,direct,listing,dc,DAY,,buy,a,1,1\n" * 2, "3, column side: line 2 posts this"),
        ("orders", f"{SELL}\np,direct,auction,dc,DAY,8-22,buy,a,1,1", '"8-22" differs from ""'),
        ("bids", "dc,wind,DAY,,1,1", '2, column buyer: "wind" is in this province'),
        ("bids", "dc,a,DAY,,lots,1", '2, column quantity_mw: "lots" is not'),
        ("bids", "dc,a,DAY,8-25,1,1", '2, column hours: "8-25" is not two different times'),
        ("bids", "dc,a,DAY,8-8,1,1", "is not two different times"),
        ("bids", "dc,a,DAY,22-Aug,1,1", "If a spreadsheet turned it into a date"),
        ("bids", ",,,,,1,1\ndc,a,DAY,,1,1", "the cell is blank"),
    ],
)
def test_a_bad_row_is_named(tmp_path, file, rows, message):
    found = problems(tmp_path, **{file: rows})
    assert all(problem.startswith(f"{file}.csv, line ") for problem in found)
    assert message in found[0]


def test_the_problems_of_all_files_are_listed_together(tmp_path):
    found = problems(
        tmp_path,
        thermal="coal,home,1,100,500,1",
        contracts="p,direct,dc,coal,a,DAY,,1,1",
        orders=SELL,
        bids="ac,a,DAY,,1,1",
    )
    files = {problem.split(",")[0] for problem in found}
    assert files == {"thermal.csv", "contracts.csv", "orders.csv", "bids.csv"}


def test_the_contract_that_overfills_a_tie_is_named_and_a_priority_plan_comes_first(tmp_path):
    contracts = """
        deal,delivery,dc,grid,a,DAY,,500,1
        plan,priority_plan,dc,wind,a,DAY,13-14,180,1
    """
    assert problems(tmp_path, contracts=contracts, contract={"dc": [10, 10]}) == [
        'contracts.csv, line 2, column energy_mwh: "deal" takes dc 40 MW over its capacity '
        "of 400 MW, first at 2020-06-01 13:00"
    ]


def test_a_spreadsheets_form_reads_the_same(tmp_path):
    text = (
        "Tie;Buyer;Start;End;Hours;Quantity_MW;Price\r\n"
        "DC;南方电网;2020/6/1;2020/6/1;０:00～24:00;93,5;150\r\n"
    )
    (write_market(tmp_path) / "bids.csv").write_bytes(text.encode("gbk"))
    (bid,) = read_case(tmp_path).market.spot.bids
    clean = read_case(MARKET_HOUR).market.spot.bids[1]
    assert vars(bid) == vars(clean) | {"buyer": "南方电网"}


def test_a_case_without_market_files_has_no_market_and_an_idle_forecast_is_noted(tmp_path):
    inputs = read_case(write_market(tmp_path, bids=None, forecast={"wind": [0, 0], "pv": [0, 0]}))
    assert inputs.market is None
    assert "warning: profiles/forecast: not used, as there is no bids.csv" in inputs.notes


def test_bids_on_a_closed_tie_are_noted(tmp_path):
    inputs = read_case(write_market(tmp_path, ties="dc,home,400,false,0,0"))
    assert "warning: bids.csv: dc has bids but is closed to spot" in inputs.notes


def test_a_taker_whom_the_fee_prices_out_of_a_listing_is_told(tmp_path):
    """(200 − 60.2) × 0.935 = 130.71."""
    orders = """
        p,direct,listing,dc,DAY,,sell,wind,100,200
        p,direct,listing,dc,DAY,,buy,mill,50,200
        p,direct,listing,dc,DAY,,buy,smelter,50,
    """
    _, warning = read_case(write_market(tmp_path, orders=orders)).notes
    assert "mill takes nothing of p: at the sending end its price is 130.71" in warning


def test_hours_that_cut_a_step_are_noted(tmp_path):
    bids = "dc,a,DAY,12-13,1,1\ndc,a,DAY,12:30-14,1,1"
    (note,) = read_case(write_market(tmp_path, bids=bids)).notes
    assert note.startswith("bids.csv: the hours on line 3 begin or end within a step")
