"""Runs a flow for the command line or for a script: quietly, and after the preflight."""

from contextlib import suppress
from importlib import import_module
from typing import TYPE_CHECKING

from tieline.schemas.errors import InputError, TielineError
from tieline.schemas.options import Options
from tieline.tasks.execution.preflight import get_ready, handed_over
from tieline.tasks.execution.progress import ProgressListener
from tieline.tasks.outputs.store import Published

if TYPE_CHECKING:
    from prefect import Flow


def launch(options: Options, listener: ProgressListener | None = None) -> Published:
    """Run the study whose options these are, and return what it published."""
    try:
        ready = get_ready(options, listener)
    except InputError:
        _fail_where_watched(options)
        raise
    with handed_over(ready):
        ready.listener.doing("Starting")
        return _call_quietly(options)


def flow_of(options: Options) -> "Flow[..., Published]":
    """Import the flow that takes these options. It has the name of its module."""
    name = "study" if options.command == "run" else options.command
    flow: Flow[..., Published] = getattr(import_module(f"tieline.flows.{name}"), name)
    return flow


def _call_quietly(options: Options) -> Published:
    from tieline.flows.server import connection, logs

    with logs.quiet_console(), connection.connected():
        published: Published = flow_of(options)(**options.parameters())
        return published


def _fail_where_watched(options: Options) -> None:
    """Record a run with bad input as failed on the user's own server, so that its UI shows it."""
    from tieline.flows.server import connection

    if connection.is_configured():
        with suppress(TielineError):
            _call_quietly(options)
