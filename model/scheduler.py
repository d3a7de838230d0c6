"""Drives `Work`: hands its jobs out, and resumes each generator when its batch is done."""

from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar, cast

from tieline.model.jobs import Branch, Done, Job, Work

T = TypeVar("T")
Submit = Callable[[Sequence[Job[Any]]], list[Future[Done[Any]]]]


@dataclass(eq=False)
class _Running:
    work: Work[Any]
    owners: tuple[str, ...] = ()
    outcome: Future[Any] = field(default_factory=Future)
    batch: list[Future[Any]] | None = None  # what it waits for; None before it has begun

    @property
    def can_go_on(self) -> bool:
        is_due = self.batch is None or all(each.done() for each in self.batch)
        return is_due or self.outcome.cancelled() or self._failure() is not None

    def go_on(self, submit: Submit) -> list["_Running"]:
        """Resume the generator. Return those that take its place: itself, and any new branches."""
        batch, failure = self.batch, self._failure()
        for future in batch or ():
            future.cancel()  # after a failure, the rest are of no use
        if self.outcome.cancelled():
            return []
        try:
            if failure is not None:
                asked = self.work.throw(failure)
            elif batch is None:
                asked = next(self.work)
            else:
                asked = self.work.send([future.result() for future in batch])
        except StopIteration as end:
            self.outcome.set_result(end.value)
            return []
        except Exception as error:
            self.outcome.set_exception(error)
            return []
        jobs = [replace(each, owners=self.owners) for each in asked if isinstance(each, Job)]
        branches = [
            _Running(each.work, (*self.owners, *filter(None, [each.label])))
            for each in asked
            if isinstance(each, Branch)
        ]
        self.batch = submit(jobs) if jobs else [branch.outcome for branch in branches]
        return [self, *branches]

    def _failure(self) -> BaseException | None:
        ended = (each for each in self.batch or () if each.done() and not each.cancelled())
        return next(filter(None, (each.exception() for each in ended)), None)


def run_here(jobs: Sequence[Job[Any]]) -> list[Future[Done[Any]]]:
    """Run the jobs one after another in this process."""
    futures = [Future[Done[Any]]() for _ in jobs]
    for job, future in zip(jobs, futures, strict=True):
        future.set_result(job.run())
    return futures


def complete(work: Work[T], submit: Submit = run_here) -> T:
    """Return the result of some work, whose jobs are handed to `submit`.

    A batch is either all jobs or all branches. The first failure in it is raised in the generator.
    """
    running = [root := _Running(work)]
    while running:
        pending = [f for each in running for f in each.batch or () if not f.done()]
        index = next((i for i, each in enumerate(running) if each.can_go_on), None)
        if index is None:
            wait(pending, timeout=1, return_when=FIRST_COMPLETED)
        else:
            running += running.pop(index).go_on(submit)
    return cast(T, root.outcome.result())
