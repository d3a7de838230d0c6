"""Only the attempt that a dead process had is marked as crashed."""

import pytest
from prefect import flow, states
from prefect.client.orchestration import get_client
from prefect.settings import get_current_settings

from tieline.flows.server import connection, crashes

RUNNING, FAILED, WAITING = states.Running, states.Failed, states.AwaitingRetry


@pytest.mark.parametrize(
    ("history", "attempt", "expected"),
    [
        ([RUNNING], " 1", "Crashed"),
        ([RUNNING], "", "Crashed"),  # as an earlier release listed it
        ([RUNNING, states.Cancelling], " 1", "Crashed"),
        ([RUNNING, FAILED], " 1", "Failed"),
        ([RUNNING, FAILED, WAITING], " 1", "AwaitingRetry"),
        ([RUNNING, FAILED, WAITING, states.Pending], " 1", "Pending"),
        ([RUNNING, FAILED, WAITING, RUNNING], " 1", "Running"),
        ([RUNNING, FAILED, WAITING, RUNNING], "", "Running"),
        ([RUNNING, FAILED, WAITING, RUNNING], " 2", "Crashed"),
    ],
)
def test_a_listed_run(api_url, history, attempt, expected):
    listing = get_current_settings().home / "tieline-processes" / "dead.runs"
    listing.parent.mkdir(exist_ok=True)
    with connection.using(api_url), get_client(sync_client=True) as client:
        run = client.create_flow_run(flow(lambda: None, name="retried"))
        for state in history:
            client.set_flow_run_state(run.id, state(), force=True)
        listing.write_text(f"{run.id}{attempt}\n{str(run.id)[:20]}")
        crashes.mark_abandoned()
        assert client.read_flow_run(run.id).state_name == expected
    assert not listing.exists()
