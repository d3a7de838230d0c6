"""What a run tells whoever watches it."""

from collections.abc import Sequence
from typing import Any

from tieline.model.solver.jobs import Done, Job


class ProgressListener:
    """Hears how a run is going. This one says nothing."""

    def variant(self, title: str) -> None:
        """A sweep has come to its next variant."""

    def doing(self, activity: str) -> None:
        """A stage without jobs has begun."""

    def batch(self, jobs: Sequence[Job[Any]]) -> None:
        """These jobs, all of one stage, have begun."""

    def finished(self, job: Job[Any], done: Done[Any]) -> None:
        """One job of the batch is done."""
