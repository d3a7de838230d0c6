"""A run's progress: one live line on a terminal, and plain lines elsewhere."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from tieline.model.jobs import ACTIVITIES, Done, Job
from tieline.schemas.language import _, joined
from tieline.schemas.text import showable
from tieline.schemas.user import for_user
from tieline.tasks.execution.progress import ProgressListener
from tieline.tasks.notices import notify
from tieline.tasks.outputs.terms import scenario_name


class LogProgress(ProgressListener):
    """A line for each stage and each solved month, for a log."""

    def __init__(self) -> None:
        self._stage = ""

    def variant(self, label: str, status: str) -> None:
        self._item(label, status)

    def _item(self, name: str, outcome: str) -> None:
        self.doing("  " + _("{name}: {outcome}").format(name=name, outcome=outcome))

    def doing(self, activity: str) -> None:
        sys.stderr.write(f"{showable(for_user(activity))}\n")  # whole, as several threads write

    def batch(self, jobs: Sequence[Job[Any]]) -> None:
        if self._stage != jobs[0].stage:
            self._stage = jobs[0].stage
            self.doing(ACTIVITIES[self._stage])

    def finished(self, job: Job[Any], done: Done[Any]) -> None:
        took = _("cached") if done.cached else _("{seconds:.1f} s").format(seconds=done.seconds)
        if job.stage in ("solve", "repair") and done.value.schedule is None:
            took = _("{took}, no schedule").format(took=took)
        self._item(joined(" ", [*job.owners[1:], scenario_name(job.scenario), job.period]), took)


class BarProgress(ProgressListener):
    """One line that is redrawn, and is gone at the end."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._task = progress.add_task(for_user(_("Reading the case")), total=None, count="")
        self._done = self._jobs = 0

    def variants(self, done: int, total: int) -> None:
        self._done, self._jobs = done, total
        self.doing(_("Solving variants"))
        self._count()

    def doing(self, activity: str) -> None:
        self._progress.update(self._task, description=for_user(activity), count="")

    def batch(self, jobs: Sequence[Job[Any]]) -> None:
        self._done, self._jobs = 0, self._jobs - self._done + len(jobs)
        self.doing(ACTIVITIES[jobs[0].stage])
        self._count()

    def finished(self, job: Job[Any], done: Done[Any]) -> None:
        self._done += 1
        self._count()

    def _count(self) -> None:
        # Never quite full: Rich would take the run for finished, and stop its clock.
        self._progress.update(
            self._task,
            total=self._jobs + 1e-6,
            completed=self._done,
            count=f"{self._done}/{self._jobs}",
        )


@contextmanager
def progress() -> Iterator[ProgressListener]:
    """Yield a listener that shows progress on standard error, apart from the answer."""
    console = Console(stderr=True)
    text = TextColumn("{task.description}", markup=False)
    columns = (SpinnerColumn(), text, BarColumn(24), "{task.fields[count]}", TimeElapsedColumn())
    try:
        if sys.stderr.isatty() and console.is_interactive:
            with Progress(*columns, console=console, transient=True, refresh_per_second=5) as bar:
                yield BarProgress(bar)
        else:
            yield LogProgress()
    except KeyboardInterrupt:
        notify(_("Stopped. The next run will reuse the months that were solved."))
        raise
