import httpx
import pytest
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
