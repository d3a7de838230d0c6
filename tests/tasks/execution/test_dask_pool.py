"""`--scheduler`, on a real Dask scheduler with two workers."""

import asyncio
import os
import subprocess
from contextlib import ExitStack, closing

import psutil
import pytest
from polars.testing import assert_frame_equal

import tieline
from tests import jobs, pages
from tests.processes import PATIENCE_S, TIELINE, environment, free_port, is_gone, started, wait_for
from tests.studies import SMALL, table
from tests.variants import FOUR_HOURS
from tieline.schemas.errors import TielineError
from tieline.tasks.execution import dask_pool

pytestmark = pytest.mark.slow
distributed = pytest.importorskip("distributed", reason="the dask extra is not installed")


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    """A client, and the workers. Their home is empty, and they know of no Prefect server."""
    home, port = tmp_path_factory.mktemp("elsewhere"), free_port()
    address = f"tcp://127.0.0.1:{port}"
    env = environment(HOME=home, PREFECT_HOME=home / "prefect")
    options = {"cwd": home, "env": env, "stdout": subprocess.DEVNULL}
    scheduler, worker = pages.runnable("guides/operations.md", "dask ", (8786, port))
    with ExitStack() as stack:
        stack.enter_context(started(*scheduler, **options))
        for _ in range(2):
            stack.enter_context(started(*worker, "--no-nanny", "--nthreads", 2, **options))
        client = distributed.Client(address, timeout=PATIENCE_S, set_as_default=False)
        stack.enter_context(client).wait_for_workers(2, PATIENCE_S)
        yield client, home


def test_a_cluster_that_loses_a_worker_gives_the_local_figures(
    dask, run_study, tmp_path, shared_server
):
    client, home = dask
    case, out = SMALL / "month-end", tmp_path / "remote"
    doomed, pid = min(client.run(os.getpid).items())
    psutil.Process(pid).suspend()  # so that it is killed holding a job
    command = ("run", case, "--out", out, "--scheduler", client.scheduler.address)
    with started(*TIELINE, *command) as run:
        wait_for(lambda: client.processing()[doomed] or run.poll() is not None)
        assert not [child for child in run.children() if not is_gone(child)]
        psutil.Process(pid).kill()
        output = run.communicate(timeout=PATIENCE_S)[0]
    assert run.returncode == 0, output
    assert not list(home.iterdir())
    assert "cached" not in table(out, "solves")["status"]
    local = run_study(case, fresh=True)
    for name in ("annual", "dispatch"):
        assert_frame_equal(table(out, name).drop("run_id"), local[name].drop("run_id"))


def test_the_three_studies_give_their_answers_on_the_cluster(dask, tmp_path):
    options = {"out": tmp_path, "scheduler": dask[0].scheduler.address, "scenarios": "baseline"}
    seek = tieline.seek(FOUR_HOURS, between=(0.5, 4), curtailment=20, record=False, **options)[
        "seek"
    ]
    assert seek["factor"].to_list() == pytest.approx([1.2])
    members = tieline.ensemble(FOUR_HOURS, record=False, **options)["ensemble"]
    assert members["curtailed_mwh"].to_list() == pytest.approx([0, 100, 400])
    measures = tieline.measures(FOUR_HOURS, record=False, **options)["measures"]
    assert measures["saved_mwh"].to_list() == pytest.approx([40, 0, 40])


def test_a_broken_connection_is_waited_for(dask):
    with closing(dask_pool.ClusterWorkers(dask[0].scheduler.address)) as workers:
        client = workers._client
        client.sync(_break_connection, client)
        assert workers.run(jobs.job(abs, -1)).value == 1


async def _break_connection(client):
    stream = client.scheduler_comm
    stream.comm.abort()
    while client.scheduler_comm is stream:  # until the client notices
        await asyncio.sleep(0)


def test_the_program_s_own_client_is_neither_used_nor_replaced(dask):
    options = {"n_workers": 0, "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(**options) as other, distributed.Client(other) as own:
        with closing(dask_pool.ClusterWorkers(dask[0].scheduler.address)) as workers:
            assert workers._client.scheduler.address == dask[0].scheduler.address
        assert distributed.get_client() is own
        assert own.status == "running"


def test_a_worker_with_other_code_is_refused(dask, monkeypatch):
    monkeypatch.setattr(dask_pool, "code_digest", lambda: "another version")
    workers = dask_pool.ClusterWorkers(dask[0].scheduler.address)
    with closing(workers), pytest.raises(TielineError, match="other versions of tieline"):
        workers.run(jobs.job(abs, -1))


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(dask_pool, "CONNECT_SECONDS", 0.2)
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(TielineError, match=f"{address} does not answer"):
        dask_pool.ClusterWorkers(address)
