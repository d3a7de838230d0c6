"""Check the result before it is published."""

from collections.abc import Sequence

from tieline.model.audit.group import audit_group
from tieline.model.audit.market import audit_market
from tieline.model.audit.province import audit as audit_schedules
from tieline.model.scenario import Scenario
from tieline.schemas.language import N_
from tieline.tasks.inputs import Inputs
from tieline.tasks.stage import stage
from tieline.tasks.stitch import Stitched


@stage(N_("{title} · audit"))
def audit(title: str, inputs: Inputs, stitched: Stitched, scenarios: Sequence[Scenario]) -> None:
    """Recheck every constraint and trade on the tables, without the solver."""
    for case, tables in stitched.provinces:
        audit_schedules(case, tables, scenarios, in_group=inputs.group is not None)
    if inputs.group:
        audit_group(inputs.case, inputs.group, stitched.tables)
    elif inputs.market and "settlement" in stitched.tables:
        audit_market(inputs.case, inputs.market, stitched.tables)
