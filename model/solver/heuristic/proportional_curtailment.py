"""Share each step's curtailment between regions in proportion, as nearly as the lines allow.

Only wind, PV and the lines' flows change, and no step's total does. So the waste stays the same,
and every constraint still holds.
"""

from typing import Any

import highspy
import numpy as np

from tieline.model.assets.line import Lines
from tieline.model.assets.section import Sections
from tieline.model.case import Case, Flags, Floats
from tieline.model.causes import curtailed_mw
from tieline.model.formulation.tie_breaks import in_order
from tieline.model.network import open_directions, spread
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
    unused_mw[:, steps], line_mw[:, steps] = _Sharing(case, unused_mw, line_mw, steps).solve()
    taken = 1 - _rate(unused_mw, available_mw)[plants.region]
    changed = plants.is_wind_or_pv[:, None] & steps
    output_mw = np.where(changed, taken * plants.available_mw, schedule.renewable_mw)
    return schedule.with_power(renewables=output_mw, lines=line_mw)


def _uneven_steps(case: Case, unused_mw: Floats, line_mw: Floats) -> Flags:
    """Flag the steps in which a region could send more to one that has a lower rate."""
    available_mw, least_mw = case.wind_and_pv_mw, MARGIN_MW / 10
    rate = _rate(unused_mw - least_mw, available_mw)
    highest = spread(case, rate, open_directions(case, line_mw, least_mw))
    return np.asarray((highest * available_mw > unused_mw + least_mw).any(0))


def _rate(unused_mw: Floats, available_mw: Floats) -> Floats:
    return np.asarray(np.clip(unused_mw / np.where(available_mw > 0, available_mw, 1), 0, 1))


class _Sharing:
    """An LP with a block for each step. Arrays are shaped (step, column or row of a block).

    Columns: each region's curtailment c, each line's forward and reverse flow, and a rate λ.
    Rows: c ≤ λ·available in each region, each region's balance, and each section's flow.
    """

    def __init__(self, case: Case, unused_mw: Floats, line_mw: Floats, steps: Flags) -> None:
        lines, sections, flow = case.lines, case.sections, line_mw[:, steps].T
        self._available = available = case.wind_and_pv_mw[:, steps].T
        self._line_cost = in_order(1, np.ones((len(lines), 1))).T
        count, regions = available.shape
        network = np.vstack([lines.inflow_mw(case, np.eye(len(lines))), sections.weight])
        flows = np.pad(np.hstack([network, -network]), [(regions, 0), (0, 0)])
        own = np.vstack([np.eye(regions), -np.eye(len(network), regions)])
        block = np.hstack([own, flows, np.arange(len(own))[:, None] < regions])

        balance = flow @ network[:regions].T - unused_mw[:, steps].T
        ahead, back = _limits(lines, steps, flow)
        high, low = _limits(sections, steps, flow @ sections.weight.T)
        upper = np.hstack([available, ahead, back, np.ones((count, 1))])
        row_lower = np.hstack([np.full_like(available, -np.inf), balance, -low])
        row_upper = np.hstack([np.zeros_like(available), balance, high])
        self._columns = np.arange(upper.size).reshape(upper.shape)
        self._rate_rows = np.arange(row_lower.size).reshape(row_lower.shape)[:, :regions]

        row, column = np.nonzero(block)
        values = np.tile(block[row, column], (count, 1))
        values[:, column == block.shape[1] - 1] = -available
        starts = np.searchsorted(row, np.arange(len(block))) + len(row) * np.arange(count)[:, None]
        entries = values.size, starts.ravel(), self._columns[:, column].ravel(), values.ravel()
        self._highs: Any = highspy.Highs()  # type: ignore[no-untyped-call]
        self._highs.silent()
        self._highs.setOptionValue("threads", 1)
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(upper.size, np.zeros(upper.size), upper.ravel())
        self._highs.addRows(row_lower.size, row_lower.ravel(), row_upper.ravel(), *entries)

    def solve(self) -> tuple[Floats, Floats]:
        """Return the curtailment and the least flows, shaped (region, step) and (line, step).

        Minimise λ, fix the regions whose multipliers say that they hold it up, and repeat.
        """
        regions = self._available.shape[1]
        free, cost = np.ones(self._available.shape, dtype=bool), np.zeros(self._columns.shape)
        cost[:, -1] = self._available.sum(1)
        while free.any():
            x, duals = self._minimise(cost)
            binding = free & (np.abs(duals) > ROUNDING)
            settled = binding | (free & ~binding.any(1, keepdims=True))
            free &= ~settled
            none, most_mw = np.zeros(settled.sum()), x[:, :regions][settled].clip(0) + _SLACK_MW
            columns, rows = self._columns[:, :regions][settled], self._rate_rows[settled]
            self._highs.changeColsBounds(len(none), columns, none, most_mw)
            self._highs.changeRowsBounds(len(none), rows, none - np.inf, none + np.inf)
        cost[:, -1], cost[:, regions:-1] = 0, np.tile(self._line_cost, 2)
        x, _ = self._minimise(cost)
        forward_mw, reverse_mw = np.split(x[:, regions:-1].T, 2)
        return x[:, :regions].T, forward_mw - reverse_mw

    def _minimise(self, cost: Floats) -> tuple[Floats, Floats]:
        """The columns' values, and the multipliers on the rows that hold λ."""
        self._highs.changeColsCost(cost.size, self._columns.ravel(), cost.ravel())
        self._highs.run()
        solution = self._highs.getSolution()
        return np.array(solution.col_value)[self._columns], np.array(solution.row_dual)[
            self._rate_rows
        ]


def _limits(links: Lines | Sections, steps: Flags, flow_mw: Floats) -> tuple[Floats, Floats]:
    """The limits of lines or sections each way, widened by any rounding in their present flow."""
    return (
        np.maximum(links.capacity_mw[:, steps].T, flow_mw),
        np.maximum(links.reverse_capacity_mw[:, steps].T, -flow_mw),
    )
