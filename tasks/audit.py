"""Check the result before it is published."""

from collections.abc import Sequence

from tieline.model.audit import audit as audit_schedules
from tieline.model.market.audit import audit_market
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.stage import stage


@stage("{title} · audit")
def audit(title: str, inputs: Inputs, tables: Tables, scenarios: Sequence[str]) -> None:
    """Recheck every constraint on the tables, without the solver."""
    audit_schedules(inputs.case, tables, scenarios)
    if inputs.market:
        audit_market(inputs.case, inputs.market, tables)
