from concurrent.futures import Future

import pytest

from tests.jobs import job
from tests.pipeline import recording
from tieline.model.jobs import labelled, results_of, together
from tieline.model.scheduler import complete, run_here


def counting(start, batches):
    """Adds up the sizes of one number after another."""
    total = 0
    for number in range(start, start + batches):
        [done] = yield from results_of([job(abs, -number)])
        total += done.value
    return total


def failing():
    yield from results_of([job(abs, 1)])
    raise KeyError("it failed")


def test_results_keep_their_order_and_jobs_name_their_branches():
    work = together([labelled("long", counting(1, 3)), labelled("short", counting(10, 1))])
    assert complete(labelled("all", work), recording(jobs := [])) == [6, 10]
    assert [each.owners for each in jobs[:2]] == [("all", "long"), ("all", "short")]


def test_no_more_than_so_many_are_under_way():
    complete(together([counting(n, 2) for n in (10, 20, 30)], at_once=2), recording(jobs := []))
    assert [-each.arguments[0] for each in jobs] == [10, 20, 11, 21, 30, 31]


def test_a_failure_reaches_the_parent_and_cancels_the_other_branches():
    never = Future()

    def parent():
        with pytest.raises(KeyError, match="it failed"):
            yield from together([counting(7, 1), failing()])
        return "caught"

    def submit(jobs):
        return [never] if jobs[0].arguments == (-7,) else run_here(jobs)

    assert complete(parent(), submit) == "caught"
    assert never.cancelled()
