"""What a kind of asset gives to the rest of the program.

A kind is a dataclass with a field for each column of its table. It states its constraints twice:
exactly in `formulate`, and as the lower bound sees them in `relax`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, Protocol, Self

import numpy as np

from tieline.model.assets.flexibility import Cause, Flexibility
from tieline.model.case import Case, Flags, Floats, Ints, Terms
from tieline.model.schedule import Operation, Schedule

if TYPE_CHECKING:
    from tieline.model.formulation.system import System

Values = Callable[[Terms], Floats]  # gives the values of variables in a solution


# Marks for a field, as in `capacity_mw: Floats = field(metadata=BY_STEP)`.
BY_STEP = {"by_step": True}  # it is shaped (asset, step)
REGION = {"region": True}  # it is an index into `Case.regions`
BY_LINE = {"by_line": True}  # it is shaped (asset, line)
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

    def profile(self, name: str) -> Floats: ...


class Integers(NamedTuple):
    """Integer variables, which the economic dispatch solves as fractions and then rounds."""

    variables: Terms
    of: Callable[[Operation], Terms]  # their values in a schedule
    rounded: Callable[[Values], tuple[Terms, Flags]]  # integer values, and where the LP needs them


@dataclass(frozen=True)
class Contribution:
    """A kind's terms in the system's sums."""

    injection_mw: Terms  # (region, step)
    read: Callable[[Values], Operation]
    up_reserve_mw: Terms | float = 0  # (step,), on the left side of equation 3
    down_reserve_mw: Terms | float = 0  # (step,), on the left side of equation 4
    tradable_mw: Terms | float = 0  # (step,), the output that may be sold as spot
    flow_mw: Terms | float = 0  # (line, step), which the sections limit
    waste_mwh: Sequence[tuple[Terms | float, Terms]] = ()  # coefficients, and their variables
    tie_breaks: Callable[[], Sequence[Terms]] = tuple  # see `formulation/tie_breaks.py`
    integers: Sequence[Integers] = ()


@dataclass(frozen=True)
class Results:
    """A kind's part of the result tables."""

    columns: Mapping[str, Terms] = field(default_factory=dict)  # more columns, (asset, step)
    totals: Mapping[str, Floats] = field(default_factory=dict)  # MW that a `monthly` column sums


@dataclass(frozen=True)
class Assets:
    """All assets of one kind. There may be none."""

    table: ClassVar[str]  # the name of its table in `schemas/assets.py`
    label: ClassVar[str]  # its `kind` in the results
    is_network: ClassVar[bool] = False
    # The names of its constraints that link steps, by the cause that a message gives for them.
    couplings: ClassVar[Mapping[Cause, Sequence[str]]] = {}

    names: tuple[str, ...]

    def __len__(self) -> int:
        return len(self.names)

    def formulate(self, system: "System") -> Contribution:
        """Add the kind's variables and constraints to `system.model`, and return its terms."""
        raise NotImplementedError

    def relax(self, case: Case) -> Flexibility | None:
        """Return a relaxation of `formulate`: it must allow every operation, at no greater waste.

        A kind that gives none turns off the pre-check and the Lagrangian bound.
        """
        return None

    def waste_mw(self, case: Case, operation: Operation) -> Floats:
        """Return the kind's terms of the objective [1], shaped (step,)."""
        return np.zeros(len(case.horizon))

    def ramp_limits_mw(self, step_hours: float) -> tuple[Floats, Floats] | None:
        """Return the most that `power_mw` may rise and fall into each step but the first.

        Both are shaped (asset, step − 1). None says that no asset has a limit. A kind that has
        limits passes its power to `add_ramps`, and hands its last power on across month ends.
        """
        return None

    def operation_in(self, schedule: Schedule) -> Operation:
        """Return what the assets do in a schedule."""
        return schedule[self.table]

    def results(self, case: Case, operation: Operation) -> Results:
        """Return what the result tables hold beside the operation itself."""
        return Results()

    @property
    def rating_mw(self) -> Floats:
        """The capacity that the `assets` table reports, shaped (asset, step) or (asset, 1)."""
        return np.column_stack([vars(self)["capacity_mw"]])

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

    def excerpt(self, case: Case, steps: slice) -> Self:
        """Return a window that asks no more than the horizon does, for a proof of infeasibility."""
        return self.window(steps)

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
