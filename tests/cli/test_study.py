"""`tieline run` and `tieline sweep`, from the command line."""

import json
import os
import sys
from contextlib import suppress

import polars as pl
import pytest

from tests.processes import TIELINE, environment, finished, free_port, started
from tests.studies import SMALL, flow_runs, rates, table, write_case
from tieline.tasks.outputs import summary


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_a_run_prints_plain_lines_and_no_log(three_months, tmp_path, shared_server):
    run = finished(
        *TIELINE, "run", three_months, "--set", "dc.capacity_mw=150", "--workers", 1, cwd=tmp_path
    )
    assert run.returncode == 0, run.stderr
    assert "Wind curtailed (%) 40.00 10.00 -30.00" in words(run.stdout)
    assert "must-run, 100%" in run.stdout
    assert "baseline 0.00, spot 0.00 percentage points" in run.stdout
    assert "Results: results/three months/latest" in words(run.stdout)
    assert "  spot 2020-02: " in run.stderr
    assert not any(noise in run.stdout + run.stderr for noise in ("\x1b", "INFO", "Task run"))
    assert rates(table(tmp_path / "results" / "three months", "annual"))["spot"] == 10


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_gets_a_progress_bar_and_the_user_s_text_as_it_is(tmp_path):
    case = write_case(tmp_path / "case", name="[/red] :smile:")
    screen, terminal = os.openpty()
    options = {"stdout": terminal, "stderr": terminal, "env": environment(TERM="xterm")}
    shown = b""
    with started(
        *TIELINE, "run", case, "--workers", 1, "--no-record", cwd=tmp_path, **options
    ) as run:
        os.close(terminal)
        with suppress(OSError), os.fdopen(screen, "rb", buffering=0) as output:
            while chunk := output.read(4096):
                shown += chunk
        assert run.wait() == 0, shown
    assert "━" in shown.decode()
    assert "[/red] :smile:, 2020 (31 days)" in shown.decode()


@pytest.mark.slow
def test_bad_input_exits_2_and_starts_no_server(three_months, tmp_path):
    (three_months / "ties.csv").write_text("name,region,capacity_mw\ndc,home,lots\n")
    home = tmp_path / "home"
    run = finished(*TIELINE, "run", three_months, cwd=tmp_path, env=environment(PREFECT_HOME=home))
    assert run.returncode == 2
    assert "ties.csv, line 2, column capacity_mw" in run.stderr
    assert "Traceback" not in run.stderr
    assert not (home / "prefect.db").exists()
    assert not (tmp_path / "results").exists()


def test_bad_input_is_a_failed_run_on_the_user_s_server(tmp_path, shared_server, api_url):
    run = finished(*TIELINE, "run", tmp_path / "no-such-case")
    [failed] = flow_runs(api_url, name={"any_": ["no-such-case"]})
    assert run.returncode == 2
    announcement, _, message = run.stderr.partition("\n")
    assert f"{api_url} gets this run's log" in announcement
    assert message.strip() in failed["state"]["message"]


@pytest.mark.slow
def test_a_server_that_does_not_answer_is_named(three_months, tmp_path):
    url = f"http://127.0.0.1:{free_port()}/api"
    run = finished(
        *TIELINE, "run", three_months, cwd=tmp_path, env=environment(PREFECT_API_URL=url)
    )
    assert run.returncode == 1
    assert f"{url} does not answer" in run.stderr
    assert "Traceback" not in run.stderr


@pytest.mark.slow
def test_an_infeasible_case_exits_3_and_publishes_nothing(tieline, tmp_path):
    status, out, err = tieline("run", SMALL / "too-much-coal", "--workers", 1)
    assert (status, out) == (3, "")
    assert " MW" in err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_running_out_of_time_still_publishes_a_schedule(tieline, tmp_path):
    hurried = ("--set", "solver.time_limit_s=1e-9", "--workers", 1)
    status, _, _ = tieline("run", SMALL / "month-end", "--out", "out", *hurried)
    assert status == 0
    assert table(tmp_path / "out", "annual")["waste_mwh"].min() > 0


@pytest.mark.slow
def test_months_above_the_gap_are_named_only_if_their_year_is_too(tieline, tmp_path):
    _, out, _ = tieline("run", SMALL / "month-end", "--out", "out", "--workers", 1)
    above = table(tmp_path / "out", "solves").filter(pl.col("gap_pp") > 0.5)
    assert above.height, "its months' own bounds cannot see the minimum time across their end"
    assert "Months above" not in out, "the year is proven within the gap"

    latest = tmp_path / "out" / "latest"
    tables = {file.stem: pl.read_parquet(file) for file in latest.glob("*.parquet")}
    tables["annual"] = tables["annual"].with_columns(gap_pp=0.6)
    said = " ".join(summary.findings(tables, json.loads((latest / "manifest.json").read_bytes())))
    for month, gap_pp in above.select("month", "gap_pp").rows():
        assert f"2020-{month:02d} by {gap_pp - 0.5:.2f}" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["run", "--set", "dc.capacity_mw"], "is not KEY=VALUE"),
        (["run", "--set", "a.b=1", "--set", "a.b=2"], "a.b is given twice"),
        (["run", "--set", "nothing.capacity_mw=1"], "nothing"),
        (["run", "--workers", "0"], "--workers"),
        (["run", "--workers", "2", "--scheduler", "unused"], "--scheduler uses none"),
        (["run", "--out", "case/ties.csv/results"], "is in the way"),
        (["run", "--language", "cn"], "neither en nor zh"),
        (["sweep"], "--vary"),
        (["sweep", "--vary", "dc.capacity_mw=1,,2"], "blank value"),
        (["sweep", "--vary", "dc.capacity_mw=1,1"], "same value twice"),
        (["sweep", "--vary", "dc.capacity_mw=1,-5"], "-5"),
        (["sweep", "--vary", "dc.capacity_mw=1", "--set", "dc.capacity_mw=2"], "--set too"),
        (["sweep", "--vary", "a.b=" + ",".join(map(str, range(101)))], "the limit is 100"),
        (["serve", "--cron", "daily"], "not a cron expression"),
    ],
)
def test_bad_usage_exits_2(tieline, three_months, options, message):
    status, _, err = tieline(*options, three_months)
    assert status == 2
    assert message in err


@pytest.mark.slow
def test_a_sweep_runs_the_grid_and_goes_on_past_an_infeasible_variant(tieline, three_months):
    vary = ["--vary", "coal.unit_min_mw=250,450", "--vary", "dc.capacity_mw=x0.5,x1"]
    status, out, _ = tieline("sweep", three_months, *vary, "--out", "out")
    assert status == 0
    sweep = pl.read_parquet("out/sweep.parquet").with_columns(pl.col("curtailment_pct").round(6))
    columns = ("coal.unit_min_mw", "dc.capacity_mw", "status", "scenario", "curtailment_pct")
    assert sweep.select(columns).rows() == [
        (250, "x0.5", "solved", "baseline", 20),
        (250, "x0.5", "solved", "spot", 10),
        (250, "x1", "solved", "baseline", 20),
        (250, "x1", "solved", "spot", 0),
        (450, "x0.5", "infeasible", None, None),
        (450, "x1", "infeasible", None, None),
    ]
    assert "250 x0.5 20.00 10.00 0.00" in words(out)
    assert "450 x1 infeasible - -" in words(out)
    folder = three_months.parent / "out"
    manifest = json.loads((folder / "sweeps" / sweep["run_id"][0] / "manifest.json").read_bytes())
    assert manifest["vary"]["coal.unit_min_mw"] == ["250", "450"]
    assert "coal.unit_min_mw" in (folder / "sweep.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_a_sweep_with_no_feasible_variant_exits_3(tieline, three_months, tmp_path):
    status, _, err = tieline(
        "sweep", three_months, "--vary", "coal.unit_min_mw=450", "--out", "out"
    )
    assert status == 3
    assert "coal.unit_min_mw=450: " in err
    assert not (tmp_path / "out").exists()


def test_help_imports_nothing_heavy():
    script = "import sys, tieline.cli; print(*sys.modules)"
    modules = set(finished(sys.executable, "-c", script).stdout.split())
    assert "typer" in modules
    assert not modules & {"prefect", "pyomo", "polars"}
