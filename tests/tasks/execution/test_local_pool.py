import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path
from unittest.mock import Mock

import psutil
import pytest

from tests import jobs
from tests.jobs import calls, job
from tests.processes import finished, is_gone, started, wait_for
from tieline.data import EXAMPLE
from tieline.tasks.execution import local_pool, watchdog
from tieline.tasks.execution.local_pool import LocalWorkers, WorkerLostError, fitting_count
from tieline.tasks.inputs import read_case

ROOT = Path(__file__).parents[3]


def test_closing_abandons_a_job_that_would_never_end(tmp_path):
    pool, log = LocalWorkers(1), tmp_path / "calls"
    with ThreadPoolExecutor() as threads:
        endless = threads.submit(pool.run, job(jobs.meet, str(log), 2))
        worker = psutil.Process(wait_for(lambda: calls(log))[0])
        pool.close()
        with pytest.raises(WorkerLostError):
            endless.result()
    assert is_gone(worker)


def test_a_second_worker_starts_on_demand_when_a_job_has_to_wait(tmp_path, monkeypatch):
    """Each of the two jobs ends only once the other has begun."""
    monkeypatch.setattr(local_pool, "WAIT_SECONDS", 0.05)
    log = tmp_path / "calls"
    with closing(LocalWorkers(2, on_demand=True)) as pool, ThreadPoolExecutor() as threads:
        assert len(pool._processes) == 1
        list(threads.map(pool.run, [job(jobs.meet, str(log), 2)] * 2))
    assert len(set(calls(log))) == 2


def test_a_busy_worker_ends_when_its_parent_is_killed(tmp_path):
    log = tmp_path / "calls"
    script = (
        "import sys; from tests import jobs;"
        "from tieline.tasks.execution.local_pool import LocalWorkers;"
        "LocalWorkers(1).run(jobs.job(jobs.meet, sys.argv[1], 2))"
    )
    with started(sys.executable, "-c", script, log, cwd=ROOT) as parent:
        worker = psutil.Process(wait_for(lambda: calls(log))[0])
        parent.kill()
        assert wait_for(lambda: is_gone(worker))


@pytest.mark.slow
def test_a_hung_worker_is_replaced_and_a_busy_one_is_not(tmp_path, monkeypatch):
    log = str(tmp_path / "calls")
    with closing(LocalWorkers(1)) as pool:
        # On Windows, a library that asks about a standard input in use would hang.
        assert pool.run(job(jobs.read_standard_input)).value == ""
        monkeypatch.setattr(watchdog, "CHECK_SECONDS", 0.01)
        with pytest.raises(WorkerLostError, match="hung"):
            pool.run(job(jobs.hang, log, 1))
        monkeypatch.undo()
        assert pool.run(job(jobs.hang, log, 1)).value == "survived"


def test_a_process_that_keeps_working_is_left_alone(monkeypatch):
    checks, process = [], Mock()
    monkeypatch.setattr(watchdog, "CHECK_SECONDS", 0.001)
    monkeypatch.setattr(
        watchdog, "_cpu_seconds", lambda pid: checks.append(pid) or len(checks) / 100
    )
    with watchdog.Watchdog(process):
        wait_for(lambda: len(checks) > 5 * watchdog.IDLE_CHECKS or process.kill.called)
    assert not process.kill.called


def test_a_worker_does_without_the_heavy_libraries():
    script = (
        "import sys, tieline.tasks.execution.worker, tieline.model.methods; print(*sys.modules)"
    )
    modules = set(finished(sys.executable, "-c", script).stdout.split())
    assert "numpy" in modules
    assert not modules & {"prefect", "polars", "pandera", "scipy"}


@pytest.mark.slow
def test_a_run_starts_without_scipy_or_numba():
    """Together they would add more than a second to every start."""
    modules = "tieline.cli.terminal, tieline.flows.launch, tieline.flows.study"
    script = f"import sys, {modules}, tieline.flows.server.embedded; print(*sys.modules)"
    imported = set(finished(sys.executable, "-c", script).stdout.split())
    assert "prefect" in imported
    assert not imported & {"scipy", "numba"}


@pytest.mark.parametrize(
    ("cores", "free_gb", "count"),
    [(2, 64, 2), (128, 640, 24), (16, 0.1, 1)],
    ids=["cores", "months", "memory"],
)
def test_the_default_count_fits_the_machine_and_the_case(monkeypatch, cores, free_gb, count):
    monkeypatch.setattr(local_pool, "_cores", lambda: cores)
    monkeypatch.setattr(local_pool, "_free_bytes", lambda: free_gb * 1e9)
    assert fitting_count(read_case(EXAMPLE).case) == count


@pytest.mark.parametrize("limits", [("50000 100000", "max"), ("max 100000", "400000000")])
def test_a_container_s_limits_count(monkeypatch, tmp_path, limits):
    for name, limit in zip(("cpu.max", "memory.max"), limits, strict=True):
        (tmp_path / name).write_text(limit)
    monkeypatch.setattr(local_pool, "CGROUP", tmp_path)
    assert fitting_count(read_case(EXAMPLE).case) == 1
