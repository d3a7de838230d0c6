"""Local solver processes. One that dies or hangs is replaced, and costs only its own job."""

import os
import pickle
import queue
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path
from typing import Protocol, TypeVar

import psutil

from tieline.model.case import Case
from tieline.model.jobs import Done, Job
from tieline.model.scenario import OPTIMISED
from tieline.schemas.errors import TielineError
from tieline.schemas.language import _
from tieline.tasks.execution.watchdog import Watchdog

T = TypeVar("T")

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS"), "1"
)
# glibc would hand each large temporary array back to the system, and fault it in again.
KEEP_MEMORY = {"MALLOC_TOP_PAD_": str(16 << 20), "MALLOC_MMAP_THRESHOLD_": str(16 << 20)}
IDLE_BYTES = 300e6  # a worker with its libraries loaded
BYTES_PER_ASSET_STEP = 8e3  # a month's model in Pyomo and in HiGHS
BRIEF_STEPS = 48  # a case up to this long is often solved before a second worker could start
WAIT_SECONDS = 2
CGROUP = Path("/sys/fs/cgroup")
NEW_PROCESS_GROUP = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)  # only Windows has it


class WorkerLostError(TielineError):
    """A job was lost with its process or its connection, and may well succeed if run again."""


class Workers(Protocol):
    """Somewhere to run jobs, from `count` threads at once."""

    count: int

    def run(self, job: Job[T]) -> Done[T]: ...

    def close(self) -> None:
        """Abandon the jobs under way, at once."""


class LocalWorkers:
    def __init__(self, count: int, *, on_demand: bool = False) -> None:
        """With `on_demand`, one starts now, and another only when a job has had to wait."""
        self.count, at_once = count, 1 if on_demand else count
        self._unstarted = threading.Semaphore(count - at_once)
        self._lock = threading.Lock()
        self._closed = False
        self._processes: list[subprocess.Popen[bytes]] = []
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        for _each in range(at_once):
            self._idle.put(self._start())

    def run(self, job: Job[T]) -> Done[T]:
        request = pickle.dumps(job, pickle.HIGHEST_PROTOCOL)
        process = self._take()
        try:
            if process.poll() is not None:
                process = self._start()
            outcome: Done[T] | Exception = _ask(process, request)
        finally:
            self._idle.put(process)
        if isinstance(outcome, Exception):
            raise outcome
        return outcome

    def close(self) -> None:
        with self._lock:
            self._closed = True
        for process in self._processes:
            _end(process)

    def _take(self) -> subprocess.Popen[bytes]:
        with suppress(queue.Empty):
            return self._idle.get(timeout=WAIT_SECONDS)
        return self._start() if self._unstarted.acquire(blocking=False) else self._idle.get()

    def _start(self) -> subprocess.Popen[bytes]:
        with self._lock:
            if self._closed:
                raise WorkerLostError(_("The run was stopped."))
            path = {"PYTHONPATH": os.pathsep.join(sys.path)}
            process = subprocess.Popen(
                [sys.executable, "-P", "-m", "tieline.tasks.execution.worker"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**KEEP_MEMORY, **os.environ, **ONE_THREAD, **path},
                # Out of reach of Ctrl-C, which HiGHS would take for a failed solve.
                start_new_session=True,
                creationflags=NEW_PROCESS_GROUP,
            )
            self._processes.append(process)
            return process


def _ask(process: subprocess.Popen[bytes], request: bytes) -> Done[T] | Exception:
    assert process.stdin
    assert process.stdout
    with Watchdog(process) as watchdog:
        try:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            outcome: Done[T] | Exception = pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            _end(process)
            if watchdog.has_fired:
                raise WorkerLostError(_("Its solver process hung, and was ended.")) from None
            text = _(
                "Its solver process ended with status {returncode}. If memory ran out, try fewer"
                " --workers."
            ).format(returncode=process.returncode)
            raise WorkerLostError(text) from None
    return outcome


def _end(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


def fitting_count(case: Case, provinces: int = 1) -> int:
    """As many workers as there are cores, memory and months for. Each solves one province."""
    months = case.horizon.months()
    kinds = (kind for kind in case.assets.values() if kind is not case.renewables)
    assets = (len(case.regions) + sum(map(len, kinds))) / provinces
    asset_steps = assets * max(month.stop - month.start for month in months)
    room = int(_free_bytes() // (IDLE_BYTES + BYTES_PER_ASSET_STEP * asset_steps))
    return max(1, min(_cores(), room, len(months) * max(len(OPTIMISED), provinces)))


def _cores() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    quota = _container_limit("cpu.max")
    return min(cores, -(-quota[0] // quota[1])) if quota else cores


def _free_bytes() -> int:
    return min([psutil.virtual_memory().available, *_container_limit("memory.max")])


def _container_limit(name: str) -> list[int]:
    """The numbers in one of a Linux container's limits; none where there is no limit."""
    try:
        return [int(word) for word in (CGROUP / name).read_text().split()]
    except (OSError, ValueError):
        return []
