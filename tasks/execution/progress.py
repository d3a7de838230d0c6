"""What a run tells whoever watches it."""

from collections.abc import Sequence
from typing import Any

from tieline.model.jobs import Done, Job


class ProgressListener:
    """Hears how a run is going. This one says nothing."""

    def variants(self, done: int, total: int) -> None:
        """A study of many variants is waiting for the next of those that it has started."""

    def variant(self, label: str, status: str) -> None:
        """One variant is done."""

    def doing(self, activity: str) -> None:
        """A stage without jobs has begun."""

    def batch(self, jobs: Sequence[Job[Any]]) -> None:
        """These jobs, all of one stage, have begun."""

    def finished(self, job: Job[Any], done: Done[Any]) -> None:
        """One job of the batch is done."""
