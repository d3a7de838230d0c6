"""From solved scenarios to the result tables."""

from collections.abc import Mapping

import polars as pl

from tieline.model.case import Case
from tieline.model.schedule import Solution
from tieline.tasks.outputs.tables.balances import energy_balance, power_balance
from tieline.tasks.outputs.tables.by_month import annual, causes, monthly, regions, solves
from tieline.tasks.outputs.tables.by_step import assets, balance, dispatch, exchange, shortfall
from tieline.tasks.outputs.tables.prices import price_tables

Tables = dict[str, pl.DataFrame]


def result_tables(case: Case, solutions: Mapping[str, Solution]) -> Tables:
    """Return every result table but the comparison.

    A market clearing has NaN for its bounds, and gets null bounds and gaps.
    """
    scenarios = [_tables(case, scenario, solution) for scenario, solution in solutions.items()]
    joined = {name: pl.concat(tables[name] for tables in scenarios) for name in scenarios[0]}
    return {**joined, "assets": assets(case), "power_balance": power_balance([case])}


def _tables(case: Case, scenario: str, solution: Solution) -> dict[str, pl.DataFrame]:
    schedule = solution.schedule
    months = monthly(case, solution)
    tables = {
        "annual": annual(months, solution),
        "monthly": months,
        "regions": regions(case, schedule),
        "causes": causes(case, schedule, scenario),
        "dispatch": dispatch(case, schedule),
        "exchange": exchange(case, schedule),
        "balance": balance(case, schedule),
        "energy_balance": energy_balance(case, schedule),
        "shortfall": shortfall(case, schedule),
        "solves": solves(months, solution, case.solver.gap_pp),
        **price_tables(case, solution),
    }
    label = pl.lit(scenario).alias("scenario")
    return {name: table.select(label, pl.all()) for name, table in tables.items()}
