"""Join the solved months."""

from typing import NamedTuple

from tieline.model.case import Case
from tieline.model.group.spot import GroupClearing
from tieline.model.scenario import BASELINE
from tieline.schemas.language import N_
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.group.tables import group_tables
from tieline.tasks.outputs.tables import Tables, result_tables
from tieline.tasks.outputs.tables.market import market_tables
from tieline.tasks.solve import Solved
from tieline.tasks.stage import stage


class Stitched(NamedTuple):
    """The result tables, and the case and tables of each province that they were joined from."""

    tables: Tables
    provinces: list[tuple[Case, Tables]]


@stage(N_("{title} · stitch"))
def stitch(title: str, inputs: Inputs, solved: Solved) -> Stitched:
    """Join the months, and the provinces of a group, into the result tables."""
    own, clearing = (
        [(case, result_tables(case, each)) for case, each in solved.provinces],
        solved.clearing,
    )
    if isinstance(clearing, GroupClearing):
        assert inputs.group
        return Stitched(group_tables(inputs.case, inputs.group, [t for _, t in own], clearing), own)
    [(case, solutions)], [(_, tables)] = solved.provinces, own
    # The contracts are settled on the baseline, and the bids in the market.
    if inputs.market and BASELINE.name in solutions and (clearing or not inputs.market.spot):
        trades = clearing.trades if clearing else None
        tables |= market_tables(case, inputs.market, solutions[BASELINE.name].schedule, trades)
    return Stitched(tables, own)
