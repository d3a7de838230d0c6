"""A group's result tables: the provinces' tables joined, with those of corridors and of trade."""

from collections.abc import Sequence

import numpy as np
import polars as pl

from tieline.model.case import Case
from tieline.model.case.group import Group
from tieline.model.group import settlement as paths
from tieline.model.group.clearing.book import mean_price
from tieline.model.group.provinces import planning_cases
from tieline.model.group.spot import GroupClearing
from tieline.model.market import settlement
from tieline.schemas.results.group import GROUP_SCHEMAS, REASONS
from tieline.tasks.outputs.group import corridors, totals
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.balances import power_balance
from tieline.tasks.outputs.tables.market import calendar, with_deliveries


def group_tables(
    case: Case, group: Group, provinces: Sequence[Tables], clearing: GroupClearing
) -> Tables:
    """Return every table of the group but the comparison."""
    tables = {name: pl.concat(own[name] for own in provinces) for name in provinces[0]}
    for name, rows in corridors.rows(case, group, clearing.sent_mw).items():
        others = tables[name].remove(pl.col("name").is_in(group.corridors.names))
        tables[name] = pl.concat([others, rows], how="diagonal")
    tables["corridors"] = corridors.by_month(case, group, clearing.sent_mw)
    tables["power_balance"] = power_balance(list(planning_cases(case, group).values()))
    tables |= _trade(case, group, clearing)
    tables |= totals.totals(group, provinces, tables["trades"], case.horizon.step_hours)
    currency = pl.lit(group.contracts.currency).alias("currency")
    return {
        name: table.with_columns(currency).select(*GROUP_SCHEMAS[name].columns)
        for name, table in tables.items()
    }


def _trade(case: Case, group: Group, clearing: GroupClearing) -> Tables:
    """Return the market's tables. A path has rows in `clearing` only for steps when it trades."""
    steps, hours = calendar(case), case.horizon.step_hours
    trades = clearing.trades.join(steps, on="step", maintain_order="left")
    trades = trades.with_columns(session=pl.lit("day_ahead"))
    tariffs = paths.path_tariffs(clearing.legs)
    contracts = settlement.contracts_by_month(case, group.contracts, clearing.baseline)
    own_tariffs = settlement.tariffs(case, group.contracts)
    of_spot = settlement.settle(contracts.clear(), trades, tariffs, hours)
    accounts = [
        paths.by_corridor(of_spot, clearing.legs),
        settlement.settle(contracts, trades.clear(), own_tariffs, hours),
    ]
    keys = ["time", "local_time", "session", "province", "tie"]
    sales = trades.filter(role="seller").group_by(keys, maintain_order=True)
    return {
        "clearing": sales.agg(pl.sum("volume_mw"), mean_price()),
        "trades": with_deliveries(trades, tariffs),
        "contracts": contracts,
        "settlement": pl.concat(accounts).sort("year", "month", "market", maintain_order=True),
        "unsold": _unsold(case, group, clearing),
    }


def _unsold(case: Case, group: Group, clearing: GroupClearing) -> pl.DataFrame:
    keys = [
        (month.year, month.month, province, reason)
        for month in case.horizon.months()
        for province in group.names
        for reason in REASONS[: clearing.unsold_mwh.shape[2]]
    ]
    rows = pl.DataFrame(keys, ["year", "month", "province", "reason"], orient="row")
    return rows.with_columns(unsold_mwh=pl.Series(np.maximum(clearing.unsold_mwh.ravel(), 0)))
