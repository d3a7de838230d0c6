"""What the user must be told about a run's surroundings, however the run was started."""

import logging
import sys

from tieline.schemas.errors import WARNING
from tieline.schemas.user import for_user
from tieline.tasks.stage import log


def notify(message: str) -> None:
    """Print the message on standard error."""
    print(for_user(message), file=sys.stderr)


def warn(message: str) -> None:
    """Print a warning on standard error. In a recorded run, it goes to the log too."""
    notify(WARNING + message)
    log(logging.WARNING, message)
