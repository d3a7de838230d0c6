"""Starts commands as a user would, and watches their processes."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

TIELINE = [sys.executable, "-m", "tieline"]
PATIENCE_S = 240  # only ever used up by a failure


def wait_for(condition):
    """The condition's first true value. It is asked ever less often, as asking can be costly."""
    start = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - start
        assert waited < PATIENCE_S, "it never happened"
        time.sleep(min(0.05 + waited / 5, 1))
    return value


def is_gone(process):
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment(**changes):
    return {**os.environ, **{name: str(value) for name, value in changes.items()}}


def finished(*command, **options):
    words = [str(word) for word in command]
    return subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE_S, **options)


@contextmanager
def started(*command, **options):
    """A command in its own process group, as a shell starts it. It does not outlive the test."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, **options}
    if sys.platform != "win32":
        options["start_new_session"] = True
        options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with psutil.Popen([str(word) for word in command], text=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for member in [process, *process.children(recursive=True)]:
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


def press_ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)


def read_until(process, text):
    """The first line of its output that holds the text."""
    seen = []
    for line in process.stdout:
        if text in line:
            return line
        seen.append(line)
    raise AssertionError(f"it ended without {text!r}:\n{''.join(seen)}")
