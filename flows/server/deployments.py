"""Gives each `serve` a deployment of its own. Prefect would let a second replace the first's."""

import hashlib
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from itertools import count

from filelock import FileLock, Timeout
from prefect.client.orchestration import get_client
from prefect.client.schemas.responses import DeploymentResponse
from prefect.exceptions import ObjectNotFound
from prefect.settings import get_current_settings

RECENT = timedelta(minutes=1)  # Whatever serves a deployment asks for its runs more often.


def description() -> str:
    """Return a served deployment's description, which tells whose it is."""
    return f"Served on {socket.gethostname()}, with PREFECT_HOME {get_current_settings().home}"


@contextmanager
def free_name(flow: str, wanted: str) -> Iterator[str]:
    """Yield the first of `wanted`, `wanted-2` and so on that is free, and hold it in this context.

    Processes with the same `PREFECT_HOME` hold a lock on their name, which the system releases
    however they end. Any other's deployment is free once it is paused and no longer served.
    """
    for number in count(1):
        name = wanted if number == 1 else f"{wanted}-{number}"
        key = hashlib.sha256(f"{flow}/{name}".encode()).hexdigest()
        lock = FileLock(get_current_settings().home / "tieline-deployments" / f"{key[:16]}.lock")
        try:
            held = lock.acquire(blocking=False)
        except Timeout:
            continue
        with held:
            if _is_free(find(flow, name)):
                yield name
                return


def find(flow: str, name: str) -> DeploymentResponse | None:
    """Return the server's deployment of this name, if it has one."""
    with get_client(sync_client=True) as client:
        try:
            return client.read_deployment_by_name(f"{flow}/{name}")
        except ObjectNotFound:
            return None


def _is_free(deployment: DeploymentResponse | None) -> bool:
    if deployment is None or deployment.description == description():
        return True
    is_served = deployment.last_polled and datetime.now(UTC) - deployment.last_polled < RECENT
    return deployment.paused and not is_served and not deployment.work_pool_name
