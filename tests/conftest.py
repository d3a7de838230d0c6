"""Keeps the tests away from the user's Prefect, and lets them share what is slow to make."""

import atexit
import gc
import os
import pickle
import shutil
import tempfile
import threading
from pathlib import Path

import polars as pl
import pytest
from pandera.polars import DataFrameSchema

import tests.startup.sitecustomize  # noqa: F401
import tieline
import tieline.flows  # turns Prefect's telemetry off
from tests.studies import write_case
from tieline.tasks import preflight

for name in [name for name in os.environ if name.startswith(("PREFECT_", "TIELINE_"))]:
    del os.environ[name]
os.environ["LANGUAGE"] = "en"  # whatever the developer's locale
os.environ.update(
    tieline.flows.NO_TELEMETRY, PREFECT_HOME=tempfile.mkdtemp(prefix="tieline-tests-")
)
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)

# Pandera makes hundreds of tiny queries, for which the streaming engine takes longer to start.
pl.Config.set_engine_affinity("in-memory")

# Every Python that a test starts imports `startup/sitecustomize.py`, and caches its bytecode.
paths = [str(Path(__file__).with_name("startup")), os.environ.get("PYTHONPATH")]
os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, paths))
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)

SLOW_FIXTURES = {"api_url", "browser", "run_study"}


def pytest_itemcollected(item):
    if SLOW_FIXTURES.intersection(item.fixturenames):
        item.add_marker("slow")


def pytest_collection_finish():
    gc.freeze()  # The imported libraries need not be searched for garbage again and again.
    gc.set_threshold(50_000)


@pytest.fixture(scope="session", autouse=True)
def validate_each_table_once():
    """Most tests change one file of a case. Pandera need not pass the same other tables again."""
    validate, passed = DataFrameSchema.validate, {}

    def remembering(schema, table, **options):
        if not isinstance(table, pl.DataFrame) or table.height > 1000:
            return validate(schema, table, **options)
        key = (id(schema), repr((table.schema, table.rows(), options)))
        if key not in passed:
            passed[key] = validate(schema, table, **options), schema  # so its id is not reused
        return passed[key][0]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(DataFrameSchema, "validate", remembering)
        yield


@pytest.fixture(autouse=True)
def cache_folder(tmp_path_factory, monkeypatch):
    """Each test starts with an empty cache. The folder is made when something is cached."""
    folder = tmp_path_factory.getbasetemp() / "caches" / os.urandom(6).hex()
    monkeypatch.setenv("TIELINE_CACHE_DIR", str(folder))
    return folder


class InThisProcess:
    """Workers that need not start. Jobs and results are still copied, as between processes."""

    count, _lock = 1, threading.Lock()

    def run(self, job):
        with self._lock:
            return pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(job)).run()))

    def close(self):
        pass


@pytest.fixture(scope="session", autouse=True)
def unrecorded_runs_solve_in_this_process():
    """A worker takes longer to start than most cases do to solve. Recorded runs have real ones."""
    start = preflight._start_workers

    def workers(options, inputs):
        return start(options, inputs) if options.record or options.scheduler else InThisProcess()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(preflight, "_start_workers", workers)
        yield


@pytest.fixture(scope="session")
def api_url():
    """The embedded server of this process, which `tieline.run` uses too."""
    from tieline.flows.server.connection import embedded_server

    return embedded_server().api_url


@pytest.fixture
def run_study(tmp_path):
    """`run_study(case, **options)` is `tieline.run`, unrecorded, into `tmp_path / "out"`."""

    def run(case, **options):
        return tieline.run(
            case, **{"out": tmp_path / "out", "workers": 1, "record": False, **options}
        )

    return run


@pytest.fixture
def shared_server(api_url, monkeypatch):
    """Commands that a test starts use the tests' server, and need not start their own."""
    monkeypatch.setenv("PREFECT_API_URL", api_url)


@pytest.fixture
def three_months(tmp_path):
    """A case that curtails 40% of its wind, and 20% with spot."""
    return write_case(tmp_path / "case")
