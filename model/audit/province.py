"""Rechecks every constraint of the model on one province's result tables."""

from collections.abc import Mapping, Sequence

import polars as pl

from tieline.model.audit import (
    balances,
    plants,
    prices,
    proportion,
    records,
    shortfall,
    system,
    totals,
)
from tieline.model.audit.findings import AuditFindings
from tieline.model.audit.results import read_scenarios
from tieline.model.case import Case
from tieline.model.scenario import BASELINE, OPTIMISED, SPOT, Scenario

CHECKS = (
    system.balance,
    system.lines,
    system.sections,
    system.maximum_share,
    shortfall.check,
    proportion.check,
    records.dispatch,
    records.exchange,
    records.balance,
    prices.check,
    totals.causes,
    totals.regions,
    balances.energy,
)


def audit(
    case: Case,
    tables: Mapping[str, pl.DataFrame],
    expected: Sequence[Scenario] = OPTIMISED,
    *,
    in_group: bool = False,
) -> None:
    """Raise an `AuditError` that names every constraint the tables break.

    The tables must hold the `expected` scenarios, and may hold others. A province that is
    `in_group` may import spot, and keeps the baseline's reserves: the group's audit checks both.
    """
    findings = AuditFindings()
    scenarios = list(read_scenarios(case, tables, findings, expected))
    for scenario in scenarios:
        terms = [plants.KINDS[kind.table](case, scenario) for kind in case.plants]
        if not (in_group and scenario.is_cleared):
            system.reserve(case, scenario, terms)
            system.ties(case, scenario)
        for check in CHECKS:
            check(case, scenario)
        totals.summaries(case, scenario, terms)
    balances.power(case, scenarios[0], balances.up_reserve_mw(case.reserve, case.load_mw))
    # The rolling method minimises cost, one day at a time, so spot may come to waste more.
    if not case.rolling and {BASELINE.name, SPOT.name} <= set(tables["annual"]["scenario"]):
        totals.spot_is_no_worse(tables["annual"], findings)
    findings.raise_if_any()
