"""Runs a flow for the command line or for a script: quietly, and after the preflight."""

from contextlib import ExitStack, closing, suppress
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import TYPE_CHECKING

from tieline.flows.steps import flow_name, take
from tieline.model.garbage import without_garbage_collection
from tieline.schemas.errors import InputError, TielineError
from tieline.schemas.language import _
from tieline.schemas.options import Options
from tieline.tasks.execution.progress import ProgressListener
from tieline.tasks.outputs.store import Published
from tieline.tasks.preflight import Ready, addressing_user, get_ready, handed_over

if TYPE_CHECKING:
    from prefect import Flow


def launch(options: Options, listener: ProgressListener | None = None) -> Published:
    """Run the study whose options these are, and return what it published."""
    with addressing_user(options):
        return _launch(options, listener)


def _launch(options: Options, listener: ProgressListener | None) -> Published:
    try:
        ready = get_ready(options, listener)
    except InputError:
        if options.record:
            _fail_where_watched(options)
        raise
    with closing(ready.executor):
        if options.record:
            ready.listener.doing(_("Starting"))
        with handed_over(_with_head_start(ready)):
            if options.record:
                return _call_quietly(options)
            return take(_module_of(options).steps, options, flow_run_id=None)


def flow_of(options: Options) -> "Flow[..., Published]":
    """Return the flow that takes these options. It has the name of its module."""
    flow: Flow[..., Published] = getattr(_module_of(options), flow_name(type(options)))
    return flow


def _module_of(options: Options) -> ModuleType:
    with without_garbage_collection():
        return import_module(f"tieline.flows.{flow_name(type(options))}")


def _with_head_start(ready: Ready) -> Ready:
    """`run` solves while the later stages are imported and Prefect's server starts."""
    if ready.options.command != "run":
        return ready
    with without_garbage_collection():
        from tieline.tasks.solve import begin
    return replace(ready, begun=begin(ready))


def _call_quietly(options: Options) -> Published:
    with ExitStack() as stack:
        with without_garbage_collection():
            from tieline.flows.server import connection, logs

            flow = flow_of(options)
            stack.enter_context(logs.quiet_console())
            stack.enter_context(connection.connected())
        published: Published = flow(**options.parameters())
        return published


def _fail_where_watched(options: Options) -> None:
    """Record a run with bad input as failed on the user's own server, so that its UI shows it."""
    from tieline.flows.server import connection

    if connection.is_configured():
        with suppress(TielineError):
            _call_quietly(options)
