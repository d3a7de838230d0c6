"""Shares curtailment and shortfall between regions in proportion, as nearly as the network allows.

Only these amounts and the lines' flows change, and no step's total of any amount does. So the
waste stays the same, and every constraint still holds.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.program import ProgramBuilder
from tieline.model.backend.solver import Highs
from tieline.model.case import Case
from tieline.model.case.assets import Plants
from tieline.model.causes import curtailed_mw
from tieline.model.formulation.tie_breaks import in_order
from tieline.model.network import Network
from tieline.model.schedule import Schedule
from tieline.model.tolerances import FLOAT_ERROR, NEGLIGIBLE_MW, ROUNDING


class _Amount(NamedTuple):
    """What is shared, and what it is shared in proportion to. Arrays are (region, step)."""

    mw: Floats
    base_mw: Floats
    sign: int  # 1 if it stands in for supply, and -1 if it takes supply away

    def at(self, steps: Flags) -> "_Amount":
        return _Amount(self.mw[:, steps], self.base_mw[:, steps], self.sign)


def share_in_proportion(case: Case, schedule: Schedule) -> Schedule:
    """Return the schedule with each step's highest regional rate as low as it can be, and so on."""
    amounts, network, plants = _amounts(case, schedule), Network.of(case), case.renewables
    steps = np.any([_is_uneven(network, each, schedule.line_mw) for each in amounts.values()], 0)
    if not steps.any():
        return schedule
    shared = {name: amount.mw.copy() for name, amount in amounts.items()}
    line_mw, within = schedule.line_mw.copy(), [each.at(steps) for each in amounts.values()]
    network = replace(network, limit_mw=network.limit_mw[..., steps])
    found_mw, line_mw[:, steps] = _share(network, within, line_mw[:, steps])
    for mw, found in zip(shared.values(), found_mw, strict=True):
        mw[:, steps] = found
    taken = 1 - _rate(shared.pop("curtailed"), case.wind_and_pv_mw)[plants.region]
    changed = plants.is_wind_or_pv[:, None] & steps
    output_mw = np.where(changed, taken * plants.available_mw, schedule.renewable_mw)
    return schedule.with_power(renewables=output_mw, lines=line_mw, **shared)


def _amounts(case: Case, schedule: Schedule) -> dict[str, _Amount]:
    available_mw = case.wind_and_pv_mw
    unused_mw = np.minimum(curtailed_mw(case, schedule), available_mw)
    amounts = {"curtailed": _Amount(unused_mw, available_mw, -1)}

    def output_mw(kind: Plants) -> Floats:
        return case.by_region(kind.region, schedule[kind.table].power_mw).clip(0)

    if schedule.unserved_mw.any():
        left_mw = case.sheddable_mw - output_mw(case.flexible)
        amounts["unserved"] = _Amount(schedule.unserved_mw, left_mw.clip(0), 1)
    if schedule.excess_mw.any():
        imports_mw = case.by_region(case.ties.region, (-case.ties.contract_mw).clip(0))
        supply_mw = imports_mw + sum(map(output_mw, (case.thermal, case.hydro, case.fixed)))
        amounts["excess"] = _Amount(schedule.excess_mw, supply_mw, -1)
    return amounts


def _is_uneven(network: Network, amount: _Amount, line_mw: Floats) -> Flags:
    """Flag the steps in which a region might pass some of an amount to one with a lower rate.

    A full section bars no path here: a path may leave it by another line, and so not load it.
    """
    is_open = network.room_mw(line_mw)[:, : network.lines] > NEGLIGIBLE_MW
    rate = _rate(amount.mw - NEGLIGIBLE_MW, amount.base_mw)
    highest = network.greatest_upstream(rate, is_open[:: -amount.sign])
    is_uneven = highest * amount.base_mw > amount.mw + NEGLIGIBLE_MW
    return np.asarray((is_uneven | (amount.mw > amount.base_mw + NEGLIGIBLE_MW)).any(0))


def _rate(mw: Floats, base_mw: Floats) -> Floats:
    return np.asarray(np.clip(mw / np.maximum(base_mw, FLOAT_ERROR), 0, 1))


def _share(network: Network, amounts: list[_Amount], line_mw: Floats) -> tuple[Floats, Floats]:
    """Return the amounts, shaped (amount, region, step), and the least flows that go with them.

    First move what is beyond a region's base. Then minimise each step's highest rate, fix the
    regions that hold it up, and repeat with the others.
    """
    now_mw, base_mw, sign = (np.array(each) for each in zip(*amounts, strict=True))
    lp, sign = ProgramBuilder(), sign[:, None, None]
    within, beyond = lp.columns(0, base_mw), lp.columns(0, (now_mw - base_mw).clip(0))
    rate = lp.columns(np.zeros(line_mw.shape[1]), 1)
    below_rate = lp.rows(-np.inf, 0 * base_mw, (1, within), (-base_mw, rate))
    balance_mw = network.inflow_mw(line_mw) + (sign * now_mw).sum(0)
    balance = lp.rows(balance_mw, balance_mw, (sign, within), (sign, beyond))
    total_mw = now_mw[1:].sum(1, keepdims=True)  # the first total follows from the balance
    lp.rows(total_mw, total_mw, (1, within[1:]), (1, beyond[1:]))
    flow_mw = network.weight @ line_mw  # rounding may have left it a little beyond a limit
    network = replace(network, limit_mw=np.maximum(network.limit_mw, [flow_mw, -flow_mw]))
    flows = lp.columns(0, network.line_limit_mw)
    lp.add_flows(network, balance, (1, flows[0]), (-1, flows[1]))
    highs = Highs(lp.build(), Deadline())

    def minimise(coefficients: ArrayLike, columns: Ints) -> None:
        cost = np.zeros_like(highs.program.cost)
        cost[columns] = coefficients
        highs.set_costs(cost)
        highs.solve_surely()

    def hold(columns: Ints) -> None:
        """The little that is added keeps the LP feasible in spite of rounding."""
        highs.set_bounds(columns, np.zeros(len(columns)), highs.x[columns].clip(0) + FLOAT_ERROR)

    if (now_mw > base_mw).any():
        minimise(1, beyond)
        hold(beyond.ravel())
    free = base_mw > 0
    while free.any():
        minimise(base_mw.sum((0, 1)), rate)
        binding = free & (np.abs(highs.row_duals()[below_rate]) > ROUNDING)
        settled = binding | (free & ~binding.any((0, 1)))
        free &= ~settled
        hold(within[settled])
        highs.set_row_bounds(below_rate[settled], *np.outer([-np.inf, np.inf], settled[settled]))
    minimise(in_order(1, flows[0])[0], flows)
    return highs.x[within] + highs.x[beyond], highs.x[flows[0]] - highs.x[flows[1]]
