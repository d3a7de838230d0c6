"""Notices a solver process that has hung."""

import subprocess
import threading
from contextlib import suppress
from typing import Self

import psutil

CHECK_SECONDS = 5.0
IDLE_CHECKS = 12  # counted, not timed, so that a laptop's sleep does not look like a hang
LEAST_CPU_SECONDS = 0.05  # over all those checks; even a starved solve gets more


class Watchdog:
    """Within this context, kills the process if it stops using the processor for a minute."""

    def __init__(self, process: subprocess.Popen[bytes]) -> None:
        self.has_fired = False
        self._process = process
        self._over = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._watch, daemon=True).start()
        return self

    def __exit__(self, *error: object) -> None:
        self._over.set()

    def _watch(self) -> None:
        used_before, idle_checks = 0.0, 0
        with suppress(psutil.Error):  # a process that has ended is noticed by its pipe
            while not self._over.wait(CHECK_SECONDS):
                used = _cpu_seconds(self._process.pid)
                if used - used_before >= LEAST_CPU_SECONDS:
                    used_before, idle_checks = used, 0
                elif (idle_checks := idle_checks + 1) == IDLE_CHECKS:
                    self.has_fired = True
                    self._process.kill()


def _cpu_seconds(pid: int) -> float:
    """With its children: a virtual environment's python.exe only starts the real one."""
    process = psutil.Process(pid)
    times = [member.cpu_times() for member in (process, *process.children(recursive=True))]
    return sum(spent.user + spent.system for spent in times)
