"""The steps of a study, and the calendar months that they fall in."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Month:
    """The steps from `start` up to, not including, `stop`: a calendar month, or part of one."""

    year: int
    month: int
    start: int
    stop: int

    @property
    def steps(self) -> slice:
        return slice(self.start, self.stop)

    def __str__(self) -> str:
        return f"{self.year}-{self.month:02d}"


@dataclass(frozen=True)
class Horizon:
    """The start of each step, in UTC and on the local clock, as `datetime64[us]`."""

    utc: NDArray[np.datetime64]
    local: NDArray[np.datetime64]
    timezone: str
    step_hours: float

    def __len__(self) -> int:
        return len(self.utc)

    def window(self, steps: slice) -> Self:
        return replace(self, utc=self.utc[steps], local=self.local[steps])

    def months(self) -> list[Month]:
        # A clock that is put back just after midnight does not reopen the month before.
        index = np.maximum.accumulate(self.local.astype("datetime64[M]").astype(np.int64))
        edges = [0, *(np.flatnonzero(np.diff(index)) + 1).tolist(), len(self)]
        return [
            Month(1970 + int(index[start]) // 12, int(index[start]) % 12 + 1, start, stop)
            for start, stop in pairwise(edges)
        ]

    @property
    def month_starts(self) -> NDArray[np.int64]:
        """The first step of each month."""
        return np.array([month.start for month in self.months()])

    @property
    def day_starts(self) -> NDArray[np.int64]:
        """The first step of each local day."""
        days = np.maximum.accumulate(self.local.astype("datetime64[D]"))
        return np.flatnonzero(np.append(True, days[1:] != days[:-1]))

    def label(self, step: int) -> str:
        """The step's local time, as messages give it."""
        return str(self.local[step].astype("datetime64[m]")).replace("T", " ")

    def steps_in(self, hours: NDArray[np.float64]) -> NDArray[np.int64]:
        """The number of whole steps that it takes to last so many hours."""
        return np.ceil(hours / self.step_hours - 1e-9).astype(np.int64)
