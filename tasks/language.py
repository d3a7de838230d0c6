"""Which language the user of a case wants. It is needed before the case has been read."""

import re
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path

from tieline.schemas.language import LANGUAGES
from tieline.schemas.user import addressing

MOST_BYTES = 2**20
_SETTING = re.compile(rb"(?m)^[^\w#\n]*language[^\w\n]*=[^\w\n]*(\w+)")


def addressing_user_of(case: Path, overrides: Mapping[str, str]) -> AbstractContextManager[None]:
    """Return the context of `addressing` the user in the language that is given or set."""
    given = overrides.get("language", "").strip("\"' ")
    return addressing(given if given in LANGUAGES else _setting(case))


def _setting(case: Path) -> str | None:
    """Return the language in `case.toml`, or None without that file.

    The file is searched and not parsed, so that its own faults can be told in that language.
    """
    try:
        file = next(filter(Path.is_file, case.glob("[cC][aA][sS][eE].[tT][oO][mM][lL]")))
        with file.open("rb") as stream:
            content = stream.read(MOST_BYTES).replace(b"\0", b"")  # UTF-16 is then ASCII
    except (StopIteration, OSError, ValueError):
        return None
    found = _SETTING.search(content)
    language = found[1].decode() if found else ""
    return language if language in LANGUAGES else "en"
