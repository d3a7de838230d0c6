"""Jobs on real worker processes, with the cache, and as Prefect tasks."""

import os
import re
from contextlib import closing
from dataclasses import replace

import pytest
from prefect import flow
from prefect.runtime import flow_run

from tests import jobs
from tests.jobs import calls, job
from tests.processes import wait_for
from tests.studies import recorded
from tieline.flows.server.connection import using
from tieline.flows.server.logs import deliver, keep_logs_plain
from tieline.model.jobs import labelled, results_of
from tieline.tasks.execution import recording
from tieline.tasks.execution.cache import Cache
from tieline.tasks.execution.executor import Executor
from tieline.tasks.execution.local_pool import LocalWorkers, WorkerLostError
from tieline.tasks.execution.progress import ProgressListener


class KeptWorkers(LocalWorkers):
    """Saves each test the start of its own."""

    def close(self):
        pass


@pytest.fixture(scope="module")
def workers():
    workers = KeptWorkers(2)
    yield workers
    LocalWorkers.close(workers)


def executor(workers, fresh=False):
    return Executor(workers, Cache.from_environment(), fresh, ProgressListener())


@pytest.fixture
def execute(workers):
    def execute(*batch, fresh=False):
        with closing(executor(workers, fresh)) as own:
            return own.start(labelled("case", results_of(batch))).result()

    return execute


@pytest.fixture
def log(tmp_path):
    return tmp_path / "calls"


def test_jobs_run_at_once_in_other_processes(execute, log):
    done = execute(job(jobs.meet, str(log), 2), job(jobs.meet, str(log), 2.0))
    assert len({os.getpid(), *(result.value for result in done)}) == 3


def test_a_task_s_log_has_its_job_s_summary_whether_solved_or_cached(api_url, workers):
    def work():
        for text in ("20% curtailed", "", "20% curtailed"):
            yield from results_of([job(jobs.Summarised, text)])

    @flow
    def twice():
        recording.recorded(own := executor(workers), own.start(labelled("case", work())))
        return flow_run.id

    keep_logs_plain()
    with using(api_url):
        run = twice()
    deliver()
    logs = [log for log in recorded(api_url, "logs", run) if log["task_run_id"]]
    cached, solved = sorted(log["message"] for log in logs)
    assert re.fullmatch(r"case · spot · 2020-04: 20% curtailed\. Took \d+\.\d s\.", solved)
    assert cached == "case · spot · 2020-04: 20% curtailed. From the cache."
    tasks = {log["task_run_id"] for log in logs}
    assert len(tasks) == 2

    def states():
        return sorted(task["state_name"] for task in recorded(api_url, "task_runs", run))

    assert wait_for(lambda: states() == ["Cached", "Completed", "Completed"])
    assert wait_for(lambda: tasks < {task["id"] for task in recorded(api_url, "task_runs", run)})


def test_only_new_jobs_are_run_and_results_keep_their_order(execute, log):
    execute(*(job(jobs.square, str(log), n) for n in (1, 3)))
    done = execute(*(job(jobs.square, str(log), n) for n in (4, 3, 2, 1)))
    assert [(d.value, d.cached) for d in done] == [(16, False), (9, True), (4, False), (1, True)]
    assert len(calls(log)) == 4


def test_fresh_ignores_the_cache_and_refills_it(execute, log):
    square = job(jobs.square, str(log), 3)
    cached = [execute(square, fresh=fresh)[0].cached for fresh in (True, True, False)]
    assert cached == [False, False, True]


def test_other_code_does_not_get_the_result(execute, log, monkeypatch):
    execute(job(jobs.square, str(log), 3))
    other = replace(Cache.from_environment(), code="another version")
    monkeypatch.setattr(Cache, "from_environment", lambda: other)
    assert not execute(job(jobs.square, str(log), 3))[0].cached


def _change_a_letter(entry, other):
    at = len(entry) // 2
    return entry[:at] + (b"A" if entry[at : at + 1] != b"A" else b"B") + entry[at + 1 :]


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda entry, other: b"", id="empty"),
        pytest.param(lambda entry, other: entry[: len(entry) // 2], id="cut short"),
        pytest.param(lambda entry, other: b"\xff\x00" * 40, id="noise"),
        pytest.param(lambda entry, other: other, id="another job's"),
        pytest.param(_change_a_letter, id="one letter"),
    ],
)
def test_a_damaged_entry_is_solved_again_and_mended(execute, log, cache_folder, damage):
    batch = [job(jobs.square, str(log), n) for n in (2, 3)]
    execute(*batch)
    entry, other = (cache_folder / Cache.from_environment().key(job) for job in batch)
    entry.write_bytes(damage(entry.read_bytes(), other.read_bytes()))
    assert [(done.value, done.cached) for done in execute(*batch)] == [(4, False), (9, True)]
    assert execute(batch[0])[0].cached


def test_a_job_that_ran_out_of_time_is_cached_only_if_it_found_a_schedule(execute, log):
    batch = [job(jobs.hurry, str(log), schedule) for schedule in ("the best so far", None)]
    execute(*batch)
    assert [done.cached for done in execute(*batch)] == [True, False]


def test_a_cache_that_cannot_be_written_does_not_stop_the_run(execute, log, monkeypatch):
    (log.parent / "a file").touch()
    monkeypatch.setenv("TIELINE_CACHE_DIR", str(log.parent / "a file" / "cache"))
    assert execute(job(jobs.square, str(log), 3))[0].value == 9


def test_the_cache_drops_what_was_used_longest_ago(execute, log, cache_folder, monkeypatch):
    one, two, three = (job(jobs.square, str(log), n) for n in (1, 2, 3))
    execute(one, two)
    size = max(entry.stat().st_size for entry in cache_folder.iterdir())
    monkeypatch.setenv("TIELINE_CACHE_MB", f"{2.5 * size / 1e6:f}")
    (cache_folder / "tieline-notes.txt").write_text("someone else's" * size)
    execute(one)
    execute(three)
    kept = {"tieline-notes.txt", *map(Cache.from_environment().key, (one, three))}
    assert {entry.name for entry in cache_folder.iterdir()} == kept


def test_a_killed_worker_is_replaced_and_its_job_retried(execute, log):
    assert execute(job(jobs.die, str(log), 1))[0].value == "survived"
    assert len(set(calls(log))) == 2


def test_a_job_that_always_kills_its_worker_is_given_up(execute, log):
    with pytest.raises(WorkerLostError, match="case · spot · 2020-04 was tried 4 times"):
        execute(job(jobs.die, str(log), 99))
    assert len(calls(log)) == 4


def test_an_error_is_not_retried(execute, log):
    with pytest.raises(ZeroDivisionError, match="a bug"):
        execute(job(jobs.fail, str(log)))
    assert len(calls(log)) == 1
