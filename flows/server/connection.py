"""The Prefect server that a run reports to: the user's own, or else an embedded one."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import cache
from threading import Lock
from typing import Any

import httpx
from prefect.client.orchestration import get_client
from prefect.settings import get_current_settings, temporary_settings

from tieline.schemas.errors import TielineError

_starting = Lock()


def is_configured() -> bool:
    """Whether the user has named a server, in `PREFECT_API_URL` or in a Prefect profile."""
    return bool(get_current_settings().api.url)


@contextmanager
def connected() -> Iterator[None]:
    """Flows called within report to the user's server, or else to the embedded one."""
    settings = get_current_settings()
    if api_url := settings.api.url:
        check_reachable()
        failure = f"The Prefect server at {api_url} stopped recording the run"
    else:
        with _starting:
            api_url = embedded_api_url()
        failure = f"Prefect could not record the run in {settings.home}, whose disk may be full"
    try:
        with using(api_url):
            yield
    except httpx.HTTPError as error:
        raise TielineError(
            f"{failure} ({_reason(error)}). Whatever was published is whole,"
            " and the next run will reuse the solved months."
        ) from error


def _reason(error: httpx.HTTPError) -> str:
    return error.response.reason_phrase if isinstance(error, httpx.HTTPStatusError) else str(error)


def using(api_url: str) -> AbstractContextManager[object]:
    settings: dict[Any, Any] = {"api.url": api_url}
    return temporary_settings(settings)


@cache
def embedded_api_url() -> str:
    from tieline.flows.server.embedded import (
        EmbeddedServer,  # slow, and not needed with the user's own
    )

    return EmbeddedServer(record_only=True).api_url


def check_reachable() -> None:
    with get_client(sync_client=True) as client:
        error = client.api_healthcheck()
    if error:
        raise TielineError(
            f"The Prefect server at {get_current_settings().api.url} does not answer ({error})."
            " Start it, or unset PREFECT_API_URL to run without one."
        )
