"""Regions share curtailment in proportion, as nearly as the lines and sections allow."""

import numpy as np
import pytest

from tests.handmade import horizon, results, schedule, solution, system
from tieline.model.audit.province import audit
from tieline.model.dispatch.sharing import share_in_proportion
from tieline.schemas.errors import AuditError

WIND_MW = {"a": 400, "b": 200, "c": 200}


def star(a_mw=1000, **tables):
    """Three regions with wind, and a line from each to a city that takes 400 MW."""
    wind = {
        n: {"region": r, "available_mw": WIND_MW[n], "credit": 1} for r, n in enumerate(WIND_MW)
    }
    lines = {f"line{r}": {"from_region": r, "to_region": 3} for r in range(3)}
    lines["line0"]["capacity_mw"] = a_mw
    load = {"a": 0, "b": 0, "c": 0, "city": 400}
    case = system(horizon(2), load, renewables=wind, lines=lines, **tables)
    return case, schedule(case, renewable_mw=[0, 200, 200], line_mw=[0, 200, 200])


def audited(case, plan):
    audit(case, results(case, dict.fromkeys(["baseline", "spot"], solution(case, plan))))
    return plan


@pytest.mark.parametrize(
    ("limits", "expected_mw"),
    [
        ({}, [200, 100, 100]),
        ({"a_mw": 100}, [100, 150, 150]),
        ({"sections": {"west": {"weight": [1, 1, 0], "capacity_mw": 240}}}, [160, 80, 160]),
    ],
)
def test_the_shares(limits, expected_mw):
    case, plan = star(**limits)
    shared = audited(case, share_in_proportion(case, plan))
    assert shared.renewable_mw == pytest.approx(np.transpose([expected_mw] * 2))


def test_the_audit_refuses_uneven_shares_where_there_is_room():
    with pytest.raises(AuditError, match="between regions, in baseline: b at"):
        audited(*star())
    audited(*star(a_mw=0))


def test_the_audit_refuses_uneven_shares_behind_a_full_section():
    """Region a can send in place of b without adding to the section that holds them both."""
    case, _ = star(sections={"west": {"weight": [1, 1, 0], "capacity_mw": 200}})
    uneven = schedule(case, renewable_mw=[0, 200, 200], line_mw=[0, 200, 200])
    with pytest.raises(AuditError, match="between regions, in baseline: b at"):
        audited(case, uneven)
    shared = audited(case, share_in_proportion(case, uneven))
    assert shared.renewable_mw[:, 0] == pytest.approx([400 / 3, 200 / 3, 200])
