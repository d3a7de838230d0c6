"""What can befall a run that nobody watches, done to real processes."""

import json
import shutil
import sys
from contextlib import contextmanager, suppress

import psutil
import pytest
from filelock import FileLock

import tieline
from tests.processes import (
    PATIENCE_S,
    TIELINE,
    environment,
    finished,
    is_gone,
    press_ctrl_c,
    read_until,
    started,
    wait_for,
)
from tests.studies import rates, recorded, table, whole_run
from tests.variants import FOUR_HOURS
from tieline.flows.server.logs import deliver

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals"),
]

ANSWER = {"baseline": 40, "spot": 20}


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@contextmanager
def in_mid_run(case, out, *options):
    """A run that has solved a month, and its worker. Until the block ends it cannot publish."""
    command = (*TIELINE, "run", case, "--out", out, "--workers", 1, *options)
    with FileLock(out / ".tieline" / "lock"), started(*command) as run:
        read_until(run, "Solving months")
        [worker] = run.children(recursive=True)
        read_until(run, "  baseline 2020-01")
        yield run, worker


def test_after_kill_9_latest_is_whole_and_the_next_run_reuses_months(three_months, out, run_study):
    before = run_study(three_months, overrides={"coal.unit_min_mw": 250})["annual"]["run_id"][0]
    with in_mid_run(three_months, out, "--no-record") as (run, worker):
        run.kill()
        wait_for(lambda: is_gone(worker))
    assert whole_run(out / "latest") == before
    tables = run_study(three_months)
    assert rates(tables["annual"]) == ANSWER
    assert tables["solves"].filter(scenario="baseline", month=1)["status"].item() == "cached"


def test_after_kill_9_a_study_solves_only_what_is_left(out, shared_server, api_url):
    command = (*TIELINE, "ensemble", FOUR_HOURS, "--out", out, "--workers", 1)
    with FileLock(out / ".tieline" / "lock"), started(*command) as study:
        solved = read_until(study, ": solved").split(":")[0].strip()
        study.kill()
    assert not (out / "ensemble.parquet").exists()

    members = tieline.ensemble(FOUR_HOURS, out, workers=1)["ensemble"].filter(scenario="baseline")
    assert members["curtailed_mwh"].to_list() == pytest.approx([0, 100, 400])
    [manifest] = out.glob("sweeps/*/manifest.json")
    deliver()
    logs = recorded(api_url, "logs", json.loads(manifest.read_bytes())["flow_run_id"])
    lines = [log["message"] for log in logs if f" · {solved} · " in log["message"]]
    assert lines
    assert all(line.endswith("From the cache.") for line in lines)


def test_ctrl_c_does_not_wait_for_a_solve_and_leaves_no_process(three_months, out):
    with in_mid_run(three_months, out) as (run, worker):
        with suppress(psutil.NoSuchProcess):
            worker.suspend()  # as deaf as HiGHS in a long solve
        press_ctrl_c(run)
        rest = run.communicate(timeout=PATIENCE_S)[0]
    assert run.returncode == 130
    assert "Stopped" in rest
    assert "Traceback" not in rest
    assert is_gone(worker)
    assert not (out / "latest").exists()


def test_a_run_outlives_its_worker(three_months, out, shared_server):
    with started(*TIELINE, "run", three_months, "--out", out, "--workers", 1) as run:
        read_until(run, "Starting")
        [worker] = run.children()
        worker.suspend()  # so that it is killed holding a job
        read_until(run, "Computing lower bounds")
        worker.kill()
        rest = run.communicate(timeout=PATIENCE_S)[0]
    assert run.returncode == 0, rest
    assert rates(table(out, "annual")) == ANSWER


SERVER = """
import time, tieline.flows.server.connection
print(tieline.flows.server.connection.embedded_server().api_url, flush=True)
time.sleep(3600)
"""


def test_a_run_that_loses_its_server_publishes_and_says_so(three_months, out):
    with started(sys.executable, "-c", SERVER) as server:
        url = read_until(server, "/api").strip()
        env = environment(PREFECT_API_URL=url, PREFECT_CLIENT_MAX_RETRIES=0)
        command = (*TIELINE, "run", three_months, "--out", out, "--workers", 1)
        with started(*command, env=env) as run:
            with FileLock(out / ".tieline" / "lock"):
                read_until(run, "Auditing")
                server.kill()
            rest = run.communicate(timeout=PATIENCE_S)[0]
    assert run.returncode == 1
    assert f"{url} stopped recording the run" in rest
    assert "Traceback" not in rest
    assert rates(table(out, "annual")) == ANSWER


def test_two_runs_into_one_folder_at_once(three_months, out):
    command = (*TIELINE, "run", three_months, "--out", out, "--workers", 1, "--no-record")
    with started(*command) as one, started(*command, "--set", "dc.capacity_mw=150") as other:
        with FileLock(out / ".tieline" / "lock"):  # so that they want it at the same moment
            read_until(one, "Publishing")
            read_until(other, "Publishing")
        assert [run.wait(PATIENCE_S) for run in (one, other)] == [0, 0]
    runs = sorted(whole_run(folder) for folder in out.glob("runs/*"))
    assert len(runs) == 2
    assert whole_run(out / "latest") == runs[1]


ON_A_SMALL_DISK = """
mount -t tmpfs -o size=16m none disk && cp -r out disk/out && mkdir disk/cache || exit 99
export TIELINE_CACHE_DIR=disk/cache
head -c 16m /dev/zero > disk/filler 2> /dev/null
"$@" --out disk/out
status=$?
cp -r disk/out full
exit $status
"""


def test_a_full_disk_is_named_and_spoils_nothing(three_months, out, run_study):
    probe = ("unshare", "-rm", "mount", "-t", "tmpfs", "none", three_months)
    if not shutil.which("unshare") or finished(*probe).returncode:
        pytest.skip("a small disk needs Linux's user namespaces")
    before = run_study(three_months)["annual"]["run_id"][0]
    (out.parent / "disk").mkdir()
    shell = ("unshare", "-rm", "sh", "-c", ON_A_SMALL_DISK, "sh")
    run = finished(
        *shell, *TIELINE, "run", three_months, "--workers", 1, "--no-record", cwd=out.parent
    )
    assert run.returncode == 1, run.stderr
    assert "No space left on device" in run.stderr
    assert "Traceback" not in run.stderr
    full = out.parent / "full"
    assert whole_run(full / "latest") == before
    assert [folder.name for folder in full.glob("runs/*")] == [before]
    assert run_study(three_months, out=full)["annual"]["run_id"][0] == whole_run(full / "latest")
