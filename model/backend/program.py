"""A linear or mixed-integer program as plain arrays, and a way to write one."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.network import Network


@dataclass(frozen=True)
class LinearProgram:
    """Minimise cost·x + offset, with lower ≤ x ≤ upper and row_lower ≤ A·x ≤ row_upper."""

    cost: Floats
    lower: Floats
    upper: Floats
    integer: Flags
    row_lower: Floats
    row_upper: Floats
    rows: Ints  # the entries of A, sorted by row
    columns: Ints
    values: Floats
    offset: float = 0

    def restricted(self, free: Flags, x: Floats) -> Self:
        """Return the program in the free columns alone, with the others fixed as in `x`."""
        kept, fixed = free[self.columns], np.where(free, 0, x)
        rows, new_rows = np.unique(self.rows[kept], return_inverse=True)
        activity = np.bincount(self.rows, self.values * fixed[self.columns], len(self.row_lower))
        return replace(
            self,
            **{name: getattr(self, name)[free] for name in ("cost", "lower", "upper", "integer")},
            row_lower=(self.row_lower - activity)[rows],
            row_upper=(self.row_upper - activity)[rows],
            rows=new_rows,
            columns=(free.cumsum() - 1)[self.columns[kept]],
            values=self.values[kept],
            offset=self.offset + float(self.cost @ fixed),
        )

    def with_rows(self, kept: Flags) -> Self:
        entries = kept[self.rows]
        return replace(
            self,
            row_lower=self.row_lower[kept],
            row_upper=self.row_upper[kept],
            rows=(kept.cumsum() - 1)[self.rows[entries]],
            columns=self.columns[entries],
            values=self.values[entries],
        )

    def bounded_by(self, rows: Flags) -> Self:
        """Return the program with the bounds that follow from some rows of one entry each."""
        single, lower, upper = self.with_rows(rows), self.lower.copy(), self.upper.copy()
        ends = single.row_lower / single.values, single.row_upper / single.values
        np.maximum.at(lower, single.columns, np.minimum(*ends))
        np.minimum.at(upper, single.columns, np.maximum(*ends))
        return replace(self, lower=lower, upper=upper)

    def may_bind(self) -> Flags:
        """Flag the rows that some values within the bounds would break."""
        ends = self.values * self.lower[self.columns], self.values * self.upper[self.columns]
        least, most = (
            np.bincount(self.rows, end(*ends), len(self.row_lower))
            for end in (np.minimum, np.maximum)
        )
        return np.asarray((least < self.row_lower) | (most > self.row_upper))


class ProgramBuilder:
    """Writes an LP from whole arrays, for one that is built too often to go through Pyomo."""

    def __init__(self) -> None:
        self._columns: list[Floats] = [np.zeros((3, 0))]
        self._rows: list[Floats] = [np.zeros((2, 0))]
        self._entries: list[Floats] = [np.zeros((3, 0))]

    def columns(self, lower: ArrayLike, upper: ArrayLike, cost: ArrayLike = 0) -> Ints:
        """Add a column for each pair of bounds, and return their indices in the same shape."""
        return _append(self._columns, cost, lower, upper)

    def rows(self, lower: ArrayLike, upper: ArrayLike, *terms: tuple[ArrayLike, Ints]) -> Ints:
        """Add rows, each with the terms that are given as coefficients and columns."""
        rows = _append(self._rows, lower, upper)
        for coefficient, columns in terms:
            self.add(rows, coefficient, columns)
        return rows

    def add(self, rows: Ints, coefficient: ArrayLike, columns: Ints) -> None:
        """Add coefficient × column to each row. No row may get the same column twice."""
        _append(self._entries, rows, columns, coefficient)

    def add_flows(self, network: Network, balance: Ints, *flows: tuple[int, Ints]) -> None:
        """Add the lines' flows to the regions' balances, and limit them by the sections.

        Each of `flows` is a sign, and columns shaped (line, step).
        """
        forward_mw, reverse_mw = network.section_limit_mw
        rows, weight = self.rows(-reverse_mw, forward_mw), network.section_weight
        section, line = np.nonzero(weight)
        for sign, columns in flows:
            self.add(balance[network.to_region], sign, columns)
            self.add(balance[network.from_region], -sign, columns)
            self.add(rows[section], sign * weight[section, line, None], columns[line])

    def build(self) -> LinearProgram:
        (cost, lower, upper), (low, high) = np.hstack(self._columns), np.hstack(self._rows)
        entries = np.hstack(self._entries)
        entries = entries[:, entries[2] != 0]
        entries = entries[:, np.argsort(entries[0], kind="stable")]
        rows, columns = entries[:2].astype(np.int64)
        integer = np.zeros(len(cost), dtype=bool)
        return LinearProgram(cost, lower, upper, integer, low, high, rows, columns, entries[2])


def _append(parts: list[Floats], *arrays: ArrayLike) -> Ints:
    first, stacked = (
        sum(part.shape[1] for part in parts),
        np.array(np.broadcast_arrays(*arrays), float),
    )
    parts.append(stacked.reshape(len(arrays), -1))
    return first + np.arange(stacked[0].size).reshape(stacked.shape[1:])
