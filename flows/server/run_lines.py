"""The line that `serve` prints when a run has ended, however it ended."""

import json
import re
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import copy_context
from pathlib import Path
from uuid import UUID
from zoneinfo import ZoneInfo

import httpx
import polars as pl
from prefect.client.orchestration import SyncPrefectClient, get_client
from prefect.client.schemas.filters import FlowRunFilter
from prefect.client.schemas.objects import TERMINAL_STATES, FlowRun
from prefect.client.schemas.sorting import FlowRunSort
from prefect.settings import get_current_settings

from tieline.schemas.language import N_, _, joined
from tieline.tasks.outputs.store.ownership import MANIFEST
from tieline.tasks.outputs.terms import scenario_name

STATES = {state: state for state in (N_("Completed"), N_("Failed"), N_("Crashed"), N_("Cancelled"))}
RECENT = 50  # more runs than can end between two looks
PREFECT_PREAMBLE = r"^Flow run encountered an exception[:.] (\w+Error: )?"


@contextmanager
def announced(
    deployment_id: UUID, out: Path, timezone: str, announce: Callable[[str], None]
) -> Iterator[None]:
    """Within this context, announce each run of the deployment that ends."""
    over, seconds = threading.Event(), get_current_settings().runner.poll_frequency

    def watch(client: SyncPrefectClient, seen: set[UUID | None]) -> None:
        is_last = False
        while not is_last:
            is_last = over.wait(seconds)
            with suppress(httpx.HTTPError):  # the server may be back by the next look
                runs = _ended(client, deployment_id)
                for run in reversed(runs):
                    if run.state_id not in seen:  # A retried run ends more than once.
                        announce(line(run, out, timezone))
                seen = {run.state_id for run in runs}

    with get_client(sync_client=True) as client:
        earlier = {run.state_id for run in _ended(client, deployment_id)}
        thread = threading.Thread(
            target=copy_context().run, args=(watch, client, earlier), daemon=True
        )
        thread.start()
        try:
            yield
        finally:
            over.set()
            thread.join(seconds)


def _ended(client: SyncPrefectClient, deployment_id: UUID) -> list[FlowRun]:
    wanted = {
        "deployment_id": {"any_": [deployment_id]},
        "state": {"type": {"any_": TERMINAL_STATES}},
    }
    return client.read_flow_runs(
        flow_run_filter=FlowRunFilter.model_validate(wanted),
        sort=FlowRunSort.EXPECTED_START_TIME_DESC,
        limit=RECENT,
    )


def line(run: FlowRun, out: Path, timezone: str) -> str:
    """Return when and how the run ended, with its curtailment and folder, or else the cause."""
    assert run.state
    when = run.state.timestamp.astimezone(ZoneInfo(timezone))
    cause = re.sub(PREFECT_PREAMBLE, "", " ".join((run.state.message or "").split()))
    outcome = _results(run.id, out) if run.state.is_completed() else cause
    state = STATES.get(str(run.state.name), run.state.name)
    text = _("{state} after {seconds:.0f} s.")
    took = text.format(state=state, seconds=run.total_run_time.total_seconds())
    return joined(" ", filter(None, [f"{when:%Y-%m-%d %H:%M} ", took, outcome]))


def _results(flow_run_id: UUID, out: Path) -> str:
    manifests = sorted(out.glob(f"*/*/{MANIFEST}"), key=lambda file: file.parent.name)
    for manifest in reversed(manifests[-RECENT:]):
        with suppress(OSError, ValueError, KeyError):  # a later run may be removing it
            if json.loads(manifest.read_bytes())["flow_run_id"] == str(flow_run_id):
                text = _("Results: {path}").format(path=manifest.parent)
                return _curtailment(manifest.parent) + text
    return ""


def _curtailment(folder: Path) -> str:
    if not (annual := folder / "annual.parquet").exists():  # only `run` has one
        return ""
    table = pl.read_parquet(annual.read_bytes())
    rates = []
    for row in table.iter_rows(named=True):
        year = f" {row['year']}" if table["year"].n_unique() > 1 else ""
        rate = scenario_name(row["scenario"]) + f"{year} {row['curtailment_pct'] or 0:.2f}%"
        hours = row["shortfall_hours"]
        text = _("{rate} with a shortfall in {hours:g} h")
        rates.append(text.format(rate=rate, hours=hours) if hours else rate)
    return _("Curtailed: {rates}. ").format(rates=_(", ").join(rates))
