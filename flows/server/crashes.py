"""Marks the runs of a killed process as crashed. They would show as running for ever.

Each process lists its runs in a file under `PREFECT_HOME`, and holds a lock as long as it lives.
The system releases the lock however the process ends, so the next one can tell that it is gone.
A retried run keeps its id, so the list has the number of the attempt too.
"""

import re
import secrets
import time
from contextlib import suppress
from functools import cache
from pathlib import Path
from uuid import UUID

from filelock import FileLock
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import StateType
from prefect.exceptions import ObjectNotFound
from prefect.settings import get_current_settings
from prefect.states import Crashed

from tieline.schemas.language import N_
from tieline.schemas.user import for_user

MESSAGE = N_("Its process ended without a word: it was killed, or the machine stopped.")
LINE = re.compile(r"^([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}) ?(\d*)$", re.M)
FORGET_SECONDS = 30 * 24 * 3600  # a run that this server does not know may be on another


def register(flow_run_id: str, attempt: int) -> None:
    """Record that this process has the attempt, and mark the runs of dead processes as crashed."""
    mark_abandoned()
    with suppress(OSError):  # a home that cannot be written is no reason to fail a run
        listing = Path(_lock_of_this_process(_folder()).lock_file).with_suffix(".runs")
        with listing.open("a") as file:
            print(flow_run_id, attempt, file=file)


def mark_abandoned() -> None:
    """Mark as crashed each unfinished run whose process is gone, with its unfinished tasks."""
    for listing in _folder().glob("*.runs"):
        lock = listing.with_suffix(".lock")
        with suppress(OSError):  # which includes the timeout on the lock of a living process
            with FileLock(lock, blocking=False), get_client(sync_client=True) as client:
                known = [_mark(client, *each) for each in _attempts(listing)]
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


def _attempts(listing: Path) -> list[tuple[UUID, int]]:
    """Return each run's id and attempt, without a line that a power cut left half written.

    An earlier release listed only the id.
    """
    lines = LINE.findall(listing.read_text(errors="replace"))
    return [(UUID(flow_run_id), int(attempt or 1)) for flow_run_id, attempt in lines]


def _mark(client: SyncPrefectClient, flow_run_id: UUID, attempt: int) -> bool:
    """Mark what an attempt left unfinished. Return False if the server does not know the run."""
    try:
        run = client.read_flow_run(flow_run_id)
    except ObjectNotFound:
        return False
    unfinished = TaskRunFilter.model_validate({"state": {"type": {"any_": ["RUNNING", "PENDING"]}}})
    of_run = FlowRunFilter.model_validate({"id": {"any_": [flow_run_id]}})
    for task in client.read_task_runs(flow_run_filter=of_run, task_run_filter=unfinished):
        if task.flow_run_run_count == attempt:
            client.set_task_run_state(task.id, Crashed(message=for_user(MESSAGE)), force=True)
    # A run that is scheduled or pending waits for its next attempt.
    if run.run_count == attempt and run.state_type in (StateType.RUNNING, StateType.CANCELLING):
        client.set_flow_run_state(flow_run_id, Crashed(message=for_user(MESSAGE)), force=True)
    return True
