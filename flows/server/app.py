"""The web application that the embedded server runs, and the guard in front of it."""

import asyncio
from collections.abc import Collection
from http import HTTPStatus
from urllib.parse import urlsplit

from prefect.server.api.server import UI_VERSION_COOKIE_NAME, create_app
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from tieline.flows.server.proxies import is_loopback

RETRY_SECONDS = (0.02, 0.05, 0.1, 0.2, 0.5, 1, 2)


def prefect_app(*, record_only: bool) -> ASGIApp:
    """Return Prefect's application. One that only records has no UI."""
    app = create_app(ephemeral=record_only)
    return app if record_only else _with_current_ui(_with_retries(app))


def _with_retries(app: ASGIApp) -> ASGIApp:
    """Wrap the application so that it repeats a request that found the database busy.

    SQLite gives up at once if another request writes between this one's read and its write.
    Prefect then rolls back and answers 503. Its Python client asks again, but its UI does not.
    """

    async def retrying(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            body = await Request(scope, receive).body()
            for seconds in RETRY_SECONDS:
                if await _is_answered(app, scope, _replayed(body, receive), send):
                    return
                await asyncio.sleep(seconds)
            receive = _replayed(body, receive)
        await app(scope, receive, send)

    return retrying


def _replayed(body: bytes, receive: Receive) -> Receive:
    unread = [{"type": "http.request", "body": body}]

    async def replay() -> Message:
        return unread.pop() if unread else await receive()

    return replay


async def _is_answered(app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> bool:
    """Pass on the application's answer, unless it is 503."""
    is_busy = False

    async def send_unless_busy(message: Message) -> None:
        nonlocal is_busy
        is_busy |= message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE
        if not is_busy:
            await send(message)

    try:
        await app(dict(scope), receive, send_unless_busy)
    except Exception:  # Starlette raises the error again after it has answered.
        if not is_busy:
            raise
    return not is_busy


def _with_current_ui(app: ASGIApp) -> ASGIApp:
    """Wrap the application so that pages open in Prefect's new UI, unless the old was chosen."""

    def is_for_old_ui(request: Request) -> bool:
        path = request.url.path
        is_page = path == "/" or "text/html" in request.headers.get("accept", "")
        is_chosen = request.cookies.get(UI_VERSION_COOKIE_NAME) == "v1"
        return is_page and not is_chosen and not path.startswith(("/api/", "/v2/"))

    async def redirecting(scope: Scope, receive: Receive, send: Send) -> None:
        if scope.get("method") == "GET" and is_for_old_ui(request := Request(scope)):
            path = "/v2" + (request.url.path.removeprefix("/v2") or "/")
            response = RedirectResponse(request.url.replace(scheme="", netloc="", path=path))
            await response(scope, receive, send)
        else:
            await app(scope, receive, send)

    return redirecting


def for_own_origin(app: ASGIApp, other_origins: Collection[str] = ()) -> ASGIApp:
    """Wrap the application so that it refuses requests from the pages of other sites.

    Any page in the user's browser can send requests to 127.0.0.1, and whoever can create a
    deployment can run code. CORS alone stops neither a websocket nor a name that resolves here.
    """
    other_hosts = {urlsplit(origin).netloc for origin in other_origins}

    def is_allowed(headers: Headers) -> bool:
        host, origin = headers.get("host", ""), headers.get("origin")
        is_own_host = is_loopback(f"//{host}") or host in other_hosts
        return is_own_host and origin in (None, f"http://{host}", *other_origins)

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or is_allowed(Headers(scope=scope)):
            await app(scope, receive, send)
        elif scope["type"] == "websocket":
            await WebSocketClose()(scope, receive, send)
        else:
            refusal = PlainTextResponse("This server answers only its own pages.", 403)
            await refusal(scope, receive, send)

    return guarded
