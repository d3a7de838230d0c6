"""A solver process: reads jobs from standard input, and writes their outcomes to standard output.

It imports neither Prefect nor the program that started it, so it starts quickly, stays small, and
needs no `__main__` guard in a user's script. loky can do as much, but its workers outlive a
`kill -9` of the run, and the death of one fails the jobs of all.
"""

import gc
import importlib
import os
import pickle
import queue
import signal
import sys
import threading
import traceback
from typing import IO


def main() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the run ends its workers itself
    incoming, outcomes = _take_over(sys.stdin, "rb"), _take_over(sys.stdout, "wb")
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(incoming, requests), daemon=True).start()
    gc.disable()  # importing makes many objects, and no garbage
    importlib.import_module("tieline.model.methods")
    importlib.import_module("tieline.model.formulation.in_pyomo")
    gc.freeze()
    gc.enable()
    while True:
        outcomes.write(pickle.dumps(_outcome(requests.get()), pickle.HIGHEST_PROTOCOL))
        outcomes.flush()


def _take_over(stream: IO[str], mode: str) -> IO[bytes]:
    """Return a standard stream's pipe, and leave the null device in its place.

    A solver's printing must not mix with the outcomes. And on Windows, loading SciPy asks about
    standard input, which blocks for as long as another thread is reading from it.
    """
    pipe = os.fdopen(os.dup(stream.fileno()), mode)
    os.dup2(os.open(os.devnull, os.O_RDWR), stream.fileno())
    return pipe


def _listen(pipe: IO[bytes], requests: "queue.SimpleQueue[bytes]") -> None:
    """End the process when the pipe closes, even in mid-solve: the run is over, or was killed."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _outcome(request: bytes) -> object:
    """Return the job's `Done`, or the error that it raised."""
    try:
        return pickle.loads(request).run()
    except Exception as error:
        error.add_note(f"In the solver process:\n{traceback.format_exc()}")
        return error


if __name__ == "__main__":
    main()
