"""The states that one instruction can lead to.

An instruction only starts units or only stops them [11]. So the capacity of a tracked cut-set
cannot rise while that of the rest falls, nor the other way round. The states are a grid, with a
row for each interval of the cut-set and a column for each interval of the system.
"""

import numpy as np

from tieline.model.arrays import Floats, Ints


class Transitions:
    def __init__(self, least_mw: Floats, most_mw: Floats) -> None:
        """The limits are those of the rest's capacity, shaped (row, column)."""
        self._shape = least_mw.shape
        # The rest's capacity is compared by rank on a common scale, which can only allow more.
        finite_mw = np.append(most_mw[np.isfinite(most_mw)], 0)
        scale_mw = np.linspace(finite_mw.min(), finite_mw.max(), self._shape[1])
        self._low, self._high = (np.searchsorted(scale_mw, mw) for mw in (least_mw, most_mw))
        top = len(scale_mw)
        self._low[:, 0], self._high[:, -1] = 0, top  # so that every rank has a source
        self._starts = _Rise(self._low, self._high, top)
        self._stops = _Rise(top - np.flip(self._high), top - np.flip(self._low), top)

    def least_before(self, value: Floats) -> Floats:
        """Return each state's least value over those that lead to it, shaped (any, state)."""
        if self._shape[0] == 1 or not len(value):
            return np.asarray(value.min(1, keepdims=True))
        grid = value.reshape(-1, *self._shape)
        least = np.repeat(grid.min(2, keepdims=True), self._shape[1], axis=2)
        for way, rise in (1, self._starts), (-1, self._stops):
            risen = least[:, ::way, ::way][:, 1:]
            np.minimum(risen, rise.least_before(grid[:, ::way, ::way]), out=risen)
        return least.reshape(value.shape)

    def source(self, value: Floats, state: int) -> int:
        """Return the state of least value among those that lead to this one."""
        row, column = divmod(state, self._shape[1])
        leads = np.ones(self._shape, dtype=bool)
        leads[:row] = self._low[:row] <= self._high[row, column]
        leads[row + 1 :] = self._high[row + 1 :] >= self._low[row, column]
        return int(np.where(leads.ravel(), value, np.inf).argmin())


class _Rise:
    """Transitions to a higher row, with the rest's rank no lower. Flipped, these are the stops."""

    def __init__(self, low: Ints, high: Ints, top: int) -> None:
        rows, ranks = np.arange(len(low) - 1)[:, None], np.arange(top + 1)
        last_within = (low[:-1, None, :] <= ranks[:, None]).sum(2) - 1
        self._sources = rows * low.shape[1] + last_within
        self._targets = rows * len(ranks) + high[1:]

    def least_before(self, grid: Floats) -> Floats:
        """For every row but the lowest."""
        up_to_column = np.fmin.accumulate(grid[:, :-1], axis=2).reshape(len(grid), -1)
        up_to_rank = up_to_column.take(self._sources, axis=1)
        for row in range(1, len(self._sources)):
            np.minimum(up_to_rank[:, row], up_to_rank[:, row - 1], out=up_to_rank[:, row])
        return np.asarray(up_to_rank.reshape(len(grid), -1).take(self._targets, axis=1))
