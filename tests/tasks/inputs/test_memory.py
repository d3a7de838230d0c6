"""A case that will not fit in memory is refused with a message, and never with a traceback."""

import subprocess
import sys
from types import SimpleNamespace

import psutil
import pytest

from tests.forms import CLEAN, noted
from tests.groups import THREE_PROVINCES
from tieline.schemas.errors import InputError
from tieline.schemas.options import Options
from tieline.tasks.check import read_everything
from tieline.tasks.inputs import memory
from tieline.tasks.preflight import validate

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux has these limits")


def leave_free(monkeypatch, size):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=size))
    monkeypatch.setattr(psutil, "swap_memory", lambda: SimpleNamespace(free=0))


@pytest.mark.parametrize("case", [CLEAN, THREE_PROVINCES])
def test_a_run_is_refused_before_it_starts_and_check_warns(tmp_path, monkeypatch, case):
    leave_free(monkeypatch, 1e8)
    with pytest.raises(InputError, match=r"will not fit in memory.* 0\.1 GB is left \(RAM"):
        validate(Options(case, out=tmp_path))
    assert noted(read_everything(case, {}), "warning", "will not fit in memory")


def test_a_case_is_read_where_windows_cannot_tell_the_swap(monkeypatch):
    def fail():
        raise RuntimeError("PdhAddEnglishCounterW failed. Performance counters may be disabled.")

    monkeypatch.setattr(psutil, "swap_memory", fail)
    assert not noted(read_everything(CLEAN, {}), "warning", "memory")


def test_a_file_that_cannot_be_held_is_not_read(monkeypatch):
    leave_free(monkeypatch, 10_000)
    with pytest.raises(InputError, match=r"profiles/load\.csv: it will not fit in memory"):
        read_everything(CLEAN, {})


@on_linux
@pytest.mark.parametrize(
    ("line", "file"),
    [("0::/a/b", "a/memory.max"), ("4:memory:/docker/a", "memory/memory.limit_in_bytes")],
)
def test_the_limit_of_a_control_group_above_this_one(tmp_path, monkeypatch, line, file):
    limit = psutil.Process().memory_info().rss + 200_000_000
    for name, content in {"own": f"1:cpu:/\n{line}", "a/b/memory.max": "max", file: limit}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "CGROUPS", tmp_path)
    monkeypatch.setattr(memory, "OWN_CGROUPS", tmp_path / "own")
    with pytest.raises(InputError, match=r"\(cgroup\)"):
        validate(Options(CLEAN, out=tmp_path / "out"))


def run_after(code, out):
    program = f"{code}\nfrom tieline.cli import main\nmain()"
    command = [
        sys.executable,
        "-c",
        program,
        "run",
        CLEAN,
        "--out",
        out,
        "--workers",
        "1",
        "--no-record",
    ]
    return subprocess.run(command, capture_output=True, text=True, errors="replace")


@on_linux
@pytest.mark.slow
def test_under_ulimit(tmp_path):
    code = f"""
import pathlib, psutil, tieline.flows.launch, tieline.tasks.inputs
tieline.tasks.inputs.read_case(pathlib.Path({str(CLEAN)!r}))
psutil.Process().rlimit(psutil.RLIMIT_AS, [psutil.Process().memory_info().vms + 400_000_000] * 2)
"""
    done = run_after(code, tmp_path / "out")
    assert done.returncode == 2
    assert "(ulimit -v)" in done.stderr
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_memory_that_runs_out_all_the_same(tmp_path):
    code = "import polars\npolars.DataFrame.write_parquet = lambda *a, **k: bytearray(2**60)"
    done = run_after(code, tmp_path)
    assert done.returncode == 1
    assert done.stderr.splitlines()[-1].startswith("Memory ran out.")
    assert "Traceback" not in done.stderr
