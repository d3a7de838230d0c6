"""Rechecks a group's result tables, with none of the clearing's code."""

from collections.abc import Mapping

import numpy as np
import polars as pl

from tieline.model.audit import balances
from tieline.model.audit.findings import AuditFindings
from tieline.model.audit.group import corridors, trades
from tieline.model.audit.group.routes import read_routes
from tieline.model.audit.market import by_month, contracts_are_delivered
from tieline.model.audit.results import ScenarioResult, read_scenarios
from tieline.model.case import Case
from tieline.model.case.group import Group
from tieline.model.scenario import OF_A_GROUP
from tieline.schemas.language import _


def audit_group(case: Case, group: Group, tables: Mapping[str, pl.DataFrame]) -> None:
    """Raise an `AuditError` that names the rules of the market that a group's tables break.

    Each province's own tables have an audit of their own.
    """
    findings = AuditFindings()
    baseline, market = read_scenarios(case, tables, findings, OF_A_GROUP, group.corridors.names)
    routes = read_routes(group, tables["trades"]["tie"].unique().to_list(), findings)
    for scenario in (baseline, market):
        corridors.flows(case, group, scenario, routes)
        _totals(group, scenario)
        balances.energy(case, scenario)
    reserves_mw = [
        balances.up_reserve_mw(province.outline.reserve, case.load_mw[group.province_of == index])
        for index, province in enumerate(group.provinces)
    ]
    balances.power(case, baseline, np.sum(reserves_mw, axis=0))
    trades.volumes(market, routes)
    trades.outputs(case, group, market, baseline, routes)
    trades.prices(case, group, market, routes)
    trades.settlement(case, group, market, routes)
    contracts_are_delivered(group.contracts, baseline)
    findings.raise_if_any()


def _totals(group: Group, result: ScenarioResult) -> None:
    """`provinces` follows `balance` and `trades`, and `monthly` is the sum of its rows."""
    names, hours = group.names, result.horizon.step_hours
    rows = result.tables["provinces"].filter(scenario=result.name)
    member = np.equal.outer(range(len(names)), group.province_of)

    def stated(column: str) -> np.ndarray:
        return by_month(result, rows, "province", names, column)

    def summed(column: str) -> np.ndarray:
        return result.by_month(member @ result.balance(column)) * hours

    rule = result.monthly_rule(_("Table provinces"), names)
    for term in ("load", "thermal", "curtailed", "contract_export"):
        rule.equal((f"{term}_mwh", stated(f"{term}_mwh")), (_("the sum"), summed(f"{term}_mw")))
    rule.equal(
        (_("spot sold less spot bought"), stated("spot_export_mwh") - stated("spot_bought_mwh")),
        (_("the net spot export"), summed("spot_export_mw")),
    )
    monthly = result.tables["monthly"].filter(scenario=result.name).sort("year", "month")
    rule = result.monthly_rule(_("Table monthly"), [_("the group")])
    for column in (
        name for name in monthly.columns if name.endswith("_mwh") and name != "noise_mwh"
    ):
        total = monthly[column].to_numpy()
        rule.equal((column, total), (_("the provinces' sum"), stated(column).sum(0)))
