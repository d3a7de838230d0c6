"""Pieces of solver work, which may run in any process and may be cached.

A method never runs a job itself. It is a generator of the type `Work`: it yields a batch of jobs,
is sent their results, and in the end returns its answer. `scheduler.py` drives such generators.
"""

import time
from collections.abc import Callable, Generator, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Generic, Literal, NamedTuple, TypeVar, cast

from tieline.model.horizon import Month
from tieline.schemas.language import N_, _, joined

T = TypeVar("T")

Stage = Literal[
    "multipliers",
    "plan",
    "ends",
    "solve",
    "repair",
    "bound",
    "prove",
    "improve",
    "cost",
    "shortfall",
    "clear",
]
ACTIVITIES = {
    "multipliers": N_("Computing lower bounds"),
    "plan": N_("Planning the times of instructions"),
    "ends": N_("Choosing month-end states"),
    "solve": N_("Solving months"),
    "repair": N_("Re-solving across month ends"),
    "bound": N_("Raising the lower bounds"),
    "prove": N_("Closing the optimality gap"),
    "improve": N_("Searching for less waste"),
    "cost": N_("Searching for less cost"),
    "shortfall": N_("Finding the least shortfall"),
    "clear": N_("Clearing the market"),
}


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
    owners: tuple[str, ...] = ()  # the labels of the branches that it belongs to, outermost first

    @property
    def name(self) -> str:
        activity = [] if self.stage in ("solve", "clear") else [ACTIVITIES[self.stage]]
        return joined(" · ", [*self.owners, N_(self.scenario), self.period, *activity])

    def run(self) -> Done[T]:
        start = time.perf_counter()
        value = self.function(*self.arguments)
        return Done(value, time.perf_counter() - start)


class Branch(NamedTuple):
    """Work that goes on beside other work, such as one province's or one variant's."""

    work: "Work[Any]"
    label: str = ""


Work = Generator[Sequence[Job[Any] | Branch], list[Any], T]


def results_of(jobs: Sequence[Job[T]]) -> Work[list[Done[T]]]:
    """Run jobs that do not depend on each other, and return their results in the same order."""
    return (yield jobs) if jobs else []


def labelled(label: str, work: Work[T]) -> Work[T]:
    """Do some work under a label, which becomes part of the names of its jobs."""
    [result] = yield [Branch(work, label)]
    return cast(T, result)


def together(works: Iterable[Work[T]], at_once: int | None = None) -> Work[list[T]]:
    """Do several pieces of work side by side, and return their results in the same order."""
    listed, results = list(works), dict[int, T]()
    waiting = enumerate(listed)

    def one_after_another() -> Work[None]:
        for index, work in waiting:
            results[index] = yield from work

    yield [Branch(one_after_another()) for _ in listed[:at_once]]
    return [results[index] for index in range(len(listed))]


def period_of(months: Sequence[Month]) -> str:
    """Return how a job names these months."""
    return str(months[0]) if len(months) == 1 else str(months[0]) + _(" to ") + str(months[-1])
