"""Run a command as a user would, and take its time and the memory of all its processes."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import polars as pl
import psutil

_SAMPLE_SECONDS = 0.1


class Measured(NamedTuple):
    seconds: float
    peak_gb: float
    output: str


class Study(NamedTuple):
    seconds: float
    peak_gb: float
    gap_pp: float  # the largest of any scenario and year


class Row(NamedTuple):
    """A row of the benchmark's table."""

    work: str
    seconds: float
    peak_gb: float
    gap_pp: float | None
    target: str = ""
    met: bool | None = None
    remark: str = ""


def measure(*module_and_arguments: str | Path, checkout: Path | None = None) -> Measured:
    """Each command gets a new Prefect database and an empty cache, as on a first run.

    With a `checkout`, the command is that version's.
    """
    command = [sys.executable, "-m", *map(str, module_and_arguments)]
    inherited = {k: v for k, v in os.environ.items() if not k.startswith(("PREFECT_", "TIELINE_"))}
    if checkout:
        inherited["PYTHONPATH"] = str(checkout / "src")
    with tempfile.TemporaryDirectory() as home, tempfile.TemporaryFile("w+") as log:
        start, peak_bytes = time.perf_counter(), 0
        process = psutil.Popen(
            command, stdout=log, stderr=log, env=inherited | {"PREFECT_HOME": home}
        )
        while process.poll() is None:
            peak_bytes = max(peak_bytes, _resident_bytes(process))
            time.sleep(_SAMPLE_SECONDS)
        seconds = time.perf_counter() - start
        log.seek(0)
        output = log.read()
    if process.returncode:
        raise subprocess.SubprocessError(f"{' '.join(command)} failed:\n{output}")
    return Measured(seconds, peak_bytes / 1e9, output)


def study(case: Path) -> Study:
    with tempfile.TemporaryDirectory() as out:
        run = measure("tieline", "run", case, "--out", out, "--workers", "2")
        gap_pp = pl.read_parquet(Path(out, "latest", "annual.parquet"))["gap_pp"].max()
    return Study(run.seconds, run.peak_gb, gap_pp)


def _resident_bytes(root: psutil.Process) -> int:
    """Pages that processes share are counted once for each, so this errs high."""
    total = 0
    with suppress(psutil.NoSuchProcess):
        for process in [root, *root.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                total += process.memory_info().rss
    return total
