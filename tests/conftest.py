"""Keeps the tests away from the user's Prefect, and lets them share one server."""

import atexit
import os
import shutil
import tempfile

import pytest

import tieline
import tieline.flows  # turns Prefect's telemetry off
from tests.studies import write_case

for name in [name for name in os.environ if name.startswith(("PREFECT_", "TIELINE_"))]:
    del os.environ[name]
os.environ.update(
    tieline.flows.NO_TELEMETRY, PREFECT_HOME=tempfile.mkdtemp(prefix="tieline-tests-")
)
atexit.register(shutil.rmtree, os.environ["PREFECT_HOME"], ignore_errors=True)


@pytest.fixture(autouse=True)
def cache_folder(tmp_path_factory, monkeypatch):
    """Each test starts with an empty cache. The folder is made when something is cached."""
    folder = tmp_path_factory.getbasetemp() / "caches" / os.urandom(6).hex()
    monkeypatch.setenv("TIELINE_CACHE_DIR", str(folder))
    return folder


@pytest.fixture(scope="session")
def api_url():
    """The embedded server of this process, which `tieline.run` uses too."""
    from tieline.flows.server.connection import embedded_api_url

    return embedded_api_url()


@pytest.fixture
def run_study(tmp_path):
    """`run_study(case, **options)` is `tieline.run`, publishing to `tmp_path / "out"`."""

    def run(case, **options):
        return tieline.run(case, **{"out": tmp_path / "out", "workers": 1, **options})

    return run


@pytest.fixture
def shared_server(api_url, monkeypatch):
    """Commands that a test starts use the tests' server, and need not start their own."""
    monkeypatch.setenv("PREFECT_API_URL", api_url)


@pytest.fixture
def three_months(tmp_path):
    """A case that curtails 40% of its wind, and 20% with spot."""
    return write_case(tmp_path / "case")
