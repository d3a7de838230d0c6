"""One step of the dynamic program: stay in a state, or come to it on an instruction.

An instruction only starts units or only stops them [11]. So the capacity of a tracked cut-set
cannot rise while that of the rest falls, nor the other way round. The states are a grid, with a
row for each interval of the cut-set and a column for each interval of the system.
"""

import numpy as np
from numpy.typing import NDArray

from tieline.model.arrays import Floats, Ints
from tieline.model.compiled import Compiled

Sources = NDArray[np.int16]  # (step, instructions, state): the state before an instruction
STAYED = -1
GRAIN_MWH = 2.0**-20  # its multiples add up exactly, so ties break alike whatever came before

_NEVER = 2**61  # the value, in grains, of a state that cannot be reached


class Transitions:
    def __init__(self, least_mw: Floats, most_mw: Floats) -> None:
        """The limits are those of the rest's capacity, shaped (row, column)."""
        # The rest's capacity is compared by rank on a common scale, which can only allow more.
        finite_mw = np.append(most_mw[np.isfinite(most_mw)], 0)
        scale_mw = np.linspace(finite_mw.min(), finite_mw.max(), least_mw.shape[1])
        low, high = (np.searchsorted(scale_mw, mw) for mw in (least_mw, most_mw))
        top = len(scale_mw)
        low[:, 0], high[:, -1] = 0, top  # so that every rank has a source
        # For starts and then for stops: the rank that a state leaves from, and arrives at.
        self._ranks = np.array([[low, high], [top - high, top - low]]).reshape(2, 2, -1)
        self._columns = top

    def advance(self, value: Floats, costs: Floats, sources: Sources, *, free: bool) -> None:
        """Take `value` through steps with these `costs`, and note each step's `sources`.

        If changes are `free`, they take no instruction.
        """
        grains = (np.minimum(value, _NEVER * GRAIN_MWH) / GRAIN_MWH).astype(np.int64)
        take_steps = _advance.for_cells(len(costs) * value.size)
        take_steps(grains, costs, sources, 0 if free else 1, self._ranks, self._columns)
        value[:] = np.where(grains > _NEVER // 2, np.inf, grains * GRAIN_MWH)


def _take_steps(
    value: Ints, costs: Floats, sources: Sources, spent: int, ranks: Ints, columns: int
) -> None:
    """Each state is offered the least value of those that lead to it, with one instruction less.

    Values are counted in grains, as a processor finds the least of many integers much sooner.
    """
    states, grid = value.shape[1], value.reshape(len(value), -1, columns)
    cost, offer = np.empty(states, np.int64), np.empty(states, np.int64)
    source = np.zeros(states, np.int16)
    for step in range(len(costs)):
        for state in range(states):
            cost[state] = int(min(costs[step, state] / GRAIN_MWH, _NEVER))
        for k in range(len(value) - 1, -1, -1):
            if states == columns or k < spent:
                least, best = _least(value, k - spent)
                for s in range(states):
                    sources[step, k, s] = best if least < value[k, s] else STAYED
                    value[k, s] = min(min(least, value[k, s]) + cost[s], _NEVER)
                continue
            _offer_within_rows(grid[k - spent], offer, source)
            _offer_across_rows(value[k - spent], offer, source, ranks[0], 0, columns)
            _offer_across_rows(value[k - spent], offer, source, ranks[1], 1, columns)
            for s in range(states):
                offered, other = offer[s], source[s]
                sources[step, k, s] = other if offered < value[k, s] else STAYED
                value[k, s] = min(min(offered, value[k, s]) + cost[s], _NEVER)


def _least(values: Ints, row: int) -> tuple[int, int]:
    """Return a row's least value, and the first column that has it. Row -1 is out of reach."""
    least, first, columns = _NEVER, values.shape[1] - 1, values.shape[1] if row >= 0 else 0
    for column in range(columns):
        least = min(least, values[row, column])
    for column in range(columns):
        first = min(first, column if values[row, column] == least else columns)
    return least, first


def _offer_within_rows(before: Ints, offer: Ints, source: Sources) -> None:
    rows, columns = before.shape
    for row in range(rows):
        least, column = _least(before, row)
        offer[row * columns : (row + 1) * columns] = least
        source[row * columns : (row + 1) * columns] = row * columns + column


def _offer_across_rows(
    before: Ints, offer: Ints, source: Sources, ranks: Ints, way: int, columns: int
) -> None:
    """Starts lead to higher rows and stops to lower ones, with the rest going the same way."""
    leaves, arrives = ranks[0], ranks[1]
    by_rank, state_by_rank = np.full(columns + 1, _NEVER), np.zeros(columns + 1, np.int16)
    for passed in range(0, len(before), columns):
        first = len(before) - columns - passed if way else passed
        for state in range(first, first + columns):
            if by_rank[arrives[state]] < offer[state]:
                offer[state], source[state] = by_rank[arrives[state]], state_by_rank[arrives[state]]
        for state in range(first, first + columns):
            if before[state] < by_rank[leaves[state]]:
                by_rank[leaves[state]], state_by_rank[leaves[state]] = before[state], state
        least, best = _NEVER, 0
        for rank in range(columns + 1):
            if by_rank[rank] < least:
                least, best = by_rank[rank], state_by_rank[rank]
            by_rank[rank], state_by_rank[rank] = least, best


_advance = Compiled(_take_steps, _least, _offer_within_rows, _offer_across_rows)
