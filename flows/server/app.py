"""The web application that the embedded server runs, and the guard in front of it."""

from collections.abc import Collection
from urllib.parse import urlsplit

from prefect.server.api.server import UI_VERSION_COOKIE_NAME, create_app
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import PlainTextResponse, RedirectResponse
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from tieline.flows.server.proxies import is_loopback


def prefect_app(*, record_only: bool) -> ASGIApp:
    """Return Prefect's application. One that only records has no UI."""
    app = create_app(ephemeral=record_only)
    return app if record_only else _with_current_ui(app)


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
