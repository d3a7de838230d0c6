"""Keeps an office's proxy away from the requests that are not meant for it."""

import ipaddress
import os
import urllib.request
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from urllib.parse import urlsplit

_lock = Lock()
_replaced: dict[str, str | None] = {}  # the environment as it was
_users = 0  # runs in threads of one process share the environment


def is_loopback(url: str) -> bool:
    """Return True if the URL names this machine."""
    try:
        host = urlsplit(url).hostname or ""
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False


def variables_to_bypass(url: str) -> dict[str, str]:
    """Return the environment variables that send requests for `url` past the proxy.

    There are none if there is no proxy, or if `url` is remote and not one of its exceptions. httpx
    takes a proxy from the settings of Windows or macOS, but takes exceptions only from `no_proxy`.
    """
    proxies, host = urllib.request.getproxies(), urlsplit(url).hostname or ""
    exceptions = proxies.pop("no", "")
    if not proxies or not (is_loopback(url) or urllib.request.proxy_bypass(host)):
        return {}
    if any(address.startswith("socks") for address in proxies.values()):
        return {"no_proxy": "*"}  # httpx fails on a SOCKS proxy even if it does not use it
    # Once any of these variables is set, the system's settings are ignored. So they are copied.
    copied = {f"{scheme}_proxy": address for scheme, address in proxies.items()}
    return copied | {"no_proxy": ",".join(filter(None, [exceptions, host]))}


@contextmanager
def in_force(variables: dict[str, str]) -> Iterator[None]:
    """Set the variables for this process and its children, and restore them afterwards."""
    global _users
    with _lock:
        _users += 1
        for name, value in variables.items():
            _replaced.setdefault(name, os.environ.get(name))
            os.environ[name] = value
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            while _replaced and not _users:
                name, former = _replaced.popitem()
                if former is None:
                    os.environ.pop(name, None)
                else:
                    os.environ[name] = former
