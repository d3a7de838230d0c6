"""Reads a table by step as arrays by name and step, whatever the order of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from tieline.model.arrays import Floats
from tieline.model.audit.findings import AuditFindings
from tieline.model.horizon import Horizon
from tieline.schemas.language import _

ROWS_AT_ONCE = 500_000  # keeps the audit's own memory small beside the tables'


@dataclass(frozen=True)
class StepTable:
    """One scenario of a table."""

    table: pl.DataFrame
    names: tuple[str, ...]
    rows: NDArray[np.int32]  # where the table has each name and step

    def __call__(self, column: str, names: Sequence[str] | None = None) -> Floats:
        """A column's values for these names, or for all. A null becomes NaN."""
        rows_of = dict(zip(self.names, self.rows, strict=True))
        wanted = self.names if names is None else names
        values = np.empty((len(wanted), self.rows.shape[1]))
        for index, name in enumerate(wanted):
            rows = rows_of[name]
            first, last = rows.min(), rows.max()
            values[index] = self.table[column][first : last + 1].to_numpy()[rows - first]
        return values


@dataclass(frozen=True)
class Layout:
    """The cells that a table must fill: one for each scenario, name in column `key`, and step."""

    scenarios: Sequence[str]
    key: str
    names: tuple[str, ...]
    horizon: Horizon

    def split(self, title: str, table: pl.DataFrame, findings: AuditFindings) -> list[StepTable]:
        """Split a table by scenario. Report a cell without exactly one row, or a stray row."""
        rows = np.zeros((len(self.scenarios), len(self.names), len(self.horizon)), np.int32)
        counts, cell = np.zeros_like(rows), self._cell()
        for first in range(0, len(table), ROWS_AT_ONCE):
            part = table.select("scenario", self.key, "time").slice(first, ROWS_AT_ONCE)
            cells = part.select(cell).to_series()
            if cells.has_nulls():
                stray = part.filter(cells.is_null()).row(0)
                row = ", ".join(map(str, stray))
                text = _("Rows of {title}: {row} is not in the case").format(title=title, row=row)
                findings.breaches.append(text)
                return []
            np.put(rows, cells.to_numpy(), np.arange(first, first + len(part), dtype=np.int32))
            np.add.at(counts.reshape(-1), cells.to_numpy(), np.int32(1))
        for scenario, count in zip(self.scenarios, counts, strict=True):
            if (count == 1).all():  # the usual case, which needs none of a rule's arrays
                continue
            text = _("Rows of {title}").format(title=title)
            rule = findings.rule(scenario, text, self.names, self.horizon.label, "")
            rule.equal((_("the number of rows"), count), (_("the required number"), 1))
        return [StepTable(table, self.names, scenario_rows) for scenario_rows in rows]

    def _cell(self) -> pl.Expr:
        """The number of a row's cell, or null if it has none."""

        def index(column: str, labels: Sequence[str]) -> pl.Expr:
            return pl.col(column).cast(pl.Enum(labels), strict=False).to_physical().cast(pl.Int64)

        steps, step_us = len(self.horizon), round(self.horizon.step_hours * 3600e6)
        elapsed_us = pl.col("time").dt.epoch("us") - int(self.horizon.utc[0].astype(np.int64))
        step = pl.when(elapsed_us % step_us == 0).then(elapsed_us // step_us)
        series = index("scenario", self.scenarios) * len(self.names) + index(self.key, self.names)
        return pl.when(step.is_between(0, steps - 1)).then(series * steps + step)
