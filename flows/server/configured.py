"""The server that the user has named, and where it was named."""

import os
import re
import tomllib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from prefect.context import get_settings_context

from tieline.schemas.language import _

VARIABLE = "PREFECT_API_URL"


@dataclass(frozen=True)
class ConfiguredServer:
    api_url: str
    is_cloud: bool
    source: str  # where the address was set
    remedy: str  # what takes it away

    @property
    def title(self) -> str:
        address = re.sub(r"//[^/]*@", "//", self.api_url)  # without a password
        return (
            _("Prefect Cloud at {address}").format(address=address)
            if self.is_cloud
            else _("The Prefect server at {address}").format(address=address)
        )

    @property
    def announcement(self) -> str:
        text = _("{title} gets this run's log and main figures. It is set in {source}.")
        return text.format(title=self.title, source=self.source)

    @property
    def how_to_leave(self) -> str:
        return _("{remedy} to run without a server").format(remedy=self.remedy)


def configured_server() -> ConfiguredServer | None:
    """Return the server in Prefect's current settings, or None if there is none."""
    settings = get_settings_context().settings
    if not (url := settings.api.url):
        return None
    return ConfiguredServer(url, settings.connected_to_cloud, *_source(url))


def _source(url: str) -> tuple[str, str]:
    """Return where the address is set, and how to unset it. Prefect reads these places in order."""
    if any(name.upper() == VARIABLE and value == url for name, value in os.environ.items()):
        text = _("the environment variable {variable}").format(variable=VARIABLE)
        return text, _("unset {variable}").format(variable=VARIABLE)
    found = {
        ".env": url in _text(".env"),
        "prefect.toml": url == _setting("prefect.toml", "api", "url"),
        "pyproject.toml": url == _setting("pyproject.toml", "tool", "prefect", "api", "url"),
    }
    for name, is_there in found.items():
        if is_there:
            return str(Path(name).absolute()), _("remove its address from {name}").format(name=name)
    context = get_settings_context()
    if url in context.profile.settings.values():
        source = _("the Prefect profile {name!r} in {profiles_path}").format(
            name=context.profile.name, profiles_path=context.settings.profiles_path
        )
        return source, _("use `prefect config unset {variable}`").format(variable=VARIABLE)
    return _("the calling program's Prefect settings"), _("remove it there")


def _text(name: str) -> str:
    file = Path(name)
    return file.read_text("utf-8", errors="replace") if file.is_file() else ""


def _setting(name: str, *keys: str) -> object:
    try:
        value: Any = tomllib.loads(_text(name))
        for key in keys:
            value = value[key]
    except (tomllib.TOMLDecodeError, KeyError, TypeError):
        return None
    return value
