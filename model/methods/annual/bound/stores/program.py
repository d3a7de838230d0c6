"""The dynamic program with candidates, which is solved by a labelling algorithm.

A *label* is a trajectory up to some step, as its Lagrangian for each candidate that the step may
have. Each state keeps a few labels. Dropping the others gives a good trajectory. Merging them into
those that are kept gives a lower bound. The instructions are priced, and not counted.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.case import Case
from tieline.model.methods.annual.bound.dynamic_program import DynamicProgram, Path, Start
from tieline.model.methods.annual.bound.states.grid import States
from tieline.model.methods.annual.bound.stores.candidates import Candidates
from tieline.model.methods.annual.bound.stores.labels import EMPTY, LOOPS, advance
from tieline.model.tolerances import ROUNDING

FEW_STATES = 64  # enough to find the prices

_FIRST_PRICE = 0.012  # of all instructions together, as a share of available wind and PV
_ELASTICITY = 1.6  # the price falls about so many times as fast as the instructions rise
_COST_S, _LABEL_S = 4e-8, 7e-9  # the work of a step, candidate and state, and of each label there


class _Pruning(NamedTuple):
    labels: int  # in each state
    same: float  # labels count as one within this share of an instruction's price
    focus: float  # how much less a candidate matters if it is far from the expected multipliers
    merges: bool


_TO_SEARCH, _TO_BOUND = _Pruning(4, 0.01, 60, merges=False), _Pruning(6, 0.03, 2, merges=True)


class StoreProgram:
    def __init__(self, among: Candidates, states: States, start: Start, deadline: Deadline) -> None:
        self._among, self._states, self._start, self._deadline = among, states, start, deadline
        tables = [DynamicProgram(costs, states).table() for costs in among.step_costs]
        self._costs = among.stacked([start.restricted(table) for table in tables])
        deadline.spend(_COST_S * self._costs.size)

    def bound_mwh(self, price_mwh: float) -> float:
        """Return a lower bound on the cost, from any price of an instruction."""
        return _finite(self._labelled(price_mwh, _TO_BOUND)[0].min())

    def trajectory(self, price_mwh: float) -> Path:
        """Return a cheap one. Its cost has the constant, and pays for what is over the limit."""
        ended_mwh, sources, before_drift = self._labelled(price_mwh, _TO_SEARCH)
        slot, state = divmod(int(ended_mwh.argmin()), len(self._states))
        path, directions = np.zeros((2, len(sources)), np.int64)
        for step in reversed(range(len(sources))):
            path[step], source = state, sources.item(step, slot, state)
            slot, state = divmod(max(source, ~source), len(self._states))
            directions[step] = np.sign(path[step] - state)
            if step in before_drift:
                state = self._states.drift_source(step, before_drift[step][slot], state)
        return Path(path, directions, state, _finite(ended_mwh.min()))

    def _labelled(self, price_mwh: float, how: _Pruning) -> tuple[Floats, Ints, dict[int, Floats]]:
        """Return the last labels' costs, all sources, and the labels' sums before free changes."""
        among, (steps, count, states) = self._among, self._costs.shape
        weights = 1 / (1 + how.focus * among.distance)
        weights /= weights.max(1, keepdims=True)
        labels = np.full((how.labels, count, states), EMPTY)
        labels[0] = among.level_cost(among.prices, np.s_[:1]).T + self._start.carried.clip(
            max=EMPTY
        )
        sources, before_drift = np.zeros((steps, how.labels, states), np.int64), {}
        for first, stop in pairwise(sorted({0, *self._states.drifts, steps})):
            if first:
                before_drift[first], labels = (
                    labels.sum(1),
                    self._states.drift(first, labels).copy(),
                )
            at, tolerance = slice(first, stop), how.same * price_mwh
            arrays = self._costs[at], among.moves[at], weights[at], sources[at]
            take_steps = advance.for_cells(LOOPS * labels.size * (stop - first))
            take_steps(labels, *arrays, price_mwh, tolerance, how.merges)
        self._deadline.spend(_LABEL_S * labels.size * steps)
        ended_mwh = (labels + among.level_cost(-among.prices, np.s_[-1:]).T).max(1)
        constant_mwh = among.constant_mwh - price_mwh * self._start.instructions
        return ended_mwh + constant_mwh, sources, before_drift


class InstructionPrice:
    """The price at which a trajectory takes about as many instructions as a month has."""

    def __init__(self, month: Case) -> None:
        self._limit = Start.for_plan(month, np.zeros(0)).instructions
        self.mwh = max(_FIRST_PRICE * month.available_mwh / (self._limit + 1), ROUNDING)

    def search(self, program: StoreProgram, trials: int = 3) -> list[Path]:
        """Correct the price, and return the trajectories that were found on the way."""
        too_low, too_high, paths = 0.0, np.inf, list[Path]()
        while len(paths) < trials and (path := program.trajectory(self.mwh)).cost_mwh < np.inf:
            paths.append(path)
            if (used := np.count_nonzero(path.directions)) == self._limit:
                break
            too_low, too_high = (self.mwh, too_high) if used > self._limit else (too_low, self.mwh)
            self.mwh *= float(np.clip((used + 1) / (self._limit + 1), 1 / 3, 3)) ** _ELASTICITY
            if not too_low < self.mwh < too_high:
                self.mwh = (too_low + too_high) / 2
        return paths


def _finite(cost_mwh: float) -> float:
    return float(cost_mwh) if cost_mwh < EMPTY / 2 else np.inf
