"""A good result, corrupted once for each of the market's rules."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest

from tests.markets import FREE_TIE, study, write_market
from tieline.model.audit.market import audit_market
from tieline.schemas.errors import AuditError
from tieline.tasks.inputs import read_case


@pytest.fixture(scope="module")
def good(tmp_path_factory):
    """Sells 110 MW a day ahead and 90 MW intraday, at 200, beside a contract of 10 MW."""
    folder = write_market(
        tmp_path_factory.mktemp("case"),
        ties=FREE_TIE,
        load={"home": [490, 490]},
        contracts="deal,direct,dc,wind,mill,DAY,,20,100",
        bids="dc,a,DAY,,200,300",
        forecast={"wind": [0.2, 0.2], "pv": [0.2, 0.2]},
    )
    return read_case(folder), study(folder)


@pytest.mark.parametrize(
    ("table", "where", "column", "change", "message"),
    [
        ("dispatch", {"scenario": "market", "name": "coal"}, "power_mw", 1, "Output rises by what"),
        (
            "dispatch",
            {"scenario": "market", "name": "coal"},
            "units_online",
            1,
            "commitment is kept",
        ),
        ("trades", {"party": "wind"}, "volume_mw", 1, "152 MW, above its offer of 150 MW"),
        ("trades", {"party": "pv"}, "volume_mw", -60, "-10 MW, below the floor"),
        ("trades", {"party": "pv"}, "price", -101, "99 per MWh, below its offer of 100"),
        ("trades", {"party": "a"}, "volume_mw", 1, "202 MW, above its bids at that price of 200"),
        ("trades", {"party": "a"}, "price", 101, "above its bids at that price of 0 MW"),
        ("trades", {"session": "intraday"}, "price", 1, "One price for each tie and step"),
        ("clearing", {"session": "intraday"}, "volume_mw", 1, "add up to the intraday clearing"),
        ("clearing", {"session": "day_ahead"}, "volume_mw", 281, "391 MW, above the room left"),
        ("exchange", {"scenario": "market"}, "spot_mw", 1, "Spot flow is what cleared"),
        ("contracts", {}, "energy_mwh", 1, "deal at 2020-06: its energy is 21 MWh"),
        ("settlement", {"party": "dc"}, "amount", 1, "Money adds up to zero"),
        ("settlement", {"party": "mill"}, "amount", 1, "mill (buyer in direct) at 2020-06"),
    ],
)
def test_a_corrupted_result_fails(good, table, where, column, change, message):
    inputs, tables = good
    changed = pl.when(True, **where).then(pl.col(column) + change).otherwise(column)
    with pytest.raises(AuditError) as failure:
        audit_market(
            inputs.case, inputs.market, tables | {table: tables[table].with_columns(changed)}
        )
    assert message in str(failure.value)


def test_a_plant_with_no_offer_may_not_sell(good):
    inputs, tables = good
    spot = replace(inputs.market.spot, offer_price=np.array([50, np.nan]))
    with pytest.raises(AuditError, match="Trade within offer, in market: pv at 2020-06-01 12:00"):
        audit_market(inputs.case, replace(inputs.market, spot=spot), tables)
