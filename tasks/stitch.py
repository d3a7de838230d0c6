"""Join the solved months."""

from collections.abc import Mapping

from tieline.model.market.spot import Clearing
from tieline.model.schedule import Solution
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.tables import Tables, result_tables
from tieline.tasks.outputs.tables.market import market_tables
from tieline.tasks.stage import stage


@stage("{title} · stitch")
def stitch(
    title: str, inputs: Inputs, solutions: Mapping[str, Solution], clearing: Clearing | None
) -> Tables:
    """Join the months into the result tables."""
    traded = {"market": clearing.solution} if clearing else {}
    tables = result_tables(inputs.case, {**solutions, **traded})
    if inputs.market:
        trades = clearing.trades if clearing else None
        tables |= market_tables(inputs.case, inputs.market, solutions["baseline"].schedule, trades)
    return tables
