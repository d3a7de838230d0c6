"""What the equations of a kind of asset give to the rest of the program.

A kind states its constraints twice: exactly in `formulate`, and as the lower bound sees them in
`relax`. Its data are in `model/case/`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Generic, TypeVar, cast

import numpy as np

from tieline.model.arrays import Floats, Terms
from tieline.model.case import Case
from tieline.model.case.assets import Assets, Clusters
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.draft import Contribution, Draft
from tieline.model.formulation.flexibility import Cause, Flexibility
from tieline.model.schedule import Operation, Schedule
from tieline.model.state import Boundary

A = TypeVar("A", bound=Assets)


@dataclass(frozen=True)
class Results:
    """A kind's part of the result tables."""

    columns: Mapping[str, Terms] = field(default_factory=dict)  # more columns, (asset, step)
    totals: Mapping[str, Floats] = field(default_factory=dict)  # MW that a `monthly` column sums


@dataclass(frozen=True)
class AssetModel(Generic[A]):
    """The equations of all assets of one kind in a case. There may be no such assets."""

    # The names of its constraints that link steps, by the cause that a message gives for them.
    couplings: ClassVar[Mapping[Cause, Sequence[str]]] = {}

    assets: A
    case: Case

    def formulate(self, model: Model, draft: Draft) -> Contribution:
        """Add the kind's variables and constraints to the model, and return its terms."""
        raise NotImplementedError

    def relax(self) -> Flexibility | None:
        """Return a relaxation of `formulate`: it must allow every operation, at no greater waste.

        A kind that gives none turns off the pre-check and the Lagrangian bound.
        """
        return None

    def waste_mw(self, operation: Operation) -> Floats:
        """Return the kind's terms of the objective [1], shaped (step,)."""
        return np.zeros(len(self.case.horizon))

    def reserves_mw(self, operation: Operation) -> tuple[Terms | float, Terms | float]:
        """Return what an operation counts for in equations 3 and 4, each shaped (step,)."""
        return 0, 0

    def operation_in(self, schedule: Schedule) -> Operation:
        """Return what the assets do in a schedule."""
        return schedule[self.assets.table]

    def results(self, operation: Operation) -> Results:
        """Return what the result tables hold beside the operation itself."""
        return Results()

    def excerpt(self, steps: slice) -> A:
        """Return a window that asks no more than the horizon does, for a proof of infeasibility."""
        return self.assets.window(steps)

    @property
    def hours(self) -> float:
        """The length of a step."""
        return self.case.horizon.step_hours

    def by_region(self, values: Terms) -> Terms:
        """Add up values shaped (asset, step) into values shaped (region, step)."""
        return self.case.by_region(self.assets.regions["region"], values)

    def ramp_limits_mw(self, assets: A) -> tuple[Floats, Floats]:
        """Return the most that the power may rise and fall, each shaped (asset, step − 1)."""
        raise NotImplementedError

    def add_ramps(self, model: Model, boundary: Boundary, power_mw: Terms) -> None:
        """−fall ≤ P[t] − P[t−1] ≤ rise, by `ramp_limits_mw`, and across the boundary too."""
        assets, name = self.assets, self.assets.label
        if not assets.has_ramps:
            return
        if boundary.before is not None:
            last = boundary.before.ramped[assets.table]
            assets = cast(A, last.assets).followed_by(assets)
            power_mw = np.hstack([last.power_mw, power_mw])
        rise_mw, fall_mw = self.ramp_limits_mw(assets)
        rows = ~np.isinf(rise_mw).any(1)  # a span of one step hands on all of them
        model, change_mw = model.over(rows=np.compress(rows, assets.names)), np.diff(power_mw[rows])
        model.at_most(f"{name}_ramp_up", change_mw, rise_mw[rows])
        model.at_least(f"{name}_ramp_down", change_mw, -fall_mw[rows])
        if boundary.after is not None:
            handed_on_mw = boundary.after.ramped[assets.table].power_mw
            model.equal(f"{name}_handed_on", power_mw[rows, -1:], handed_on_mw[rows])


def online_mw(clusters: Clusters, units: Terms | None) -> tuple[Terms, Terms]:
    """Return the capacity and the minimum output of the units online, each shaped (step,)."""
    assert units is not None
    return (clusters.unit_max_mw * units).sum(0), (clusters.unit_min_mw * units).sum(0)
