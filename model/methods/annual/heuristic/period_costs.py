"""The waste of a commitment period with the stores and the water free to follow its units.

The unit selection takes their use as given, and so may keep a whole unit online where a store could
have made up a few MW. These costs are slower, and serve to improve on its answer.
"""

from itertools import pairwise

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.methods.annual.bound.capacity_intervals import OUT_OF_REACH_MW
from tieline.model.methods.annual.bound.linear import LinearRelaxation
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.states.grid import Committed, Online
from tieline.model.methods.annual.bound.step_cost import StepCosts
from tieline.model.methods.annual.bound.stores.candidates import Duals
from tieline.model.methods.annual.bound.stores.labels import EMPTY, along

_SHORT_LIST = 300  # the commitments of a period that are costed with the stores' levels kept


class PeriodCosts:
    """`first` is each period's first step."""

    def __init__(
        self, month: Relaxation, multipliers: Floats, first: Ints, deadline: Deadline
    ) -> None:
        self._month, self._edges = month, np.append(first, len(month.case.horizon))
        self._lp = LinearRelaxation(month, deadline, by_region=True)
        self._duals = Duals(month, multipliers)

    def waste_mwh(self, units: Ints) -> float:
        """Return the LP's waste for units shaped (cluster, period), and learn from its duals."""
        online = Online.by_region(self._month.case, np.repeat(units, np.diff(self._edges), axis=1))
        if self._lp.is_large or not (solution := self._lp.solve(online)):
            return np.inf
        self._duals.learn(self._lp, solution)
        return solution.cost_mwh

    def estimates(self, near: Floats) -> Floats:
        """Return the waste of units shaped (period, any, cluster), less a constant in each period.

        Where two periods meet, both pay the mean of the LPs' duals for the stores' levels.
        """
        among, mean = self._duals.candidates(), np.mean(self._duals.seen, axis=0)
        between = np.pad(mean[among.rows, 1:], [(0, 0), (1, 1)])
        at_mean, wastes_mwh = StepCosts(self._month, mean), np.full(near.shape[:2], np.inf)
        for units, waste_mwh, (first, stop) in zip(
            near, wastes_mwh, pairwise(self._edges), strict=True
        ):
            steps = slice(first, stop)
            rough_mwh = at_mean.of(self._committed(units, first), steps).sum(0)
            listed = np.append(0, rough_mwh.argsort(kind="stable")[:_SHORT_LIST])
            committed = self._committed(units[listed], first)
            costs = among.stacked([each.of(committed, steps) for each in among.step_costs], steps)
            enter = among.level_cost(among.prices - between[:, first], np.s_[first : first + 1])
            leave = among.level_cost(between[:, stop] - among.prices, np.s_[stop : stop + 1])
            ended = along(enter.T + np.zeros(len(listed)), costs, among.moves[steps])
            waste_mwh[listed] = (ended + leave.T).max(0)
        return np.where(wastes_mwh < EMPTY / 2, wastes_mwh, np.inf)

    def _committed(self, units: Floats, step: int) -> Committed:
        """Return some commitments as states. One with units that do not exist covers no need."""
        thermal = self._month.case.thermal
        members = self._month.cut_sets.members[:, thermal.region]
        exists = (
            (units >= thermal.must_run_units[:, step]) & (units <= thermal.units[:, step])
        ).all(1)
        capacity_mw, minimum_mw = (
            ((members * mw[:, step]) @ units.T)[:, None, None]
            for mw in (thermal.unit_max_mw, thermal.unit_min_mw)
        )
        system, *parts = map(Online, np.where(exists, capacity_mw, OUT_OF_REACH_MW), minimum_mw)
        return Committed(system, dict(enumerate(parts, 1)))
