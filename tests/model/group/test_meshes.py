"""Seeded meshed groups, from their files to their audited tables."""

from random import Random

import polars as pl
import pytest
from pytest import approx  # noqa: PT013

from tests.groups import random_group, studied


def renamed(name):
    """Reverses the alphabetical order of like names."""
    return f"{name[:-1]}{9 - int(name[-1])}" if name[-1].isdigit() else name


def totals(table, key, column, name=str):
    sums = table.group_by(key).agg(pl.sum(column))
    return {".".join(map(name, each.split("."))): value for each, value in sums.rows()}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_energy_and_money_balance_and_names_and_order_change_nothing(tmp_path, seed):
    tables = studied(random_group(Random(seed), tmp_path / "first")).tables
    trades, annual = tables["trades"], tables["annual"]
    assert trades["tie"].n_unique() > 1

    change = annual.select(pl.col("consumed_mwh", "thermal_mwh").diff()).row(1)
    lost_mwh = totals(tables["corridors"], "scenario", "loss_mwh")
    assert sum(change) == approx(lost_mwh["market"] - lost_mwh["baseline"], abs=1e-5)
    assert change[0] == approx(trades.filter(role="seller")["volume_mw"].sum())
    assert tables["settlement"]["amount"].sum() == approx(0, abs=1e-4)

    folder = random_group(Random(seed), tmp_path / "second", renamed, lambda rows: rows[::-1])
    other = studied(folder).tables
    for table, key, column in (
        ("settlement", "party", "amount"),
        ("trades", "party", "volume_mw"),
        ("corridors", "corridor", "carried_mwh"),
        ("unsold", "reason", "unsold_mwh"),
    ):
        expected = totals(tables[table], key, column)
        assert totals(other[table], key, column, renamed) == approx(expected, abs=1e-2)
