"""Runs the study on a schedule, with a server and its UI if the user has none."""

import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import cast
from uuid import UUID

from prefect import serve
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType

from tieline.flows.launch import flow_of
from tieline.flows.server import connection, crashes, deployments, logs, run_lines
from tieline.flows.server.cron import next_times
from tieline.flows.server.embedded import EmbeddedServer
from tieline.schemas.errors import WARNING
from tieline.schemas.language import N_, _
from tieline.schemas.options import Options
from tieline.tasks.outputs.store.names import plain_name
from tieline.tasks.preflight import validate

NO_PASSWORD = N_(
    "Anyone who can log in to this machine can use it. For a password, set"
    " PREFECT_SERVER_API_AUTH_STRING to NAME:PASSWORD."
)


def serve_study(options: Options, cron: str, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. Each run reads the case anew; bad input is refused now as well."""
    checked = validate(options)
    settings, folder, out = checked.inputs.settings, checked.reader.folder.absolute(), checked.out
    options = replace(options, case=options.case and str(folder), out=str(out))
    times = ", ".join(f"{time:%Y-%m-%d %H:%M}" for time in next_times(cron, settings.timezone))
    flow, wanted = flow_of(options), plain_name(settings.name)
    if not logs.is_wanted():  # each run is a process, and inherits this
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
    with (
        logs.quiet_console(),
        _own_temporary_folder(),
        _server(port) as about_server,
        deployments.free_name(flow.name, wanted) as name,
    ):
        crashes.mark_abandoned()
        deployment = RunnerDeployment.from_flow(
            flow,
            name=name,
            description=deployments.description(),
            schedules=[CronSchedule(cron=cron, timezone=settings.timezone)],
            parameters=options.parameters(),
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
        deployment_id = cast(UUID, deployment.apply())
        with run_lines.announced(deployment_id, out, settings.timezone, announce):
            text = _('{name} runs at "{cron}" ({timezone}) until Ctrl-C.')
            announce(text.format(name=settings.name, cron=cron, timezone=settings.timezone))
            announce(_("Next runs:  {times}").format(times=times))
            text = _("Results:    {out}")
            announce(text.format(out=out / "latest" if options.command == "run" else out))
            if name != wanted:
                announce(_about_name(flow.name, wanted, name, out))
            announce(about_server)
            serve(deployment, print_starting_message=False, limit=1)


def _about_name(flow: str, wanted: str, name: str, out: Path) -> str:
    """Return why the deployment is not named after the case."""
    text = _('Deployment: "{name}", since "{wanted}" is in use.').format(name=name, wanted=wanted)
    if (other := deployments.find(flow, wanted)) and other.parameters.get("out") == str(out):
        text += (
            "\n" + WARNING + _("both publish to the same folder. To keep them apart, give --out.")
        )
    return text


@contextmanager
def _own_temporary_folder() -> Iterator[None]:
    """Prefect works in `runner_storage` of the temporary folder. That may be another user's."""
    shared = tempfile.tempdir
    with tempfile.TemporaryDirectory(prefix="tieline-", ignore_cleanup_errors=True) as own:
        tempfile.tempdir = own
        try:
            yield
        finally:
            tempfile.tempdir = shared


@contextmanager
def _server(port: int) -> Iterator[str]:
    """Connect to the user's server or start one, and yield what the user must know of it."""
    if connection.is_configured():
        with connection.connected():
            yield _("Prefect UI: {address}").format(address=get_current_settings().ui_url)
        return
    own = EmbeddedServer(port, record_only=False)
    about = _("Prefect UI: {address}").format(address=own.address)
    if not connection.password():
        about += "\n" + NO_PASSWORD
    with connection.using(own.api_url):
        yield about
