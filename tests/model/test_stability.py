"""The two stability rules: in the schedule, the bound, the causes, the markets and the audit."""

import json
from dataclasses import replace
from random import Random

import polars as pl
import pytest

from tests.handmade import results
from tests.oracle import least_waste_mwh
from tests.studies import SMALL
from tests.systems import bound, random_system, solve, waste, with_stability_rules
from tieline.flows.study import audited_tables
from tieline.model.audit.province import audit
from tieline.model.methods.annual import full_milp
from tieline.model.scheduler import complete
from tieline.schemas.errors import AuditError, InfeasibleError
from tieline.tasks import solve as solving
from tieline.tasks.inputs import read_case

CASES = SMALL.parent / "calibration"
EXPECTED = json.loads((CASES / "expected.json").read_text())


def tables_of(folder, changes=None):
    inputs = read_case(folder, changes or {})
    solved = complete(solving.solve(inputs, inputs.scenarios))
    return audited_tables("test", inputs, solved, inputs.scenarios)


@pytest.mark.parametrize("method", ["annual", "rolling"])
@pytest.mark.parametrize("name", EXPECTED)
def test_each_rule_curtails_what_arithmetic_says_and_is_named_as_the_cause(name, method):
    tables = tables_of(CASES / name, {"operation.method": method, "coal.cost_per_mwh": "300"})
    for scenario, figures in EXPECTED[name].items():
        causes = tables["causes"].filter(pl.col("curtailed_mwh") > 0, scenario=scenario)
        assert causes.select("cause", "curtailed_mwh").rows() == [
            ("stability", pytest.approx(figures["curtailed_mwh"]))
        ]


@pytest.mark.parametrize("seed", [*range(12), 148])
def test_the_heuristics_and_their_bound_enclose_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(full_milp, "_SMALL", 0)
    case = with_stability_rules(random_system(Random(seed), steps=5), Random(seed))
    if least_waste_mwh(case, spot=False) is None:
        with pytest.raises(InfeasibleError):
            solve(case)
        return
    for scenario, solution in solve(case).items():
        optimum = least_waste_mwh(case, scenario == "spot")
        assert bound(solution) - 1e-3 <= optimum <= waste(case, solution) + 1e-3


@pytest.mark.parametrize(
    ("name", "changes", "message"),
    [
        ("minimum-online", {"stability.min_online_mw": "900"}, r"can be online\.\n.*100 MW short"),
        ("minimum-online", {"coal.unit_min_mw": "190"}, r"lower stability\.min_online_mw"),
        ("minimum-online", {"coal.unit_min_mw": "190", "stability.min_online_mw": "700"}, "online"),
        ("maximum-share", {"coal.unit_max_mw": "200"}, r"share of wind and PV\.\n.*40 MW short"),
    ],
)
def test_a_rule_that_leaves_no_schedule_is_named(name, changes, message):
    with pytest.raises(InfeasibleError, match=message):
        tables_of(CASES / name, changes)


def test_capacity_that_cannot_be_online_is_a_lack_of_up_reserve():
    changes = {"stability.min_online_mw": "900", "shortfall.allow": "true"}
    shortfall = tables_of(CASES / "minimum-online", changes)["shortfall"]
    assert shortfall["up_reserve_mw"].to_list() == pytest.approx([100] * 8)


@pytest.mark.parametrize(
    ("name", "rule"), [("minimum-online", "Minimum online"), ("maximum-share", "Maximum share")]
)
def test_the_audit_refuses_a_schedule_that_ignores_a_rule(name, rule):
    case = read_case(CASES / name).case
    free = replace(case, stability=type(case.stability)())
    with pytest.raises(AuditError, match=rule):
        audit(case, results(free, solve(free)))


def test_the_market_sells_only_up_to_the_highest_share():
    folder = SMALL.parent / "market-hour"
    balance = tables_of(folder, {"stability.max_share": "0.1"})["balance"].filter(scenario="market")
    generated_mw, demand_mw = (
        balance.select(pl.sum_horizontal(names).sum()).item()
        for names in (("wind_mw", "pv_mw"), ("load_mw", "contract_export_mw"))
    )
    assert generated_mw == pytest.approx(0.1 * demand_mw)


def test_a_group_says_what_the_highest_share_kept_from_its_market():
    tables = tables_of(SMALL.parent / "three-provinces", {"stability.max_share": "0.9"})
    assert tables["unsold"].filter(reason="stability")["unsold_mwh"].sum() > 0
