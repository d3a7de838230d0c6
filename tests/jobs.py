"""Jobs that misbehave on purpose. Workers import this module, so it stays light."""

import os
import sys
import threading
import time
from dataclasses import dataclass
from pathlib import Path

from tieline.model.jobs import Job


def job(function, *arguments):
    return Job("solve", "spot", "2020-04", function, arguments)


def calls(log):
    """The process of each call that was logged."""
    return [int(pid) for pid in log.read_text().split()] if log.exists() else []


def record(log):
    with Path(log).open("a") as file:
        print(os.getpid(), file=file)
    return len(calls(Path(log)))


def square(log, number):
    record(log)
    print("noise from a solver")
    return number**2


def die(log, times):
    if record(log) <= times:
        os.kill(os.getpid(), 9)  # Windows has no name for SIGKILL
    return "survived"


def hang(log, times):
    if record(log) <= times:
        threading.Event().wait()
    return "survived"


def read_standard_input():
    return sys.stdin.read()


def fail(log):
    record(log)
    raise ZeroDivisionError("a bug")


def meet(log, count):
    """Ends only once so many calls are under way at the same time."""
    record(log)
    while len(calls(Path(log))) < count:
        time.sleep(0.02)
    return os.getpid()


@dataclass(frozen=True)
class Hurried:
    schedule: str | None
    timed_out: bool = True


def hurry(log, schedule):
    record(log)
    return Hurried(schedule)


@dataclass(frozen=True)
class Summarised:
    summary: str
