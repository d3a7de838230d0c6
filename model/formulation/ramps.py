"""Limits on how fast a kind's power changes, which hold across month ends too."""

from typing import TYPE_CHECKING

import numpy as np

from tieline.model.assets.kind import Assets
from tieline.model.case import Terms

if TYPE_CHECKING:
    from tieline.model.formulation.system import System


def add_ramps(system: "System", kind: Assets, power_mw: Terms) -> None:
    """−fall ≤ P[t] − P[t−1] ≤ rise, by the kind's `ramp_limits_mw`. P is shaped (asset, step)."""
    model, boundary, name = system.model, system.boundary, kind.label
    if boundary.before is not None and (last := boundary.before.ramped.get(kind.table)):
        kind, power_mw = last.assets.followed_by(kind), np.hstack([last.power_mw, power_mw])
    limits = kind.ramp_limits_mw(system.case.horizon.step_hours)
    if limits is None:
        return
    rise_mw, fall_mw = limits
    rows = ~np.isinf(rise_mw).any(1)  # a span of one step hands on all of them
    change_mw = np.diff(power_mw[rows])
    model.at_most(f"{name}_ramp_up", change_mw, rise_mw[rows])
    model.at_least(f"{name}_ramp_down", change_mw, -fall_mw[rows])
    if boundary.after is not None:
        handed_on_mw = boundary.after.ramped[kind.table].power_mw
        model.equal(f"{name}_handed_on", power_mw[rows, -1:], handed_on_mw[rows])
