"""The audit refuses a schedule of each rule's case once that rule is made tighter."""

from dataclasses import replace

import pytest

from tests.handmade import results
from tests.model.assets.test_rules import rule, solved
from tieline.model.audit.province import audit
from tieline.schemas.errors import AuditError


@pytest.mark.parametrize(
    ("name", "table", "field", "breach"),
    [
        ("section", "sections", "capacity_mw", "Section capacity"),
        ("spot-limit", "ties", "wanted_mw", "what buyers take"),
        ("tie-ramp", "ties", "ramp_mw_per_h", "Tie ramp"),
        ("fixed-output", "fixed", "capacity_mw", "Fixed output"),
        ("csp", "csp", "inflow_mw", "Heat store balance"),
        ("csp", "csp", "energy_mwh", "Heat store level"),
        ("csp", "csp", "capacity_mw", "Solar thermal output"),
        ("flexible-load", "flexible", "up_mw", "above up_mw"),
        ("flexible-load", "flexible", "down_mw", "above down_mw"),
        ("flexible-load", "flexible", "energy_mwh_per_day", "above energy_mwh_per_day"),
        ("storage-reserve", "storage", "generate_mw", "Up reserve"),
    ],
)
def test_a_tighter_limit_is_a_breach(name, table, field, breach):
    case, kind = rule(name), rule(name).assets[table]
    tighter = case.with_assets(replace(kind, **{field: getattr(kind, field) * 0.2}))
    with pytest.raises(AuditError, match=breach):
        audit(tighter, results(case, solved(name)))
