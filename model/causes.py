"""Why wind and PV are curtailed.

In each step, limits are lifted one after another, and each cause is charged with the curtailment
that lifting its limit would absorb:

    congestion   thermal output above its minimum, and spare spot capacity, behind full lines
    ramping      the remaining output above minimum, which only a ramp limit can be holding up
    commitment   the minimum output of the units online that need not run
    must_run     the minimum output of the units that must
    oversupply   what is left with no thermal output at all

The first step takes the lines away, so the causes are the system's. Regions share them in
proportion to what they curtail.
"""

import numpy as np

from tieline.model.case import Case, Flags, Floats
from tieline.model.schedule import Schedule

NOISE_MW = 1e-4


def curtailed_mw(case: Case, schedule: Schedule) -> Floats:
    """The wind and PV that each region curtails."""
    plants = case.renewables
    unused = np.maximum(plants.available_mw - schedule.renewable_mw, 0)
    return case.by_region(plants.region[plants.is_wind_or_pv], unused[plants.is_wind_or_pv])


def cause_shares(case: Case, schedule: Schedule, *, spot_takes_all: bool) -> dict[str, Floats]:
    """Each cause's share of each step's curtailment. A step's shares add up to 1.

    `spot_takes_all` says that a tie's spare capacity would have been used, had power reached it.
    """
    thermal, ties = case.thermal, case.ties
    curtailed = curtailed_mw(case, schedule)
    reached = _reached(case, schedule, curtailed > NOISE_MW)
    minimum = thermal.unit_min_mw * schedule.thermal_units
    must_run = thermal.must_run_mw
    above_minimum = case.by_region(thermal.region, schedule.thermal_mw - minimum)
    spare_spot = case.by_region(ties.region, ties.spot_limit_mw - schedule.spot_mw) * spot_takes_all
    room_mw = {
        "congestion": (above_minimum + spare_spot) * ~reached,
        "ramping": above_minimum * reached,
        "commitment": minimum - must_run,
        "must_run": must_run,
    }
    total = curtailed.sum(0)
    left = np.ones_like(total)
    shares = {}
    for cause, room in room_mw.items():
        usable = np.where(room > NOISE_MW, room, 0).sum(0)
        share = np.divide(usable, total, out=np.zeros_like(total), where=total > 0)
        shares[cause] = np.minimum(share, left)
        left = left - shares[cause]
    return {**shares, "oversupply": left}


def _reached(case: Case, schedule: Schedule, sources: Flags) -> Flags:
    """The regions to which the sources could send more power, over lines that are not full."""
    lines = case.lines
    starts = np.concatenate([lines.from_region, lines.to_region])
    ends = np.concatenate([lines.to_region, lines.from_region])
    spare_mw = [lines.capacity_mw - schedule.line_mw, lines.reverse_capacity_mw + schedule.line_mw]
    is_open = np.vstack(spare_mw) > NOISE_MW
    reached, count = sources.copy(), 0
    while count < (count := int(reached.sum())):
        for start, end, line_is_open in zip(starts, ends, is_open, strict=True):
            reached[end] |= reached[start] & line_is_open
    return reached
