import threading
from contextlib import closing

from tests.jobs import job
from tests.processes import wait_for
from tests.studies import SMALL
from tieline.tasks.execution.cache import Cache
from tieline.tasks.execution.head_start import HeadStart, first_jobs
from tieline.tasks.inputs import read_case


class InThisProcess:
    """One worker, which notes each job's argument and waits to be let go."""

    count = 1

    def __init__(self):
        self.asked, self.go = [], threading.Event()

    def run(self, job):
        self.asked.append(job.arguments[0])
        self.go.wait()
        return job.run()

    def close(self):
        self.go.set()


def test_each_job_runs_once_whether_it_was_begun_or_not():
    workers, jobs = InThisProcess(), [job(abs, -n) for n in (1, 2, 3)]
    with closing(HeadStart(workers, jobs[:2], fresh=False)) as ahead:
        wait_for(lambda: workers.asked == [-1])
        workers.go.set()
        assert [ahead.run(job(abs, -n)).value for n in (3, 2, 1)] == [3, 2, 1]
    assert sorted(workers.asked) == [-3, -2, -1]


def test_a_cached_job_is_not_begun():
    cache, workers, jobs = Cache.from_environment(), InThisProcess(), [job(abs, -1), job(abs, -2)]
    (cache.folder / cache.key(jobs[0])).touch()
    with closing(HeadStart(workers, jobs, fresh=False)):
        assert wait_for(lambda: workers.asked) == [-2]


def test_the_first_jobs_are_found_without_solving(three_months):
    periods = {job.period for job in first_jobs(read_case(three_months).case)}
    assert periods == {"2020-01", "2020-02", "2020-03"}
    assert first_jobs(read_case(SMALL / "too-much-coal").case) == []
