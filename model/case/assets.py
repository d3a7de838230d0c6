"""What the data of all kinds of asset have in common.

A kind's data are a dataclass with a field for each column of its table.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, ClassVar, Protocol, Self

import numpy as np

from tieline.model.arrays import Floats, Ints, Terms

# Marks for a field, as in `capacity_mw: Floats = field(metadata=BY_STEP)`.
BY_STEP = {"by_step": True}  # it is shaped (asset, step)
REGION = {"region": True}  # it is an index into `Case.regions`
BY_LINE = {"by_line": True}  # it is shaped (asset, line)
BY_TIER = {"by_tier": True}  # it is shaped (asset, tier), and filled up with zeros
OPTIONAL = {"optional": True}  # a blank cell is NaN; in other fields it is inf, for no limit


def from_profile(name: str) -> dict[str, object]:
    """Return the mark of a field that is shaped (asset, step), and is read from a profile."""
    return {**BY_STEP, "profile": name}


def limited_by(name: str) -> dict[str, object]:
    """Return the mark of a field that is the lower of its column and a profile, in each step."""
    return {**BY_STEP, "limit": name}


class Columns(Protocol):
    """A kind's table and profiles as they were read, with a row for each asset."""

    def column(self, name: str) -> Terms: ...

    def region(self, name: str) -> Ints: ...

    def by_step(self, name: str) -> Terms: ...

    def by_line(self) -> Floats: ...

    def by_tier(self, name: str) -> Floats: ...

    def profile(self, name: str) -> Floats: ...


@dataclass(frozen=True)
class Assets:
    """All assets of one kind. There may be none."""

    table: ClassVar[str]  # the name of its table in `schemas/assets.py`
    label: ClassVar[str]  # its `kind` in the results

    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)

    @property
    def rating_mw(self) -> Floats:
        """The capacity that the `assets` table reports, shaped (asset, step) or (asset, 1)."""
        capacity_mw: Floats = vars(self)["capacity_mw"]
        return capacity_mw if capacity_mw.ndim == 2 else capacity_mw[:, None]

    @property
    def has_ramps(self) -> bool:
        """Whether any of the assets has a limit in the column `ramp_mw_per_h`."""
        return bool(np.isfinite(vars(self).get("ramp_mw_per_h", np.inf)).any())

    @property
    def labels(self) -> tuple[str, ...]:
        """Each asset's `kind` in the results."""
        return (self.label,) * len(self)

    @property
    def regions(self) -> dict[str, Ints]:
        """The fields that name a region."""
        return self._marked("region")

    @classmethod
    def from_columns(cls, columns: Columns, **derived: Terms) -> Self:
        """Read each field from the column of its name, unless it is among those `derived`."""

        def read(name: str, marks: Mapping[str, Any]) -> Terms:
            if marks.get("profile"):
                return columns.profile(marks["profile"])
            if marks.get("limit"):
                return np.minimum(columns.by_step(name), columns.profile(marks["limit"]))
            if marks.get("by_line"):
                return columns.by_line()
            if marks.get("by_tier"):
                return columns.by_tier(name)
            if marks.get("by_step"):
                return columns.by_step(name)
            if marks.get("optional"):
                return np.nan_to_num(columns.column(name), posinf=np.nan)
            return columns.region(name) if marks.get("region") else columns.column(name)

        wanted = (each for each in fields(cls)[1:] if each.name not in derived)
        values = {each.name: read(each.name, each.metadata) for each in wanted}
        return cls(tuple(columns.column("name").tolist()), **values, **derived)

    def window(self, steps: slice) -> Self:
        """Return the same assets over some of the steps."""
        series = self._marked("by_step")
        return replace(self, **{name: values[:, steps] for name, values in series.items()})

    def followed_by(self, later: Self) -> Self:
        """Return the assets over their own steps, and then over those of `later`."""
        series = self._marked("by_step")
        joined: dict[str, Any] = {n: np.hstack([series[n], getattr(later, n)]) for n in series}
        return replace(self, **joined)

    def in_regions(self, new_index: Ints) -> Self:
        """Return the same assets, where region r has become `new_index[r]`."""
        return replace(
            self, **{name: new_index[old] for name, old in self._marked("region").items()}
        )

    def on_lines(self, rows: Ints) -> Self:
        """Return the same assets, where the lines are now those of these rows."""
        return replace(self, **{n: old[:, rows] for n, old in self._marked("by_line").items()})

    def select(self, rows: Ints) -> Self:
        """Return the assets of these rows."""
        arrays = {each.name: getattr(self, each.name)[rows] for each in fields(self)[1:]}
        return replace(self, names=tuple(self.names[row] for row in rows), **arrays)

    def _marked(self, mark: str) -> dict[str, Any]:
        return {f.name: getattr(self, f.name) for f in fields(self) if f.metadata.get(mark)}


@dataclass(frozen=True)
class Plants(Assets):
    """Assets that supply or absorb power, each in one region."""

    region: Ints = field(metadata=REGION)


@dataclass(frozen=True)
class Clusters(Plants):
    """Groups of like units, of which an integer number is online."""

    units: Ints = field(metadata=BY_STEP)
    must_run_units: Ints = field(metadata=BY_STEP)
    unit_max_mw: Floats = field(metadata=BY_STEP)
    unit_min_mw: Floats = field(metadata=BY_STEP)

    @property
    def capacity_mw(self) -> Floats:
        return self.unit_max_mw * self.units

    @property
    def must_run_mw(self) -> Floats:
        return self.unit_min_mw * self.must_run_units

    @property
    def rating_mw(self) -> Floats:
        return self.capacity_mw
