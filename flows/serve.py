"""Runs the study on a schedule, with a server and its UI if the user has none."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace

from prefect import serve
from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.settings import get_current_settings
from prefect.types.entrypoint import EntrypointType
from pydantic import ValidationError

from tieline.flows.launch import flow_of
from tieline.flows.server import connection, logs
from tieline.flows.server.embedded import EmbeddedServer
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.options import Options
from tieline.tasks.execution.preflight import validate
from tieline.tasks.outputs.store.folder import plain_name


def serve_study(options: Options, cron: str, port: int, announce: Callable[[str], None]) -> None:
    """Serve until interrupted. Each run reads the case anew; bad input is refused now as well."""
    checked = validate(options)
    settings, folder, out = checked.inputs.settings, checked.reader.folder.absolute(), checked.out
    options = replace(options, case=options.case and str(folder), out=str(out))
    deployment = RunnerDeployment.from_flow(
        flow_of(options),
        name=plain_name(settings.name),
        schedules=[_schedule(cron, settings.timezone)],
        parameters=options.parameters(),
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    if not logs.is_wanted():  # each run is a process, and inherits this
        os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "WARNING")
    with ExitStack() as stack:
        stack.enter_context(logs.quiet_console())
        if connection.is_configured():
            connection.check_reachable()
            address = str(get_current_settings().ui_url)
        else:
            own = EmbeddedServer(port, record_only=False)
            stack.enter_context(connection.using(own.api_url))
            address = own.address
        deployment.apply()
        announce(f'{settings.name} runs at "{cron}" ({settings.timezone}) until Ctrl-C.')
        announce(f"Results:    {out / 'latest' if options.command == 'run' else out}")
        announce(f"Prefect UI: {address}")
        serve(deployment, print_starting_message=False, limit=1)


def _schedule(cron: str, timezone: str) -> CronSchedule:
    try:
        return CronSchedule(cron=cron, timezone=timezone)
    except ValidationError:
        cause = f'{cron!r} is not a cron expression. "0 6 * * *" means 06:00 every day'
        raise InputError([Problem("--cron", cause)]) from None
