"""No `serve` takes a deployment that is in use."""

from datetime import UTC, datetime, timedelta

import pytest
from prefect.client.orchestration import get_client

from tieline.flows.server import connection, deployments


@pytest.fixture
def client(api_url):
    with connection.using(api_url), get_client(sync_client=True) as client:
        yield client


def test_names_are_held_until_their_context_ends(client):
    with deployments.free_name("held", "a") as one, deployments.free_name("held", "a") as two:
        with deployments.free_name("held", "a") as three:
            assert [one, two, three] == ["a", "a-2", "a-3"]
        with deployments.free_name("another flow", "a") as name:
            assert name == "a"
    with deployments.free_name("held", "a") as name:
        assert name == "a"


@pytest.mark.parametrize(
    ("ours", "paused", "served", "expected"),
    [
        (True, False, True, "a"),  # its process was killed a moment ago
        (False, False, False, "a-2"),
        (False, True, True, "a-2"),  # paused in the UI
        (False, True, False, "a"),
    ],
)
def test_an_earlier_deployment(client, request, monkeypatch, ours, paused, served, expected):
    flow = request.node.name
    description = deployments.description() if ours else "Served elsewhere"
    flow_id = client.create_flow_from_name(flow)
    client.create_deployment(flow_id, "a", description=description, paused=paused)
    found = deployments.find(flow, "a")
    found.last_polled = datetime.now(UTC) - timedelta(seconds=10 if served else 600)
    monkeypatch.setattr(deployments, "find", lambda flow, name: found if name == "a" else None)
    with deployments.free_name(flow, "a") as name:
        assert name == expected
