"""A solver process: reads jobs from standard input, and writes their outcomes to standard output.

It imports neither Prefect nor the program that started it, so it starts quickly, stays small, and
needs no `__main__` guard in a user's script.
"""

import gc
import importlib
import os
import pickle
import queue
import sys
import threading
import traceback
from typing import IO, Any

from tieline.model.solver.jobs import Done, Job


def main() -> None:
    outcomes = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # whatever a solver prints
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(sys.stdin.buffer, requests), daemon=True).start()
    importlib.import_module("tieline.model.solver")
    gc.freeze()
    while True:
        outcomes.write(pickle.dumps(_outcome(requests.get()), pickle.HIGHEST_PROTOCOL))
        outcomes.flush()


def _listen(pipe: IO[bytes], requests: "queue.SimpleQueue[bytes]") -> None:
    """End the process when the pipe closes, even in mid-solve: the run is over, or was killed."""
    try:
        while True:
            requests.put(pickle.load(pipe))
    finally:
        os._exit(0)


def _outcome(request: bytes) -> Done[Any] | Exception:
    try:
        job: Job[Any] = pickle.loads(request)
        return job.run()
    except Exception as error:
        error.add_note(f"In the solver process:\n{traceback.format_exc()}")
        return error


if __name__ == "__main__":
    main()
