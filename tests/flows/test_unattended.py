"""What a run that nobody watches leaves for later: its log, its state and its folders."""

import sys

import pytest
from filelock import FileLock

import tieline
from tests.processes import TIELINE, read_until, started, wait_for
from tests.studies import SMALL, flow_runs, recorded, write_case

pytestmark = pytest.mark.slow


def test_only_the_newest_run_is_kept(run_study, tmp_path):
    ids = [run_study(SMALL / "surplus", keep=keep)["annual"]["run_id"][0] for keep in (None, 1)]
    assert [folder.name for folder in tmp_path.glob("out/runs/*")] == ids[1:]


def test_keeping_no_run_is_refused(tmp_path):
    with pytest.raises(tieline.InputError, match="--keep: must be at least 1"):
        tieline.run(SMALL / "surplus", tmp_path, keep=0)


@pytest.mark.skipif(sys.platform == "win32", reason="tests/windows does the same")
def test_the_next_start_marks_a_killed_run_as_crashed_but_not_a_living_one(
    tmp_path, api_url, shared_server
):
    from tieline.flows.server import connection, crashes

    def states():
        with connection.using(api_url):
            crashes.mark_abandoned()
        [run] = flow_runs(api_url, name={"any_": ["doomed"]})
        return run["state_type"], {
            t["state_type"] for t in recorded(api_url, "task_runs", run["id"])
        }

    case, out = write_case(tmp_path / "doomed", "doomed"), tmp_path / "out"
    # With the folder locked, the task that publishes stays under way.
    with FileLock(out / ".tieline" / "lock"), started(*TIELINE, "run", case, "--out", out) as run:
        read_until(run, "Publishing")
        wait_for(lambda: flow_runs(api_url, name={"any_": ["doomed"]}) and "RUNNING" in states()[1])
        assert states()[0] == "RUNNING"
    flow_state, task_states = states()
    assert flow_state == "CRASHED"
    assert "CRASHED" in task_states
