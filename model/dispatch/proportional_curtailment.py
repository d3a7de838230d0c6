"""Share each step's curtailment between regions in proportion, as nearly as the lines allow.

Only wind, PV and the lines' flows change, and no step's total does. So the waste stays the same,
and every constraint still holds.
"""

from dataclasses import replace

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.program import ProgramBuilder
from tieline.model.backend.solver import Highs
from tieline.model.case import Case
from tieline.model.causes import curtailed_mw
from tieline.model.formulation.tie_breaks import in_order
from tieline.model.network import Network
from tieline.model.schedule import Schedule
from tieline.model.tolerances import MARGIN_MW, ROUNDING

_SLACK_MW = 1e-9  # added to a value that is fixed, so that rounding leaves the LP feasible


def share_curtailment(case: Case, schedule: Schedule) -> Schedule:
    """Return the schedule with each step's highest regional rate as low as it can be, and so on."""
    available_mw, plants = case.wind_and_pv_mw, case.renewables
    unused_mw = np.minimum(curtailed_mw(case, schedule), available_mw)
    steps = _uneven_steps(case, unused_mw, schedule.line_mw)
    if not steps.any():
        return schedule
    line_mw = schedule.line_mw.copy()
    unused_mw[:, steps], line_mw[:, steps] = _share(case, unused_mw, line_mw, steps)
    taken = 1 - _rate(unused_mw, available_mw)[plants.region]
    changed = plants.is_wind_or_pv[:, None] & steps
    output_mw = np.where(changed, taken * plants.available_mw, schedule.renewable_mw)
    return schedule.with_power(renewables=output_mw, lines=line_mw)


def _uneven_steps(case: Case, unused_mw: Floats, line_mw: Floats) -> Flags:
    """Flag the steps in which a region could send more to one that has a lower rate."""
    available_mw, least_mw = case.wind_and_pv_mw, MARGIN_MW / 10
    rate = _rate(unused_mw - least_mw, available_mw)
    network = Network.of(case)
    highest = network.greatest_upstream(rate, network.open_directions(line_mw, least_mw))
    return np.asarray((highest * available_mw > unused_mw + least_mw).any(0))


def _rate(unused_mw: Floats, available_mw: Floats) -> Floats:
    return np.asarray(np.clip(unused_mw / np.where(available_mw > 0, available_mw, 1), 0, 1))


def _share(case: Case, unused_mw: Floats, line_mw: Floats, steps: Flags) -> tuple[Floats, Floats]:
    """Return the curtailment and the least flows in these steps, from those that are given.

    Minimise each step's highest rate, fix the regions that hold it up, and repeat with the others.
    """
    lp, available_mw = ProgramBuilder(), case.wind_and_pv_mw[:, steps]
    unused, rate = lp.columns(0, available_mw), lp.columns(0, 1, available_mw.sum(0))
    below_rate = lp.rows(-np.inf, 0 * available_mw, (1, unused), (-available_mw, rate))
    flows = _add_network(lp, case, unused, unused_mw[:, steps], line_mw[:, steps], steps)
    highs, free = Highs(lp.build(), Deadline()), np.ones(unused.shape, dtype=bool)
    while free.any():
        highs.solve_surely()
        binding = free & (np.abs(highs.row_duals()[below_rate]) > ROUNDING)
        settled = binding | (free & ~binding.any(0))
        free &= ~settled
        none = np.zeros(settled.sum())
        highs.set_bounds(unused[settled], none, highs.x[unused[settled]].clip(0) + _SLACK_MW)
        highs.set_row_bounds(below_rate[settled], none - np.inf, none + np.inf)
    cost = np.zeros_like(highs.x)
    cost[flows], _ = in_order(1, flows[0])
    highs.set_costs(cost)
    highs.solve_surely()
    return highs.x[unused], highs.x[flows[0]] - highs.x[flows[1]]


def _add_network(
    lp: ProgramBuilder, case: Case, unused: Ints, unused_mw: Floats, line_mw: Floats, steps: Flags
) -> Ints:
    """Keep each region's balance as it is, and the limits of the lines and sections.

    Returns the columns of the flows, shaped (direction, line, step), forward first.
    """
    network = Network.of(case)
    flow_mw = network.weight @ line_mw  # rounding may have left it a little beyond a limit
    network = replace(
        network, limit_mw=np.maximum(network.limit_mw[..., steps], [flow_mw, -flow_mw])
    )
    flows = lp.columns(0, network.line_limit_mw)
    balance_mw = network.inflow_mw(line_mw) - unused_mw
    balance = lp.rows(balance_mw, balance_mw, (-1, unused))
    lp.add_flows(network, balance, (1, flows[0]), (-1, flows[1]))
    return flows
