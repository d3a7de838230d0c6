import asyncio

import httpx
import pytest
from starlette.applications import Starlette
from starlette.responses import PlainTextResponse
from starlette.routing import Route
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Origin": "{own}"}, 200),
        ({"Host": "localhost:9", "Origin": "http://localhost:9"}, 200),  # through an SSH tunnel
        ({"Origin": "https://news.example"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "news.example"}, 403),
    ],
)
def test_the_server_answers_only_its_own_origin(api_url, headers, status):
    own = api_url.removesuffix("/api")
    headers = {name: value.format(own=own) for name, value in headers.items()}
    assert httpx.post(f"{api_url}/flows/count", headers=headers, timeout=60).status_code == status


def test_so_does_its_websocket(api_url):
    url = api_url.replace("http", "ws") + "/events/in"
    with connect(url, origin=api_url.removesuffix("/api"), open_timeout=60):
        pass
    with pytest.raises(InvalidStatus, match="403"):
        connect(url, origin="https://news.example", open_timeout=60)


@pytest.mark.parametrize(
    ("path", "headers", "shown"),
    [
        ("/", {}, "/v2/"),
        ("/v2", {"Accept": "text/html"}, "/v2/"),
        ("/runs/flow-run/1?tab=Logs", {"Accept": "text/html"}, "/v2/runs/flow-run/1?tab=Logs"),
        ("/runs", {"Accept": "text/html", "Cookie": "prefect_ui_version=v1"}, "/runs"),
        ("/api/health", {"Accept": "text/html"}, "/api/health"),
        ("/ui-settings", {}, "/ui-settings"),
    ],
)
def test_pages_open_in_the_current_ui(path, headers, shown):
    from tieline.flows.server.app import _with_current_ui

    transport = httpx.ASGITransport(_with_current_ui(PlainTextResponse("a page")))
    client = httpx.AsyncClient(transport=transport, follow_redirects=True, headers=headers)
    assert asyncio.run(client.get(f"http://127.0.0.1{path}")).url == f"http://127.0.0.1{shown}"


@pytest.mark.parametrize(("failures", "answer"), [(2, (200, "a run")), (3, (503, "busy"))])
def test_a_request_that_finds_the_database_busy_is_repeated(monkeypatch, failures, answer):
    from tieline.flows.server import app

    monkeypatch.setattr(app, "RETRY_SECONDS", (0.001, 0.001))
    bodies = []

    async def create(request):
        bodies.append(await request.body())
        if len(bodies) <= failures:
            raise TimeoutError
        return PlainTextResponse(bodies[-1])

    server = Starlette(
        routes=[Route("/", create, methods=["POST"])],
        exception_handlers={Exception: lambda request, error: PlainTextResponse("busy", 503)},
    )
    transport = httpx.ASGITransport(app._with_retries(server), raise_app_exceptions=False)
    client = httpx.AsyncClient(transport=transport)
    response = asyncio.run(client.post("http://127.0.0.1/", content="a run"))
    assert (response.status_code, response.text) == answer
    assert bodies == [b"a run"] * 3
