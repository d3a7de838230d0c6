"""Marks the runs of a killed process as crashed. They would show as running for ever.

Each process lists its runs in a file under `PREFECT_HOME`, and holds a lock as long as it lives.
The system releases the lock however the process ends, so the next one can tell that it is gone.
"""

import secrets
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from uuid import UUID

from filelock import FileLock
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.exceptions import ObjectNotFound
from prefect.settings import get_current_settings
from prefect.states import Crashed

MESSAGE = "Its process ended without a word: it was killed, or the machine stopped."
FORGET_SECONDS = 30 * 24 * 3600  # a run that this server does not know may be on another


def register(flow_run_id: str) -> None:
    """Record that this process has the run, and mark the runs of dead processes as crashed."""
    mark_abandoned()
    with suppress(OSError):  # a home that cannot be written is no reason to fail a run
        listing = Path(_lock_of_this_process(_folder()).lock_file).with_suffix(".runs")
        with listing.open("a") as file:
            print(flow_run_id, file=file)


def mark_abandoned() -> None:
    """Mark as crashed each unfinished run whose process is gone, with its unfinished tasks."""
    for listing in _folder().glob("*.runs"):
        lock = listing.with_suffix(".lock")
        with suppress(OSError):  # which includes the timeout on the lock of a living process
            with FileLock(lock, blocking=False), get_client(sync_client=True) as client:
                known = [_mark(client, UUID(line)) for line in _ids(listing)]
                if not all(known) and time.time() - listing.stat().st_mtime < FORGET_SECONDS:
                    continue
                listing.unlink()
            lock.unlink()


def _folder() -> Path:
    return get_current_settings().home / "tieline-processes"


@cache
def _lock_of_this_process(folder: Path) -> FileLock:
    folder.mkdir(parents=True, exist_ok=True)
    lock = FileLock(folder / f"{secrets.token_hex(8)}.lock", thread_local=False)
    lock.acquire()
    return lock


def _ids(listing: Path) -> list[str]:
    """Return the ids in a listing, without a line that a power cut left half written."""
    return [line for line in listing.read_text(errors="replace").split() if len(line) == 36]


def _mark(client: SyncPrefectClient, flow_run_id: UUID) -> bool:
    """Mark an unfinished run as crashed. Return False if the server does not know the run."""
    try:
        state = client.read_flow_run(flow_run_id).state
    except ObjectNotFound:
        return False
    if state and not state.is_final():
        unfinished = TaskRunFilter.model_validate(
            {"state": {"type": {"any_": ["RUNNING", "PENDING"]}}}
        )
        of_run = FlowRunFilter.model_validate({"id": {"any_": [flow_run_id]}})
        for task in client.read_task_runs(flow_run_filter=of_run, task_run_filter=unfinished):
            client.set_task_run_state(task.id, Crashed(message=MESSAGE), force=True)
        client.set_flow_run_state(flow_run_id, Crashed(message=MESSAGE), force=True)
    return True
