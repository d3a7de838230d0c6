"""The audit of a group finds each fault that is planted in its tables."""

from dataclasses import replace

import polars as pl
import pytest

from tests.groups import THREE_PROVINCES, studied
from tieline.schemas.errors import AuditError


@pytest.fixture(scope="module")
def result():
    return studied(THREE_PROVINCES)


def changed(table, column, value, **where):
    matches = pl.all_horizontal(pl.col(key) == each for key, each in where.items())
    return table.with_columns(pl.when(matches).then(pl.lit(value)).otherwise(column).alias(column))


@pytest.mark.parametrize(
    ("rule", "table", "column", "value", "where"),
    [
        ("Corridor flow", "exchange", "flow_mw", 150, {"name": "second"}),
        ("Corridor capacity", "exchange", "flow_mw", 201, {"name": "first"}),
        ("less the loss", "balance", "spot_export_mw", -132, {"region": "east.main"}),
        ("Trades add up", "trades", "volume_mw", 60, {"party": "middle.coal"}),
        ("Trades add up", "trades", "party", "east.wind", {"party": "west.wind"}),
        ("does not join", "trades", "tie", "second > first", {"tie": "first > second"}),
        ("not made of corridors", "trades", "tie", "third", {"tie": "first"}),
        (
            "Output changes",
            "dispatch",
            "power_mw",
            201,
            {"name": "west.coal", "scenario": "market"},
        ),
        (
            "commitment is kept",
            "dispatch",
            "units_online",
            0,
            {"name": "east.gas", "scenario": "market"},
        ),
        ("No sale below", "trades", "price", 49, {"role": "seller"}),
        ("No purchase above", "trades", "price", 182, {"party": "east.coal"}),
        ("One price", "trades", "price", 120, {"party": "east.gas"}),
        ("Settlement follows", "settlement", "amount", 0, {"party": "second"}),
        ("Money adds up", "settlement", "amount", 1, {"party": "west.wind"}),
        ("Table unsold", "unsold", "unsold_mwh", 0, {"reason": "no_buyer"}),
        ("Table provinces", "provinces", "spot_bought_mwh", 0, {"province": "east"}),
        ("Table monthly", "monthly", "waste_bound_mwh", 1, {"scenario": "baseline"}),
    ],
)
def test_a_planted_fault_is_found(result, rule, table, column, value, where):
    with pytest.raises(AuditError, match=rule):
        result.audit(**{table: changed(result.tables[table], column, value, **where)})


def test_each_province_is_held_to_its_own_constraints(result):
    case, east = result.provinces[2]
    dispatch = changed(east["dispatch"], "power_mw", 90, name="east.gas", scenario="market")
    with pytest.raises(AuditError, match=r"Thermal output \[5\], in market: east.gas"):
        result._replace(
            provinces=[*result.provinces[:2], (case, east | {"dispatch": dispatch})]
        ).audit()


def test_a_spot_limit_is_audited(result):
    group = result.inputs.group
    corridors = replace(group.corridors, spot_limit_mw=0.9 * group.corridors.capacity_mw)
    inputs = replace(result.inputs, group=replace(group, corridors=corridors))
    with pytest.raises(AuditError, match="spot is 200 MW, above its limit of 180 MW"):
        result._replace(inputs=inputs).audit()
