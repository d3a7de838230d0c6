"""Compare the scenarios."""

from tieline.schemas.language import N_
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.backcast import backcast
from tieline.tasks.outputs.tables.comparison import comparison
from tieline.tasks.stage import stage


@stage(N_("{title} · compare"))
def compare(title: str, inputs: Inputs, tables: Tables) -> Tables:
    """Set each scenario against the baseline, and against any measured curtailment."""
    compared = {"comparison": comparison(inputs.case, tables)}
    if inputs.measured:
        compared["backcast"] = backcast(inputs.case.horizon, inputs.measured, tables["dispatch"])
    return compared
