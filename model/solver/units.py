"""Which units to run between instructions: a MILP with no dispatch, and so a tiny one."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tieline.model.case import Case, Floats, Ints
from tieline.model.formulation.algebra import Model
from tieline.model.formulation.commitment import Freedom, add_commitment
from tieline.model.solver.highs import Clock, Outcome, Program
from tieline.model.solver.zones import Zones

IDLE_PRICE = 0.002  # of minimum output in a step without surplus, so that none is kept for nothing
_GAP = 2e-4  # of available wind and PV
_OPTIONS = dict(
    mip_allow_restart=False, mip_heuristic_run_feasibility_jump=False, mip_pscost_minreliable=0
)


@dataclass(frozen=True)
class Demands:
    """What the dispatch asks of the commitment in each step."""

    need_mw: Floats  # the capacity that each zone must have online
    room_mw: Floats  # the minimum output that each zone can place
    price: Floats  # the waste for each MWh of minimum output in each region

    @classmethod
    def least(cls, case: Case, zones: Zones, price: Floats) -> Self:
        """What is asked even if hydro and storage help all that they can."""
        room_mw = zones.room_mw(case, -case.storage.pump_mw[:, None])
        return cls(zones.least_need_mw(case), room_mw, price)


def choose_units(
    case: Case, zones: Zones, demands: Demands, freedom: Freedom, history: Ints | None, clock: Clock
) -> Ints | None:
    """The commitment that meets the demands with the least costly minimum output, if one is found."""
    model, thermal = Model(), case.thermal
    commitment = add_commitment(model, case, freedom, history)
    # Within one of these stretches, neither the commitment nor the fleet changes.
    ratings = np.vstack([thermal.unit_max_mw, thermal.unit_min_mw])
    first = np.flatnonzero(np.append(True, freedom.changes[1:] | np.diff(ratings).any(axis=0)))
    units = commitment.units[:, first]
    unit_max, unit_min = thermal.unit_max_mw[:, first], thermal.unit_min_mw[:, first]

    need_mw = np.maximum.reduceat(demands.need_mw, first, axis=1)
    room_mw = np.minimum.reduceat(demands.room_mw, first, axis=1)
    short = need_mw > zones.total(thermal.region, unit_max * freedom.fewest[:, first])
    crowded = room_mw < zones.total(thermal.region, unit_min * freedom.most[:, first])
    capacity_mw, minimum_mw = unit_max * units, unit_min * units
    for zone, clusters in enumerate(zones.members[:, thermal.region]):
        at, over = short[zone], crowded[zone]
        model.at_least(f"need_{zone}", capacity_mw[clusters][:, at].sum(0), need_mw[zone, at])
        model.at_most(f"room_{zone}", minimum_mw[clusters][:, over].sum(0), room_mw[zone, over])

    price = np.add.reduceat(demands.price + IDLE_PRICE, first, axis=1)[thermal.region]
    model.minimise(price * minimum_mw)
    program = Program(model, clock)
    gap = _GAP * case.wind_and_pv_mw.sum()
    if program.solve_whole(gap, mip_max_nodes=1, **_OPTIONS) is not Outcome.SOLVED:
        return None
    chosen = program.whole_value(units)
    return np.repeat(chosen, np.diff(first, append=len(case.horizon)), axis=1)
