"""Scheduled runs, through real Prefect servers and workers on 127.0.0.1."""

import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import httpx
import pytest

from tests import pages
from tests.processes import (
    PATIENCE_S,
    environment,
    finished,
    free_port,
    press_ctrl_c,
    read_until,
    started,
    wait_for,
)
from tests.studies import flow_runs, rates, table, write_case

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals"),
]

BRISK = {"PREFECT_WORKER_QUERY_SECONDS": 1, "PREFECT_RUNNER_POLL_FREQUENCY": 1}


def read(url):
    with suppress(httpx.TransportError):
        response = httpx.get(url, timeout=60)
        return response.is_success and response.json()


def runs_in(api_url, *states):
    return wait_for(lambda: flow_runs(api_url, state={"type": {"any_": states}}))


def outcome(api_url):
    return runs_in(api_url, "COMPLETED", "FAILED", "CRASHED")[0]["state"]


def run_now(api_url, deployment):
    url = f"{api_url}/deployments/{deployment['id']}/create_flow_run"
    # A busy database answers 503, which means "ask again".
    wait_for(lambda: httpx.post(url, json={"state": {"type": "SCHEDULED"}}, timeout=60).is_success)


def retry(api_url, run):
    """As the UI's button does."""
    url, state = f"{api_url}/flow_runs/{run['id']}/set_state", {"type": "SCHEDULED"}
    wait_for(lambda: httpx.post(url, json={"state": state}, timeout=60).is_success)


def schema(home):
    """Each table's and index's definition, whatever the order of its constraints."""
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        rows = database.execute("SELECT name, sql FROM sqlite_master WHERE sql IS NOT NULL")
        return {name: sorted(line.strip(", ") for line in sql.splitlines()) for name, sql in rows}


def test_prefect_yaml_deploys_a_run_that_a_worker_completes(tmp_path, api_url):
    write_case(tmp_path / "mine")
    shutil.copy(Path(__file__).parents[2] / "prefect.yaml", tmp_path)
    port, home = free_port(), tmp_path / "home"
    url = f"http://127.0.0.1:{port}/api"
    env = environment(PREFECT_HOME=home, PREFECT_API_URL=url, **BRISK)
    options = {"cwd": tmp_path, "env": env}
    server, worker, deploy, trigger = pages.runnable(
        "guides/operations.md", "prefect ", (4200, port)
    )
    what_if = 'overrides={"dc.capacity_mw": 150}'
    with started(*server, "--no-ui", stdout=subprocess.DEVNULL, **options):
        wait_for(lambda: read(f"{url}/health"))
        with started(*worker, stdout=subprocess.DEVNULL, **options):
            wait_for(lambda: read(f"{url}/work_pools/tieline"))
            for command in (deploy, [*trigger, "--param", what_if, "--param", "workers=1"]):
                done = finished(*command, **options)
                assert done.returncode == 0, done.stdout + done.stderr
            deployment = read(f"{url}/deployments/name/tieline/daily")
            state = outcome(url)
    assert state["type"] == "COMPLETED", state["message"]
    assert rates(table(tmp_path / "results/three months", "annual")) == {"baseline": 40, "spot": 10}
    assert deployment["schedules"][0]["schedule"]["cron"] == "0 6 * * *"
    parameters = deployment["parameter_openapi_schema"]["properties"]
    assert list(parameters)[:6] == ["case", "out", "overrides", "workers", "scheduler", "fresh"]
    assert all(p["description"] and ("type" in p or "anyOf" in p) for p in parameters.values())
    assert schema(Path(os.environ["PREFECT_HOME"])) == schema(home), "ours is made another way"


def test_serve_schedules_runs_behind_a_password_and_prints_a_line_for_each(tmp_path):
    case = write_case(tmp_path / "mine")
    password = {"PREFECT_SERVER_API_AUTH_STRING": "planner:secret"}
    env = environment(PREFECT_HOME=tmp_path / "home", **password, **BRISK)
    [command] = pages.runnable("guides/operations.md", "tieline serve")
    options = ("--port", 0, "--workers", 1, "--set", "dc.capacity_mw=150")
    with started(*command, *options, cwd=tmp_path, env=env) as serve:
        address = read_until(serve, "Prefect UI:").split()[-1]
        page = httpx.get(
            address, headers={"Accept": "text/html"}, follow_redirects=True, timeout=60
        )
        assert (page.url.path, page.status_code) == ("/v2/", 200)
        assert httpx.post(f"{address}/api/flows/count", timeout=60).status_code == 401
        url = address.replace("//", "//planner:secret@") + "/api"
        deployment = read(f"{url}/deployments/name/tieline/three months")
        away = (case / "renewables.csv").rename(tmp_path / "away")
        run_now(url, deployment)
        failed = serve.stdout.readline()
        away.rename(case / "renewables.csv")
        retry(url, runs_in(url, "FAILED")[0])
        retried = serve.stdout.readline()
        waiting = runs_in(url, "SCHEDULED")
        press_ctrl_c(serve)
        rest = serve.communicate(timeout=PATIENCE_S)[0]
    [run] = tmp_path.glob("results/three months/runs/*")
    assert " Completed after " in retried
    assert retried.endswith(f"Curtailed: baseline 40.00%, spot 10.00%. Results: {run}\n")
    assert re.search(r"Failed after \d+ s\. The input has .*renewables.csv", failed)
    due = datetime.fromisoformat(waiting[0]["expected_start_time"])
    assert f"{due.astimezone(ZoneInfo('Asia/Shanghai')):%H:%M}" == "06:00"
    assert not any(noise in rest for noise in ("Traceback", "INFO")), rest
