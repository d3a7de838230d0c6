"""Runs a flow for the command line or for a script: quietly, and after the preflight."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from typing import cast

from tieline.schemas.errors import InputError, TielineError
from tieline.tasks.execution.preflight import Request, get_ready, handed_over
from tieline.tasks.execution.progress import ProgressListener
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.tables.sweep import grid


@dataclass(frozen=True)
class Options:
    """The parameters that both flows take."""

    case: str | None
    out: str | None
    overrides: dict[str, str]
    workers: int | None
    scheduler: str | None
    fresh: bool

    def request(self, variants: Sequence[Mapping[str, str]]) -> Request:
        return Request(self.case, variants, self.out, self.workers, self.scheduler)


def launch_study(options: Options, listener: ProgressListener) -> Published:
    def call() -> Published:
        from tieline.flows.study import study

        return cast(Published, study(**asdict(options)))

    return _launch(call, options.request([options.overrides]), listener)


def launch_sweep(
    options: Options, vary: Mapping[str, Sequence[str]], listener: ProgressListener
) -> Published:
    def call() -> Published:
        from tieline.flows.sweep import sweep

        return cast(Published, sweep(dict(vary), **asdict(options)))

    return _launch(call, options.request(grid(vary, options.overrides)), listener)


def _launch(
    call_flow: Callable[[], Published], request: Request, listener: ProgressListener
) -> Published:
    try:
        ready = get_ready(request, listener)
    except InputError:
        _fail_where_watched(call_flow)
        raise
    with handed_over(ready):
        listener.doing("Starting")
        return _call_quietly(call_flow)


def _call_quietly(call_flow: Callable[[], Published]) -> Published:
    from tieline.flows.server import connection, logs

    with logs.quiet_console(), connection.connected():
        return call_flow()


def _fail_where_watched(call_flow: Callable[[], Published]) -> None:
    """Record a run with bad input as failed on the user's own server, so that its UI shows it."""
    from tieline.flows.server import connection

    if connection.is_configured():
        with suppress(TielineError):
            _call_quietly(call_flow)
