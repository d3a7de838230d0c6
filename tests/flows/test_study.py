"""The study as a Python user calls it, and as the Prefect UI sees it."""

import hashlib
import json
import socket
import sqlite3
import sys
from contextlib import closing

import polars as pl
import pytest
from polars.testing import assert_frame_equal

import tieline
from tests.processes import environment, finished, wait_for
from tests.studies import HOURS, SMALL, flow_runs, rates, recorded, table, whole_run, write_case
from tieline.flows import study as study_flow
from tieline.schemas.errors import AuditError

pytestmark = pytest.mark.slow

NAME = "甘肃 <b>|*x*"


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    case = write_case(folder / "case", NAME)
    tables = tieline.run(case, folder / "out", overrides={"dc.capacity_mw": 150}, fresh=True)
    return folder, tables, json.loads((folder / "out/latest/manifest.json").read_bytes())


def test_the_answer_is_returned_and_published(run):
    folder, tables, manifest = run
    assert rates(tables["annual"]) == {"baseline": 40, "spot": 10}
    assert tables["dispatch"].height == 2 * 2 * HOURS
    assert whole_run(folder / "out" / "latest") == manifest["run_id"]
    assert set(manifest["files"]) == {
        "report.html",
        "summary.xlsx",
        *(f"{name}.parquet" for name in tables),
    }
    for name, frame in tables.items():
        assert_frame_equal(table(folder / "out", name), frame)
        labels = [] if name == "shortfall" else [(manifest["run_id"], NAME)]  # it has none
        assert frame.select("run_id", "case").unique().rows() == labels


def test_the_manifest_says_what_went_in(run):
    folder, _, manifest = run
    files = [file for file in (folder / "case").rglob("*") if file.is_file()]
    assert manifest["inputs"] == {
        file.relative_to(folder / "case").as_posix(): hashlib.sha256(file.read_bytes()).hexdigest()
        for file in files
    }
    assert manifest["format"] == 1
    assert manifest["overrides"] == {"dc.capacity_mw": "150"}
    assert manifest["settings"]["commitment"] == {"instructions_per_month": 2}
    assert {"tieline", "highspy", "pyomo"} <= set(manifest["versions"])
    assert any("sticks at 800" in note for note in manifest["notes"])


def test_runs_and_tasks_have_readable_names(run, api_url):
    run_id = run[2]["flow_run_id"]

    def names():
        done = recorded(api_url, "task_runs", run_id)
        return {task["name"] for task in done if task["state_type"] == "COMPLETED"}

    wait_for(lambda: f"{NAME} · publish" in names())
    months = [f"{s} · 2020-0{month}" for s in ("baseline", "spot") for month in (1, 2, 3)]
    assert {f"{NAME} · {part}" for part in (*months, "stitch", "audit", "compare")} <= names()
    assert flow_runs(api_url, id={"any_": [run_id]})[0]["name"] == NAME


def test_artifacts_show_the_answer_and_keep_the_user_s_text_as_text(run, api_url):
    folder, _, manifest = run
    found = recorded(api_url, "artifacts", manifest["flow_run_id"])
    shown = {artifact["description"]: artifact["data"] for artifact in found}
    assert "| Wind curtailed (%) | 40.00 | 10.00 | -30.00 |" in shown["Comparison"]
    assert r"甘肃 \<b\>\|\*x\*" in shown["Comparison"]
    assert "| spot | 2020-02 | within_gap | 10.00 | 0.00 |" in shown["Months"]
    assert (folder / "out/runs" / manifest["run_id"] / "report.html").as_uri() in shown["Files"]
    assert "sticks at 800" in shown["Notes on the input"]


def test_a_rerun_solves_only_what_has_changed(three_months, run_study):
    first, again = run_study(three_months), run_study(three_months)
    assert "cached" not in first["solves"]["status"]
    assert set(again["solves"]["status"]) == {"cached"}
    assert_frame_equal(first["dispatch"].drop("run_id"), again["dispatch"].drop("run_id"))

    load = three_months / "profiles" / "load.csv"
    load.write_text(load.read_text().replace("02-14 15:00:00,800", "02-14 15:00:00,850"))
    edited = run_study(three_months)
    solved = edited["solves"].filter(pl.col("status") != "cached")
    assert solved.select("scenario", "month").rows() == [("baseline", 2), ("spot", 2)]
    saved = first["annual"]["curtailed_mwh"] - edited["annual"]["curtailed_mwh"]
    assert saved.to_list() == pytest.approx([50, 50])


def test_a_market_is_a_third_scenario(run_study):
    tables = run_study(SMALL.parent / "market-hour")
    assert tables["annual"]["scenario"].to_list() == ["baseline", "spot", "market"]
    assert tables["clearing"]["price"].to_list() == pytest.approx([185.4815] * 2)


def test_a_result_that_fails_the_audit_is_not_published(
    three_months, run_study, tmp_path, monkeypatch
):
    stitch = study_flow.stitch

    def corrupted(*arguments):
        tables = (stitched := stitch(*arguments)).tables
        tables["dispatch"] = tables["dispatch"].with_columns(pl.col("power_mw") + 5)
        return stitched

    monkeypatch.setattr(study_flow, "stitch", corrupted)
    with pytest.raises(AuditError):
        run_study(three_months)
    assert not (tmp_path / "out").exists()


def test_a_failed_run_shows_the_terminal_s_message_and_is_not_retried(run_study, api_url):
    with pytest.raises(tieline.InfeasibleError) as failure:
        run_study(SMALL / "stranded-load", record=True)
    run = flow_runs(api_url, name={"any_": ["stranded-load"]})[0]
    assert (run["state_type"], run["run_count"]) == ("FAILED", 1)
    assert str(failure.value) in run["state"]["message"]

    def lines():
        return [line["message"] for line in recorded(api_url, "logs", run["id"])]

    wait_for(lambda: str(failure.value) in lines())
    assert not any("Traceback" in line for line in lines())


SCRIPT = """
import asyncio, sys, tieline
print("once")
tieline.run(sys.argv[1])

async def notebook_cell():
    print(*tieline.run(sys.argv[1])["solves"]["status"].unique())

asyncio.run(notebook_cell())
"""


def test_a_first_run_ever_from_a_script_with_no_guard_behind_a_proxy(three_months, tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    home = tmp_path / "home"
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        proxy = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        env = environment(PREFECT_HOME=home, http_proxy=proxy, no_proxy="example.org")
        script = finished(sys.executable, "script.py", three_months, cwd=tmp_path, env=env)
    assert (script.returncode, script.stdout, script.stderr) == (0, "once\ncached\n", "")
    assert rates(table(tmp_path / "results/three months", "annual"))["spot"] == 20
    with closing(sqlite3.connect(home / "prefect.db")) as database:
        states = database.execute("SELECT state_name FROM task_run WHERE name LIKE '%publish'")
        assert states.fetchall() == [("Completed",)] * 2, "task runs were lost at exit"


UNRECORDED = """
import sys, tieline
tieline.run(sys.argv[1], "out", overrides={"dc.capacity_mw": 150}, workers=1, record=False)
assert "prefect" not in sys.modules
"""


def test_an_unrecorded_run_needs_no_prefect_and_publishes_the_same(run, tmp_path):
    folder, tables, manifest = run
    env = environment(PREFECT_HOME=tmp_path / "home")
    script = finished(sys.executable, "-c", UNRECORDED, folder / "case", cwd=tmp_path, env=env)
    assert (script.returncode, script.stderr) == (0, "")
    assert not (tmp_path / "home" / "prefect.db").exists()
    own = json.loads((tmp_path / "out/latest/manifest.json").read_bytes())
    assert (own["flow_run_id"], own["files"].keys()) == (None, manifest["files"].keys())
    published = table(tmp_path / "out", "dispatch")
    assert_frame_equal(published.drop("run_id"), tables["dispatch"].drop("run_id"))
