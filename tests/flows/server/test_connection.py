"""Which server a run reports to, and by what way."""

import json
import os
import socket
import urllib.request
from pathlib import Path

import httpx
import pytest
from prefect.context import SettingsContext, root_settings_context
from prefect.settings import temporary_settings

from tests.processes import free_port
from tests.studies import SMALL, recorded
from tieline import TielineError
from tieline.flows.server import connection, proxies
from tieline.flows.server.configured import configured_server

URL = "http://127.0.0.1:9/api"
PROFILE = f'active = "office"\n[profiles.office]\nPREFECT_API_URL = "{URL}"'


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A folder that is both the current one and Prefect's home."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PREFECT_HOME", str(tmp_path))
    return tmp_path


def as_at_start():
    with temporary_settings({"profiles_path": Path("profiles.toml").absolute()}):
        root = root_settings_context()
    return SettingsContext(profile=root.profile, settings=root.settings)


@pytest.mark.parametrize(
    ("file", "text", "remedy"),
    [
        ("profiles.toml", PROFILE, "prefect config unset PREFECT_API_URL"),
        (".env", f"PREFECT_API_URL={URL}", "remove its address from .env"),
        ("prefect.toml", f'api.url = "{URL}"', "from prefect.toml"),
        ("pyproject.toml", f'[tool.prefect]\napi.url = "{URL}"', "from pyproject.toml"),
    ],
)
def test_the_file_that_names_the_server_is_found(desk, file, text, remedy):
    (desk / file).write_text(text)
    with as_at_start():
        server = configured_server()
    assert URL in server.announcement
    assert str(desk / file) in server.announcement
    assert remedy in server.remedy


def test_an_empty_variable_overrules_a_profile(desk, monkeypatch):
    (desk / "profiles.toml").write_text(PROFILE)
    monkeypatch.setenv("PREFECT_API_URL", "")
    with as_at_start():
        assert configured_server() is None


def test_the_cloud_is_named_and_a_password_is_not():
    with temporary_settings({"cloud.api_url": URL, "api.url": f"{URL}/accounts/1/workspaces/2"}):
        assert configured_server().announcement.startswith("Prefect Cloud at")
    with temporary_settings({"api.url": "http://me:secret@127.0.0.1:9/api"}):
        assert "secret" not in configured_server().announcement


@pytest.mark.slow
def test_a_server_that_does_not_answer_is_named_with_its_source(desk, monkeypatch, capsys):
    url = f"http://127.0.0.1:{free_port()}/api"
    monkeypatch.setenv("PREFECT_API_URL", url)
    message = f"{url} does not answer.*unset PREFECT_API_URL"
    with as_at_start(), pytest.raises(TielineError, match=message), connection.connected():
        pass
    assert "set in the environment variable PREFECT_API_URL" in capsys.readouterr().err


@pytest.fixture
def system_proxy(monkeypatch):
    """A proxy that never answers, found as on Windows: only if no variable names one."""
    with socket.create_server(("127.0.0.1", 0)) as proxy:
        settings = {"http": f"http://127.0.0.1:{proxy.getsockname()[1]}"}

        def getproxies():
            return urllib.request.getproxies_environment() or dict(settings)

        for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
            monkeypatch.delenv(name)
        monkeypatch.setattr(urllib.request, "getproxies", getproxies)
        monkeypatch.setattr(httpx._utils, "getproxies", getproxies)
        proxy.setblocking(False)
        yield proxy, settings


@pytest.mark.slow
def test_a_run_sends_nothing_to_the_system_s_proxy(api_url, system_proxy, run_study, tmp_path):
    proxy, settings = system_proxy
    before = dict(os.environ)
    with temporary_settings({"api.request_timeout": 30, "client.max_retries": 0}):
        run_study(SMALL / "surplus")
    with pytest.raises(BlockingIOError):
        proxy.accept()
    assert dict(os.environ) == before
    settings.clear()
    manifest = json.loads((tmp_path / "out" / "latest" / "manifest.json").read_bytes())
    assert recorded(api_url, "logs", manifest["flow_run_id"])


def test_other_hosts_keep_the_proxy_unless_they_are_its_exceptions(system_proxy, monkeypatch):
    _, settings = system_proxy
    monkeypatch.setattr(urllib.request, "proxy_bypass", lambda host: host == "inside.example")
    assert proxies.variables_to_bypass("http://outside.example/api") == {}
    for host in ("inside.example", "localhost", "127.0.0.1"):
        variables = proxies.variables_to_bypass(f"http://{host}:4200/api")
        assert variables == {"http_proxy": settings["http"], "no_proxy": host}


def test_a_socks_proxy_does_not_stop_a_client_from_being_made(system_proxy, monkeypatch):
    monkeypatch.setenv("all_proxy", "socks5://127.0.0.1:9")
    with proxies.in_force(proxies.variables_to_bypass(URL)), httpx.Client() as client:
        assert not client._mounts
