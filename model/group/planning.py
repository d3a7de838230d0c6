"""Solves the baselines of all provinces together, so that their jobs share the workers.

The solver asks for one batch of jobs after another. Each province's solver runs in a thread that
stops at every batch, and the batches that are waiting are then run as one.
"""

from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, get_args

from tieline.model.case import Case
from tieline.model.group.provinces import planning_case
from tieline.model.group.terms import Group
from tieline.model.schedule import Solution
from tieline.model.solver import solve
from tieline.model.solver.jobs import Done, Execute, Job, Stage
from tieline.schemas.errors import InfeasibleError, OutOfTimeError


def solve_provinces(case: Case, group: Group, execute: Execute) -> list[Solution]:
    """Return the baseline of each province's planning case. An error names its province."""
    plans = [_Plan(name, planning_case(case, group, i)) for i, name in enumerate(group.names)]
    try:
        for plan in plans:
            plan.start()
        while waiting := [plan for plan in plans if plan.jobs]:
            stage = min((plan.jobs[0].stage for plan in waiting), key=get_args(Stage).index)
            ready = [plan for plan in waiting if plan.jobs[0].stage == stage]
            results = iter(execute([job for plan in ready for job in plan.jobs]))
            for plan in ready:
                plan.resume(list(islice(results, len(plan.jobs))))
    finally:
        for plan in plans:
            plan.cancel()
    return [plan.solution for plan in plans]


class _Plan:
    """One province's solver. It runs only within `start` and `resume`."""

    solution: Solution  # once there are no more jobs

    def __init__(self, name: str, case: Case) -> None:
        self.jobs: list[Job[Any]] = []  # the batch that it waits for
        self._name, self._case = name, case
        self._said: SimpleQueue[Sequence[Job[Any]] | Solution | BaseException] = SimpleQueue()
        self._results: SimpleQueue[list[Done[Any]] | None] = SimpleQueue()

    def start(self) -> None:
        Thread(target=self._solve, name=self._name, daemon=True).start()
        self._listen()

    def resume(self, results: list[Done[Any]]) -> None:
        self._results.put(results)
        self._listen()

    def cancel(self) -> None:
        self._results.put(None)

    def _listen(self) -> None:
        said = None
        while said is None:
            with suppress(Empty):  # Ctrl-C does not end a wait without a timeout.
                said = self._said.get(timeout=0.2)
        if isinstance(said, InfeasibleError | OutOfTimeError):
            raise type(said)(f"In the province {self._name}: {said}") from None
        if isinstance(said, BaseException):
            raise said
        if isinstance(said, Solution):
            self.solution, self.jobs = said, []
        else:
            self.jobs = [replace(job, period=f"{self._name} {job.period}") for job in said]

    def _solve(self) -> None:
        try:
            self._said.put(solve(self._case, self._execute, ("baseline",))["baseline"])
        except BaseException as error:
            self._said.put(error)

    def _execute(self, jobs: Sequence[Job[Any]]) -> list[Done[Any]]:
        if not jobs:
            return []
        self._said.put(jobs)
        if (results := self._results.get()) is None:
            raise CancelledError
        return results
