"""From solved scenarios to the result tables."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from tieline.model.case import Case
from tieline.model.pools import Pools
from tieline.model.schedule import Solution
from tieline.tasks.outputs.tables.balances import energy_balance, power_balance
from tieline.tasks.outputs.tables.by_month import annual, causes, monthly, regions, solves
from tieline.tasks.outputs.tables.by_step import assets, balance, exchange, shortfall
from tieline.tasks.outputs.tables.dispatch import dispatch
from tieline.tasks.outputs.tables.prices import price_tables

Tables = dict[str, pl.DataFrame]


def result_tables(case: Case, solutions: Mapping[str, Solution]) -> Tables:
    """Return every result table but the comparison.

    A market clearing has NaN for its bounds, and gets null bounds and gaps.
    """
    pools = Pools(case)
    scenarios = [_tables(case, pools, *each) for each in solutions.items()]
    joined = {name: pl.concat(tables[name] for tables in scenarios) for name in scenarios[0]}
    joined["dispatch"] = dispatch(case, {name: one.schedule for name, one in solutions.items()})
    return {**joined, "assets": assets(case), "power_balance": power_balance([pools.case])}


def _tables(listed: Case, pools: Pools, scenario: str, solution: Solution) -> Tables:
    """A table that names no plant is made from the pools, which is quicker."""
    case, schedule = pools.case, pools.summed(solution.schedule)
    months = monthly(case, replace(solution, schedule=schedule))
    tables = {
        "annual": annual(months, solution),
        "monthly": months,
        "regions": regions(case, schedule),
        "causes": causes(case, schedule, scenario),
        "exchange": exchange(case, schedule),
        "balance": balance(case, schedule),
        "energy_balance": energy_balance(case, schedule),
        "shortfall": shortfall(case, schedule),
        "solves": solves(months, solution, case.solver.gap_pp),
        **price_tables(listed, solution),
    }
    label = pl.lit(scenario).alias("scenario")
    return {name: table.select(label, pl.all()) for name, table in tables.items()}
