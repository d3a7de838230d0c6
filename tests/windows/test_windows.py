"""What goes wrong only on Windows, in real processes. `make wine` runs these on Linux."""

import os
import socket
import sqlite3
import subprocess
import sys
import sysconfig
import urllib.request
from contextlib import closing
from pathlib import Path

import httpx
import polars as pl
import pytest
from filelock import FileLock

import tieline
from tests import pages
from tests.processes import (
    PATIENCE_S,
    TIELINE,
    environment,
    finished,
    is_gone,
    read_until,
    started,
    wait_for,
)
from tests.studies import SMALL, rates, table, whole_run, write_case

pytestmark = [pytest.mark.slow, pytest.mark.skipif(sys.platform != "win32", reason="needs Windows")]

INTERNET_SETTINGS = r"Software\Microsoft\Windows\CurrentVersion\Internet Settings"


def run(case, out):
    tieline.run(case, out, workers=1)


def in_cmd(line, folder):
    """A line as it is typed into cmd.exe, with the environment active."""
    scripts = sysconfig.get_path("scripts")
    env = environment(PATH=os.pathsep.join([scripts, os.environ["PATH"]]))
    options = {"capture_output": True, "text": True, "errors": "replace", "timeout": PATIENCE_S}
    return subprocess.run(line, shell=True, cwd=folder, env=env, **options)


def test_the_command_that_init_prints_works_and_a_device_is_refused(tmp_path):
    check = in_cmd('tieline init "my case"', tmp_path).stdout.splitlines()[1]
    assert in_cmd(check, tmp_path).stdout.startswith("my case is valid")
    for line in ("tieline init CON", 'tieline run "my case" --out results\\NUL'):
        refused = in_cmd(line, tmp_path)
        assert (refused.returncode, "for a device" in refused.stderr) == (2, True)


def test_a_case_of_eight_regions_runs(tmp_path):
    """Its bound needs SciPy. Lines in a ring carry the seven new regions' 10 MW each."""
    case = write_case(tmp_path / "case")
    regions = ["home", *(f"r{n}" for n in range(7))]
    ring = [f"l{n},{regions[n - 1]},{region},60" for n, region in enumerate(regions)]
    (case / "lines.csv").write_text("\n".join(["name,from_region,to_region,capacity_mw", *ring]))
    load = pl.read_csv(case / "profiles/load.csv")
    load = load.with_columns(home=730, **dict.fromkeys(regions[1:], 10))
    load.write_csv(case / "profiles/load.csv")
    run(case, tmp_path / "out")
    assert rates(table(tmp_path / "out", "annual")) == {"baseline": 40, "spot": 20}


def test_a_file_held_open_stops_neither_this_run_nor_the_next(tmp_path):
    run(SMALL / "surplus", tmp_path)
    with (tmp_path / "latest" / "annual.parquet").open("rb"):
        for _ in range(2):
            run(SMALL / "surplus", tmp_path)
            assert table(tmp_path, "monthly")["run_id"][0] == max(tmp_path.glob("runs/*")).name
    assert not (tmp_path / "kept").exists()


@pytest.mark.skipif("WINEPREFIX" not in os.environ, reason="it changes the user's registry")
def test_the_system_s_proxy_gets_no_request(tmp_path):
    import winreg

    with (
        socket.create_server(("127.0.0.1", 0)) as proxy,
        winreg.CreateKey(winreg.HKEY_CURRENT_USER, INTERNET_SETTINGS) as key,
    ):
        address = f"127.0.0.1:{proxy.getsockname()[1]}"
        winreg.SetValueEx(key, "ProxyServer", 0, winreg.REG_SZ, address)
        winreg.SetValueEx(key, "ProxyEnable", 0, winreg.REG_DWORD, 1)
        try:
            assert address in urllib.request.getproxies()["http"]
            run(SMALL / "surplus", tmp_path)
        finally:
            winreg.SetValueEx(key, "ProxyEnable", 0, winreg.REG_DWORD, 0)
        proxy.setblocking(False)
        with pytest.raises(BlockingIOError):
            proxy.accept()


def states_of(name):
    with closing(sqlite3.connect(Path(os.environ["PREFECT_HOME"], "prefect.db"))) as database:
        return database.execute("SELECT state_type FROM flow_run WHERE name = ?", [name]).fetchall()


def test_after_a_kill_the_workers_end(three_months, tmp_path):
    command = (*TIELINE, "run", three_months, "--out", tmp_path, "--workers", 1, "--no-record")
    with started(*command) as doomed:
        read_until(doomed, "  baseline 2020-01")
        workers = doomed.children(recursive=True)
        doomed.kill()
        assert workers
        assert wait_for(lambda: all(map(is_gone, workers)))


def test_the_next_start_marks_a_run_that_was_killed(tmp_path):
    case, out = write_case(tmp_path / "doomed", "doomed"), tmp_path / "out"
    command = (*TIELINE, "run", case, "--out", out, "--workers", 1)
    with FileLock(out / ".tieline" / "lock"), started(*command) as doomed:
        read_until(doomed, "Publishing")  # The months are solved before the run is recorded.
        doomed.kill()
        doomed.wait()
    assert states_of("doomed") == [("RUNNING",)]
    run(SMALL / "surplus", out)
    assert states_of("doomed") == [("CRASHED",)]


# Ctrl-C goes to every process of a console, so this runs in a console of its own.
PRESS_CTRL_C = """
import ctypes, signal, subprocess, sys
ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)  # in case it was inherited as ignored
signal.signal(signal.SIGINT, lambda *_: None)
run = subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
next(line for line in run.stdout if "baseline 2020-01" in line)
ctypes.windll.kernel32.GenerateConsoleCtrlEvent(signal.CTRL_C_EVENT, 0)
print(run.stdout.read())
sys.exit(run.wait())
"""


def test_ctrl_c_prints_no_traceback(tmp_path):
    command = (*TIELINE, "run", write_case(tmp_path / "case"), "--out", tmp_path, "--workers", 2)
    with FileLock(tmp_path / ".tieline" / "lock"):
        flags = subprocess.CREATE_NO_WINDOW
        done = finished(sys.executable, "-c", PRESS_CTRL_C, *command, creationflags=flags)
    assert (done.returncode, "Stopped" in done.stdout) == (130, True), done.stdout + done.stderr
    assert "Traceback" not in done.stdout


def test_serve_runs_the_case_and_prints_its_line(three_months, tmp_path):
    command = (*TIELINE, "serve", three_months, "--cron", "0 6 1 1 *", "--port", 0, "--workers", 1)
    with started(*command, cwd=tmp_path, env=environment(PREFECT_RUNNER_POLL_FREQUENCY=1)) as serve:
        api = read_until(serve, "Prefect UI:").split()[-1] + "/api"
        deployment = httpx.get(f"{api}/deployments/name/tieline/three months", timeout=60).json()
        url, now = f"{api}/deployments/{deployment['id']}/create_flow_run", {"type": "SCHEDULED"}
        wait_for(lambda: httpx.post(url, json={"state": now}, timeout=60).is_success)
        assert "Curtailed: baseline 40.00%, spot 20.00%" in read_until(serve, " after ")


@pytest.mark.parametrize("page", ["tutorial.md", "tutorial.zh.md"])
def test_the_tutorial_works_as_typed(tmp_path, page):
    (folder := tmp_path / "甘肃 电网").mkdir()
    lines = [line for block in pages.blocks(page, "sh") for line in block.splitlines()]
    for line in dict.fromkeys(lines):
        done = in_cmd(line, folder)
        assert done.returncode == 0, f"{line}\n{done.stderr}"
    for name in ("mine", "larger-tie"):
        assert whole_run(folder / "results" / name / "latest")
