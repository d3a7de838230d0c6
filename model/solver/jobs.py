"""Pieces of solver work, which the caller may run in any process and may remember."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, Protocol, TypeVar

from tieline.model.horizon import Month

T = TypeVar("T")

Stage = Literal[
    "multipliers", "plan", "solve", "repair", "prove", "improve", "cost", "shortfall", "clear"
]


@dataclass(frozen=True)
class Done(Generic[T]):
    value: T
    seconds: float
    cached: bool = False

    @property
    def summary(self) -> str:
        """One line for the job's log, if its value has one."""
        return str(getattr(self.value, "summary", ""))


@dataclass(frozen=True)
class Job(Generic[T]):
    """A call whose result depends only on its arguments and on the code."""

    stage: Stage
    scenario: str
    period: str  # "2020-04", or "2020-04 to 2020-05"
    function: Callable[..., T]  # defined at the top of a module
    arguments: tuple[Any, ...]  # arrays, dataclasses, settings and plain values

    def run(self) -> Done[T]:
        start = time.perf_counter()
        value = self.function(*self.arguments)
        return Done(value, time.perf_counter() - start)


class Execute(Protocol):
    """Runs jobs that do not depend on each other, and gives their results in the same order."""

    def __call__(self, jobs: Sequence[Job[T]]) -> list[Done[T]]: ...


def period_of(months: Sequence[Month]) -> str:
    """Return how a job names these months."""
    return str(months[0]) if len(months) == 1 else f"{months[0]} to {months[-1]}"


def in_turn(jobs: Sequence[Job[T]]) -> list[Done[T]]:
    """Run the jobs one after another in this process."""
    return [job.run() for job in jobs]
