"""The shortfall that is published with a schedule."""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.assets import models
from tieline.model.case import Case
from tieline.model.causes import online_mw
from tieline.model.dispatch.sharing import share_in_proportion
from tieline.model.schedule import Operation, Schedule
from tieline.model.tolerances import NEGLIGIBLE_MW


def with_own_shortfall(case: Case, schedule: Schedule) -> Schedule:
    """Return the schedule with its imbalance shared out, and with what its reserves really lack.

    Unserved load needs no up reserve, and excess output no room below the demand.
    """
    schedule = share_in_proportion(case, schedule)
    up_mw, down_mw = lack_of_reserve_mw(case, schedule)
    lack_mw = np.array([up_mw - schedule.unserved_mw.sum(0), down_mw - schedule.excess_mw.sum(0)])
    lack_mw[0] = np.maximum(lack_mw[0], case.stability.min_online_mw - online_mw(case, schedule))
    lack = Operation(np.where(lack_mw > NEGLIGIBLE_MW, lack_mw, 0))
    return Schedule(schedule.operations | {"reserve_shortfall": lack})


def lack_of_reserve_mw(case: Case, schedule: Schedule) -> tuple[Floats, Floats]:
    """Return by how much the plants miss equations 3 and 4 in each step; below 0 if they do not."""
    terms = (kind.reserves_mw(schedule[table]) for table, kind in models(case).items())
    up_mw, down_mw = map(sum, zip(*terms, strict=True))
    return case.capacity_need_mw - up_mw, down_mw - case.minimum_room_mw
