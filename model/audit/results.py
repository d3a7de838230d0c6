"""Reads each scenario back from the tables, as arrays by asset and step."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.audit.findings import ABSOLUTE, AuditFindings, Rule
from tieline.model.audit.step_table import Layout, StepTable
from tieline.model.case import Case
from tieline.model.case.assets import Plants
from tieline.model.horizon import Horizon
from tieline.model.scenario import BASELINE, SCENARIOS, Scenario
from tieline.schemas.language import N_

SYSTEM = (N_("the system"),)
CELLS_AT_ONCE = 500_000

P = TypeVar("P", bound=Plants)


@dataclass(frozen=True)
class ScenarioResult:
    """One scenario's results, and the place to report what is wrong with them."""

    name: str
    horizon: Horizon
    dispatch: StepTable
    exchange: StepTable
    balance: StepTable
    tables: Mapping[str, pl.DataFrame]
    findings: AuditFindings
    prices: StepTable | None = None  # under the rolling method

    @property
    def is_cleared(self) -> bool:
        """Whether it is a market's clearing, and no search for the least waste."""
        return SCENARIOS[self.name].cleared_on is not None

    def rule(self, rule: str, names: Sequence[str], unit: str = "MW") -> Rule:
        """A rule about arrays by name and step."""
        return self.findings.rule(self.name, rule, names, self.horizon.label, unit)

    def monthly_rule(self, rule: str, names: Sequence[str], unit: str = "MWh") -> Rule:
        """A rule about arrays by name and month."""
        months = [str(month) for month in self.horizon.months()]
        return self.findings.rule(self.name, rule, names, months.__getitem__, unit, 100 * ABSOLUTE)

    def by_month(self, values: Floats) -> Floats:
        """Add up the columns of each month."""
        return np.stack([values[..., month.steps].sum(-1) for month in self.horizon.months()], -1)

    def in_parts(self, kind: P, *labels: str) -> Iterator[P]:
        """Yield a kind's plants, or those with these labels, a few at a time to spare memory."""
        rows = np.flatnonzero(np.isin(kind.labels, labels or kind.labels))
        for part in np.array_split(rows, 1 + len(rows) * len(self.horizon) // CELLS_AT_ONCE):
            yield kind.select(part)

    def output_mw(self, case: Case, kind: Plants, *labels: str) -> Floats:
        """Return the output of a kind's plants with these labels, shaped (region, step)."""
        parts = self.in_parts(kind, *labels)
        return np.asarray(sum(case.by_region(p.region, self.power_mw(p.names)) for p in parts))

    def power_mw(self, names: Sequence[str]) -> Floats:
        return self.dispatch("power_mw", names)

    def online(self, names: Sequence[str]) -> Floats:
        return self.dispatch("units_online", names)


def read_scenarios(
    case: Case,
    tables: Mapping[str, pl.DataFrame],
    findings: AuditFindings,
    expected: Sequence[Scenario] = (BASELINE,),
    corridors: tuple[str, ...] = (),
) -> Iterator[ScenarioResult]:
    """Each scenario in turn. Raises at once unless the tables have exactly the rows they should."""
    scenarios = list(
        dict.fromkeys([*(each.name for each in expected), *tables["annual"]["scenario"]])
    )
    plants = tuple(name for kind in case.plants for name in kind.names)
    links = case.lines.names + case.ties.names + case.sections.names + corridors
    layouts = {
        "dispatch": Layout(scenarios, "name", plants, case.horizon),
        "exchange": Layout(scenarios, "name", links, case.horizon),
        "balance": Layout(scenarios, "region", case.regions, case.horizon),
    }
    if case.rolling:
        layouts["prices"] = layouts["balance"]
    parts = [layout.split(title, tables[title], findings) for title, layout in layouts.items()]
    findings.raise_if_any()
    for name, dispatch, exchange, balance, *prices in zip(scenarios, *parts, strict=True):
        yield ScenarioResult(
            name, case.horizon, dispatch, exchange, balance, tables, findings, *prices
        )
