"""The multipliers that a trajectory may have in each step. Only the stores' differ among them."""

from collections.abc import Sequence

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.methods.annual.bound.linear import LinearRelaxation, LinearSolution
from tieline.model.methods.annual.bound.relaxation import Relaxation
from tieline.model.methods.annual.bound.step_cost import StepCosts
from tieline.model.methods.annual.bound.stores.labels import EMPTY
from tieline.model.objective import PENALTY

_CANDIDATES = 10
_LATEST = 2  # the LPs whose duals the candidates are taken from


class Duals:
    """What the LPs of some trajectories have shown of a month's multipliers."""

    def __init__(self, month: Relaxation, multipliers: Floats) -> None:
        self.month, self.first, self.mean = month, multipliers, multipliers
        self._seen: list[Floats] = []

    def learn(self, lp: LinearRelaxation, solution: LinearSolution) -> None:
        """Take the solution that an LP has just found.

        Its duals for water jump from one extreme to the other, so their mean is used. The stores'
        duals are then found again, to suit that mean.
        """
        self.mean = self.mean + (solution.multipliers - self.mean) / (len(self._seen) + 2)
        self._seen.append((lp.solve_priced(self.mean) or solution).multipliers)

    @property
    def seen(self) -> list[Floats]:
        """Those that suit the mean, or else the first multipliers."""
        return self._seen or [self.first]

    def candidates(self) -> "Candidates":
        return Candidates(self.month, self.mean, np.hstack(self.seen[-_LATEST:]), self.first)


class Candidates:
    """Each gives every store one multiplier for all steps. Other accounts keep `multipliers`."""

    def __init__(
        self, month: Relaxation, multipliers: Floats, duals: Floats, expected: Floats
    ) -> None:
        self.month, (accounts, steps) = month, multipliers.shape
        stores = [each for each in month.accounts if each.is_store]
        self.rows = [row for each in stores for row in range(accounts)[each.rows]]
        none, ledgers = np.zeros((0, steps + 1)), [each.ledger for each in stores]
        self._lowest_mwh = np.vstack([none, *(each.lowest_mwh for each in ledgers)])
        self._highest_mwh = np.vstack([none, *(each.highest_mwh for each in ledgers)])
        power_mw = np.array([mw for each in ledgers for mw in each.drawn_mw.max(1)])
        self.prices = np.zeros((1, 0))  # (candidate, store)
        if stores:
            chosen = _chosen(duals[self.rows], power_mw, self._highest_mwh.max(1))
            self.prices = np.minimum(chosen, month.highest_multipliers[self.rows, 0])
        every = np.array([multipliers] * (len(self.prices) + 1))
        every[:-1, self.rows], every[-1, self.rows] = self.prices[..., None], 0
        self.step_costs = [StepCosts(month, each) for each in every[:-1]]
        self.constant_mwh = month.constant_mwh(every[-1])
        # The cost of going from one candidate to another as each step begins.
        self.moves = self.level_cost(self.prices - self.prices[:, None], np.s_[:-1])
        # How far each is from the multipliers that are expected, shaped (step, candidate).
        self.distance = np.abs(self.prices - expected[self.rows].T[:, None]).sum(2) / max(
            len(self.rows), 1
        )

    def level_cost(self, rise: Floats, at: slice) -> Floats:
        """Return the cost of a rise in the multipliers, which is paid on the cheaper level.

        `rise` has the store as its last axis, and the result has the step as its first.
        """
        lowest, highest = self._lowest_mwh[:, at], self._highest_mwh[:, at]
        cost = np.maximum(rise, 0) @ lowest + np.minimum(rise, 0) @ highest
        return np.ascontiguousarray(np.moveaxis(cost, -1, 0))

    def stacked(self, tables: Sequence[Floats], steps: slice = np.s_[:]) -> Floats:
        """Join the tables of `step_costs` into whole costs, shaped (step, candidate, state)."""
        month = self.month
        gain_mwh = self.prices @ month.gain_mw[self.rows, steps] * month.case.horizon.step_hours
        return np.asarray(np.minimum(np.stack(tables, axis=1) + gain_mwh.T[..., None], EMPTY))


def _chosen(duals: Floats, power_mw: Floats, energy_mwh: Floats) -> Floats:
    """Return the candidates, shaped (candidate, store), for duals shaped (store, any).

    Energy may be worth nothing, or be lacking in the stores of few hours, or in all. Each further
    candidate is the dual that brings the candidates nearest to the duals.
    """
    hours = energy_mwh / np.maximum(power_mw, 1)
    is_short = hours <= (hours.min() * hours.max()) ** 0.5
    chosen = list(np.unique(-PENALTY * np.array([0 * hours, is_short, 1 + 0 * hours]), axis=0))
    duals, steps = np.unique(duals.T.round(2).clip(-PENALTY), axis=0, return_counts=True)
    points = np.arctan([*duals, *chosen])  # so that very low multipliers are all alike
    apart = sum(
        np.abs(p[:, None] - p[: len(duals)]) * mw for p, mw in zip(points.T, power_mw, strict=True)
    )
    from_duals, from_chosen = np.split(apart, [len(duals)])
    left = from_chosen.min(0)
    while len(chosen) < _CANDIDATES and left.any():
        best = (np.minimum(from_duals, left) @ steps**0.5).argmin()
        left = np.minimum(left, from_duals[best])
        chosen.append(duals[best])
    return np.array(chosen)
