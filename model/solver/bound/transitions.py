"""The states that one instruction can lead to.

An instruction only starts units or only stops them [11]. So where a zone is tracked, its capacity
cannot rise while that of the rest falls, nor the other way round.
"""

import numpy as np

from tieline.model.case import Floats, Ints


class Moves:
    def __init__(self, least_mw: Floats, most_mw: Floats) -> None:
        """The limits are those of the rest's capacity, shaped (zone level, level)."""
        self._shape = least_mw.shape
        # The rest's capacity is compared by rank on a common scale, which can only allow more.
        finite_mw = np.append(most_mw[np.isfinite(most_mw)], 0)
        scale_mw = np.linspace(finite_mw.min(), finite_mw.max(), self._shape[1])
        self._low, self._high = (np.searchsorted(scale_mw, mw) for mw in (least_mw, most_mw))
        top = len(scale_mw)
        self._low[:, 0], self._high[:, -1] = 0, top  # so that every rank has a source
        self._starts = _Rise(self._low, self._high, top)
        self._stops = _Rise(top - np.flip(self._high), top - np.flip(self._low), top)

    def offers(self, value: Floats) -> Floats:
        """For each row and state, the row's least value among the states that lead to it."""
        if self._shape[0] == 1 or not len(value):
            return np.asarray(value.min(1, keepdims=True))
        grid = value.reshape(-1, *self._shape)
        offers = np.repeat(grid.min(2, keepdims=True), self._shape[1], axis=2)
        for way, rise in (1, self._starts), (-1, self._stops):
            risen = offers[:, ::way, ::way][:, 1:]
            np.minimum(risen, rise.offers(grid[:, ::way, ::way]), out=risen)
        return offers.reshape(value.shape)

    def source(self, value: Floats, state: int) -> int:
        """The state of least value among those that lead to this one."""
        zone_level, level = divmod(state, self._shape[1])
        leads = np.ones(self._shape, dtype=bool)
        leads[:zone_level] = self._low[:zone_level] <= self._high[zone_level, level]
        leads[zone_level + 1 :] = self._high[zone_level + 1 :] >= self._low[zone_level, level]
        return int(np.where(leads.ravel(), value, np.inf).argmin())


class _Rise:
    """Moves to a higher zone level, with the rest's rank no lower. Flipped, these are the stops."""

    def __init__(self, low: Ints, high: Ints, top: int) -> None:
        rows, ranks = np.arange(len(low) - 1)[:, None], np.arange(top + 1)
        last_within = (low[:-1, None, :] <= ranks[:, None]).sum(2) - 1
        self._sources = rows * low.shape[1] + last_within
        self._targets = rows * len(ranks) + high[1:]

    def offers(self, grid: Floats) -> Floats:
        """For every zone level but the lowest."""
        up_to_level = np.fmin.accumulate(grid[:, :-1], axis=2).reshape(len(grid), -1)
        up_to_rank = up_to_level.take(self._sources, axis=1)
        for row in range(1, len(self._sources)):
            np.minimum(up_to_rank[:, row], up_to_rank[:, row - 1], out=up_to_rank[:, row])
        return np.asarray(up_to_rank.reshape(len(grid), -1).take(self._targets, axis=1))
