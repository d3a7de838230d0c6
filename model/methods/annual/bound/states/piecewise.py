"""Amounts that are the greatest of some linear functions of the state, for many states at once."""

from typing import NamedTuple

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.compiled import Compiled
from tieline.model.methods.annual.bound.states.grid import Online


class Piece(NamedTuple):
    """mw − capacity × a cut-set's capacity online + minimum × a cut-set's minimum output"""

    mw: Floats  # (amount, step)
    capacity: Floats | float = 0  # at least 0; it may vary by step
    minimum: float = 0  # at least 0
    cut_sets: tuple[int, int] = (0, 0)  # their places in `Committed.cut_sets`


class Greatest(NamedTuple):
    """For each amount, step and state, the greatest of the pieces. The first is a constant."""

    online: Online
    pieces: list[Piece]

    def along(self) -> Floats:
        """Return the amounts for one state in each step, shaped (amount, step)."""
        capacity_mw, minimum_mw = self.online.capacity_mw[..., 0], self.online.minimum_mw[..., 0]
        values = [mw - c * capacity_mw[a] + m * minimum_mw[b] for mw, c, m, (a, b) in self.pieces]
        return np.asarray(np.max(values, axis=0))

    def add_to(self, total: Floats, prices: Floats, need_mw: Floats | float) -> None:
        """Add each amount times its price to `total`, which is shaped (step, state).

        States with less capacity than `need_mw` are infeasible, and may be given too little.
        """
        if not prices.any():
            return
        online, steps = self.online, len(total)
        mw, capacity, minimum, cut_sets = zip(*self.pieces, strict=True)
        least_mw = np.maximum(online.capacity_mw.min(2), need_mw)
        worst_mw = [
            np.broadcast_to(m * online.minimum_mw[b].max(1) - c * least_mw[a], steps)
            for _, c, m, (a, b) in self.pieces
        ]
        _add.for_cells(total.size * len(prices))(
            *(total, prices.copy(), np.array(mw), np.array(worst_mw), np.array(cut_sets)),
            *(np.array([c + np.zeros(steps) for c in capacity]), np.array(minimum, float)),
            *(online.capacity_mw, online.minimum_mw),
        )


@Compiled
def _add(
    total: Floats,
    prices: Floats,
    mw: Floats,
    worst_mw: Floats,
    cut_sets: Ints,
    capacity: Floats,
    minimum: Floats,
    capacity_mw: Floats,
    minimum_mw: Floats,
) -> None:
    """A piece is passed over if it is below the constant even in the worst state."""
    states = total.shape[1]
    greatest = np.empty(states)
    for step in range(len(total)):
        row, sums = min(step, capacity_mw.shape[1] - 1), total[step]
        for amount in range(len(prices)):
            price, constant = prices[amount, step], mw[0, amount, step]
            if price == 0:
                continue
            greatest[:] = constant
            for piece in range(1, len(mw)):
                base, c, m = mw[piece, amount, step], capacity[piece, step], minimum[piece]
                if base + worst_mw[piece, step] > constant:
                    high = capacity_mw[cut_sets[piece, 0], row]
                    low = minimum_mw[cut_sets[piece, 1], row]
                    for s in range(states):
                        greatest[s] = max(greatest[s], base - c * high[s] + m * low[s])
            for s in range(states):
                sums[s] += price * greatest[s]
