"""Equal loading: share a region's thermal output among its clusters of equal cost."""

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.assets.thermal import ThermalModel
from tieline.model.case import Case
from tieline.model.case.thermal import Thermal
from tieline.model.schedule import Schedule
from tieline.model.state import Boundary
from tieline.model.tolerances import ROUNDING

_SWEEPS_PER_HOURLY_STEP = 8
_BISECTIONS = 42


def load_equally(case: Case, schedule: Schedule, boundary: Boundary) -> Floats:
    """Return outputs with each cluster at the same point of its range, as far as ramps allow.

    Odd and even steps take turns, each staying within ramping reach of its neighbours, so the
    schedule keeps every constraint throughout. Each region's total and its cost do not change.
    """
    thermal, units = case.thermal, schedule.thermal_units
    output = schedule.thermal_mw.copy()
    low, high = thermal.unit_min_mw * units, thermal.unit_max_mw * units
    rise, fall = ThermalModel(thermal, case).reach_in(schedule)
    together = _of_equal_cost(thermal).astype(float)
    held = np.zeros(output.shape[1], dtype=bool)
    held[0] |= boundary.before is not None
    held[-1] |= boundary.after is not None

    is_open = np.ones_like(held)  # it has not had a turn since a neighbour last moved
    for sweep in range(2 * round(_SWEEPS_PER_HOURLY_STEP / case.horizon.step_hours**0.5)):
        floor, ceiling = low.copy(), high.copy()
        floor[:, 1:] = np.maximum(floor[:, 1:], output[:, :-1] - fall)
        floor[:, :-1] = np.maximum(floor[:, :-1], output[:, 1:] - rise)
        ceiling[:, 1:] = np.minimum(ceiling[:, 1:], output[:, :-1] + rise)
        ceiling[:, :-1] = np.minimum(ceiling[:, :-1], output[:, 1:] + fall)
        turn = np.flatnonzero(is_open & ~held & (np.arange(len(held)) % 2 == sweep % 2))
        now = output[:, turn]
        limits = np.minimum(floor[:, turn], now), np.maximum(ceiling[:, turn], now)
        output[:, turn] = _fill(together, now, low[:, turn], high[:, turn], limits)
        moved = turn[(np.abs(output[:, turn] - now) > ROUNDING).any(0)]
        is_open[turn] = False
        is_open[np.clip([moved - 1, moved + 1], 0, len(held) - 1)] = True
        if not (is_open & ~held).any():
            break
    return output


def _of_equal_cost(thermal: Thermal) -> Flags:
    """Flag the pairs of clusters that share a region and a cost. Tiers need equal ranges too."""
    tiers = [thermal.tier_side, thermal.tier_mw, thermal.tier_per_mwh]
    has_tiers = thermal.tier_side.any(1, keepdims=True)
    ranges = [has_tiers * mw for mw in (thermal.unit_min_mw, thermal.unit_max_mw)]
    data = np.column_stack([thermal.region, thermal.costs[0], *tiers, *ranges])
    return np.asarray((data[:, None] == data).all(2))


def _fill(
    together: Floats, output: Floats, low: Floats, high: Floats, limits: tuple[Floats, Floats]
) -> Floats:
    """Find by bisection the loading at which each region's clusters make the region's output."""
    target, span = together @ output, high - low
    loading = np.full(output.shape, 0.5)
    for halving in range(2, _BISECTIONS):
        made = together @ np.minimum(np.maximum(low + loading * span, limits[0]), limits[1])
        loading += np.copysign(0.5**halving, target - made)
    return np.asarray(np.clip(low + loading * span, *limits))
