"""The asset tables of a case together, and the value of a field at each step."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import polars as pl

from tieline.model.arrays import Flags, Floats
from tieline.model.horizon import Horizon
from tieline.schemas.assets import SERVICE_DAYS
from tieline.tasks.inputs.tables.reader import Table

REGION_COLUMNS = ("region", "from_region", "to_region")


@dataclass(frozen=True)
class Fleet:
    """The asset tables of a case, with its periods, its tiers and the lines of its sections."""

    tables: dict[str, Table]  # by the name of each of `ASSET_TABLES`
    periods: Table
    section_lines: Table
    filed: "Fleet | None" = None  # as the files have it, if anything is overridden
    tiers: Table | None = None

    def __getitem__(self, kind: str) -> Table:
        return self.tables[kind]

    def __iter__(self) -> Iterator[Table]:
        return iter(self.tables.values())

    @property
    def every_table(self) -> list[Table]:
        """The asset tables, and then the others."""
        return [*self, *(each for each in vars(self).values() if isinstance(each, Table))]

    @property
    def regions(self) -> list[str]:
        """The regions that the tables name, in the order in which they first do."""
        columns = (table.frame.select(pl.col("^.*region$")) for table in self)
        return list(
            dict.fromkeys(name for each in columns for row in each.rows() for name in row if name)
        )

    def in_service(self, kind: str, horizon: Horizon) -> Flags:
        """Return whether each asset is in service, shaped (asset, step)."""
        days = horizon.local.astype("datetime64[D]")
        first, stop = (self[kind].frame[name].to_numpy()[:, None] for name in SERVICE_DAYS)
        return np.asarray(~((days < first) | (days >= stop)))  # No day compares with a blank.

    def by_step(self, kind: str, field: str, horizon: Horizon) -> Floats:
        """Return a field after the periods, shaped (asset, step). A bad cell gives NaN."""
        frame = self[kind].frame
        if frame.is_empty():
            return np.empty((0, len(horizon)))
        values = np.repeat(frame[field].cast(pl.Float64).to_numpy()[:, None], len(horizon), axis=1)
        if field == "reverse_capacity_mw":
            values = np.where(np.isnan(values), self.by_step(kind, "capacity_mw", horizon), values)
        row_of = {name: row for row, name in enumerate(frame["name"])}
        days = horizon.local.astype("datetime64[D]")
        for period in self.periods.frame.drop_nulls().filter(field=field).iter_rows(named=True):
            if period["name"] in row_of:
                within = (np.datetime64(period["start"]) <= days) & (
                    days <= np.datetime64(period["end"])
                )
                values[row_of[period["name"]], within] = period["value"]
        return values
