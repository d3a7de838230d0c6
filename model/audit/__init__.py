"""Rechecks every rule of the model on the result tables, with none of the solver's code."""

from collections.abc import Mapping

import polars as pl

from tieline.model.audit import plants, records, system, totals
from tieline.model.audit.findings import Findings
from tieline.model.audit.scenario import read_scenarios
from tieline.model.case import Case

__all__ = ["audit"]

RULES = (
    system.balance,
    system.reserve,
    system.lines,
    system.ties,
    plants.clusters,
    plants.ramps,
    plants.minimum_times,
    plants.instructions,
    plants.water,
    plants.storage,
    plants.renewables,
    plants.proportional_curtailment,
    records.dispatch,
    records.exchange,
    records.balance,
    totals.summaries,
    totals.causes,
)


def audit(case: Case, tables: Mapping[str, pl.DataFrame]) -> None:
    """Raise an `AuditError` that names every rule the tables break."""
    findings = Findings()
    for scenario in read_scenarios(case, tables, findings):
        for rule in RULES:
            rule(case, scenario)
    totals.spot_is_no_worse(tables["annual"], findings)
    findings.raise_if_any()
