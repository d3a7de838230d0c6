"""What the user must be told about a run's surroundings, however the run was started."""

import sys
from contextlib import suppress

from tieline.schemas.errors import WARNING


def notify(message: str) -> None:
    """Print the message on standard error."""
    print(message, file=sys.stderr)


def warn(message: str) -> None:
    """Print a warning on standard error. Within a flow, it goes to the run's log too."""
    notify(WARNING + message)
    if "prefect" in sys.modules:
        from prefect.exceptions import MissingContextError
        from prefect.logging import get_run_logger

        with suppress(MissingContextError):
            get_run_logger().warning("%s", message)
