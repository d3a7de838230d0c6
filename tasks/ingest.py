"""The first stage: read the case."""

from prefect import get_run_logger

from tieline.schemas.errors import WARNING
from tieline.tasks.execution.preflight import Ready, Request, get_ready
from tieline.tasks.stage import stage


@stage("ingest and validate")
def ingest(request: Request) -> Ready:
    """Read the case, and check it against its schemas."""
    ready = get_ready(request)
    inputs, log = ready.variants[0], get_run_logger()
    for note in inputs.notes:
        (log.warning if note.startswith(WARNING) else log.info)("%s", note)
    return ready
