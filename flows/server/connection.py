"""The Prefect server that a run reports to: the user's own, or else an embedded one."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from threading import Lock
from typing import TYPE_CHECKING, Any

import httpx
from prefect.client.orchestration import get_client
from prefect.settings import get_current_settings, temporary_settings

from tieline.flows.server import proxies
from tieline.flows.server.configured import configured_server
from tieline.flows.server.logs import deliver
from tieline.schemas.errors import TielineError
from tieline.schemas.language import _
from tieline.tasks.notices import notify

if TYPE_CHECKING:
    from tieline.flows.server.embedded import EmbeddedServer

_starting = Lock()


def is_configured() -> bool:
    """Return True if the user has named a server, in any of the places that Prefect reads."""
    return configured_server() is not None


@contextmanager
def connected() -> Iterator[None]:
    """Within this context, flows report to the user's server, or else to the embedded one."""
    server = configured_server()
    with _starting:
        api_url = server.api_url if server else embedded_server().api_url
    try:
        with using(api_url):
            if server:
                notify(server.announcement)
                text = _("{title} does not answer").format(title=server.title)
                _check_reachable(text, server.how_to_leave)
            yield
    except httpx.HTTPError as error:
        if server:
            text = _("{title} stopped recording the run ({reason}).")
            failure = text.format(title=server.title, reason=_reason(error))
        else:
            home = get_current_settings().home
            text = _("Prefect could not record the run in {home} ({reason}).")
            failure = text.format(home=home, reason=_reason(error))
            failure += embedded_server().diagnosis()
        text = _(
            "{failure} Whatever was published is whole, and the next run will reuse the solved"
            " months."
        ).format(failure=failure)
        raise TielineError(text) from error


def _reason(error: Exception) -> str:
    return error.response.reason_phrase if isinstance(error, httpx.HTTPStatusError) else str(error)


@contextmanager
def using(api_url: str) -> Iterator[None]:
    """Within this context, Prefect's clients use this server, and bypass a proxy if it is local."""
    current = get_current_settings()
    settings: dict[Any, Any] = {"api.url": api_url}
    if api_url != current.api.url and (secret := password()):
        settings["api.auth_string"] = secret
    variables = proxies.variables_to_bypass(api_url)
    with (
        proxies.in_force(variables),
        nullcontext() if api_url == current.api.url else temporary_settings(settings),
    ):
        try:
            yield
        finally:
            if variables:
                deliver()


def password() -> str | None:
    """Return the embedded server's `user:password`, if the user has set one."""
    secret = get_current_settings().server.api.auth_string
    return secret.get_secret_value() if secret else None


@cache
def embedded_server() -> "EmbeddedServer":
    """Start this process's server, the first time, and return it."""
    from tieline.flows.server.embedded import EmbeddedServer  # slow, and not always needed

    return EmbeddedServer(record_only=True)


def _check_reachable(failure: str, remedy: str) -> None:
    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if error:
        text = _("{failure} ({reason}). Start it, or {remedy}.")
        raise TielineError(text.format(failure=failure, reason=_reason(error), remedy=remedy))
