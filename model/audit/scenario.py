"""Reads each scenario back from the tables, as arrays by asset and step."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from tieline.model.audit.findings import ABSOLUTE, Findings, Rule
from tieline.model.case import Case, Floats, Ints
from tieline.model.horizon import Horizon


@dataclass(frozen=True)
class Grid:
    """One scenario of a table by step, whatever the order of its rows."""

    table: pl.DataFrame
    names: tuple[str, ...]
    rows: Ints  # where the table has each name and step

    def __call__(self, column: str, names: Sequence[str] | None = None) -> Floats:
        """A column's values for these names, or for all. A null becomes NaN."""
        place = {name: index for index, name in enumerate(self.names)}
        rows = self.rows if names is None else self.rows[[place[name] for name in names]]
        values = self.table[column].gather(rows.ravel()).cast(pl.Float64)
        return values.to_numpy().reshape(rows.shape)


@dataclass(frozen=True)
class Scenario:
    """One scenario's results, and the place to report what is wrong with them."""

    name: str
    horizon: Horizon
    dispatch: Grid
    exchange: Grid
    balance: Grid
    tables: Mapping[str, pl.DataFrame]
    findings: Findings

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

    def power_mw(self, names: Sequence[str]) -> Floats:
        return self.dispatch("power_mw", names)

    def online(self, names: Sequence[str]) -> Floats:
        return self.dispatch("units_online", names)


def read_scenarios(
    case: Case, tables: Mapping[str, pl.DataFrame], findings: Findings
) -> Iterator[Scenario]:
    """Each scenario in turn. Raises at once unless the tables have exactly the rows they should."""
    scenarios = list(dict.fromkeys(["baseline", "spot", *tables["annual"]["scenario"]]))
    plants = case.thermal.names + case.hydro.names + case.storage.names + case.renewables.names
    layout = {
        "dispatch": ("name", plants),
        "exchange": ("name", case.lines.names + case.ties.names),
        "balance": ("region", case.regions),
    }
    grids = [
        _grids(case.horizon, title, tables[title], scenarios, key, names, findings)
        for title, (key, names) in layout.items()
    ]
    findings.raise_if_any()
    for name, dispatch, exchange, balance in zip(scenarios, *grids, strict=True):
        yield Scenario(name, case.horizon, dispatch, exchange, balance, tables, findings)


def _grids(
    horizon: Horizon,
    title: str,
    table: pl.DataFrame,
    scenarios: Sequence[str],
    key: str,
    names: tuple[str, ...],
    findings: Findings,
) -> list[Grid]:
    """A grid for each scenario, having checked that every cell has one row and no row is left."""

    def index(column: str, labels: Sequence[str]) -> pl.Expr:
        return pl.col(column).cast(pl.Enum(labels), strict=False).to_physical().cast(pl.Int64)

    step_us = round(horizon.step_hours * 3600e6)
    elapsed_us = pl.col("time").dt.epoch("us") - int(horizon.utc[0].astype(np.int64))
    step = pl.when(elapsed_us % step_us == 0).then(elapsed_us // step_us)
    series = index("scenario", scenarios) * len(names) + index(key, names)
    cell = pl.when(step.is_between(0, len(horizon) - 1)).then(series * len(horizon) + step)
    cells = table.select(cell).to_series()
    if cells.has_nulls():
        stray = table.filter(cells.is_null()).select("scenario", key, "local_time").row(0)
        findings.breaches.append(
            f"Rows of {title}: {', '.join(map(str, stray))} is not in the case"
        )
        return []

    shape = (len(scenarios), len(names), len(horizon))
    counts = np.bincount(cells.to_numpy(), minlength=np.prod(shape)).reshape(shape)
    for scenario, count in zip(scenarios, counts, strict=True):
        rule = findings.rule(scenario, f"Rows of {title}", names, horizon.label, unit="")
        rule.equal(("the number of rows", count), ("the required number", 1))
    rows = np.zeros(shape, dtype=np.int64)
    np.put(rows, cells.to_numpy(), np.arange(len(cells)))
    return [Grid(table, names, scenario_rows) for scenario_rows in rows]
