"""The language of the pages, the workbook and the terminal's summary.

Write each text in English, as `_("A whole sentence with {a_name}.").format(a_name=...)`, in Python
and in templates alike. `make translations` adds it to the catalogues in `locale/`.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any

CATALOGUES = Path(__file__).with_name("locale")

LANGUAGE = ContextVar("language", default="en")


@contextmanager
def language_of(about: Mapping[str, Any]) -> Iterator[None]:
    """Within this context, text is in a run's language. `about` holds the run's manifest."""
    token = LANGUAGE.set(about["settings"].get("language", "en"))
    try:
        yield
    finally:
        LANGUAGE.reset(token)


def _(english: str) -> str:
    """Return the text in the current language."""
    language = LANGUAGE.get()
    return english if language == "en" else _catalogue(language).get(english, english)


def N_(english: str) -> str:  # noqa: N802 (gettext's name)
    """Return a constant's text unchanged, marked for the catalogues. Give it to `_` when shown."""
    return english


@cache
def _catalogue(language: str) -> dict[str, str]:
    from babel.messages.pofile import read_po

    with (CATALOGUES / f"{language}.po").open("rb") as file:
        return {str(each.id): str(each.string) for each in read_po(file) if each.id and each.string}
