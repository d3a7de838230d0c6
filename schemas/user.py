"""The language in which this process speaks to its user: in progress, notices and errors."""

from collections.abc import Iterator
from contextlib import contextmanager

from tieline.schemas.errors import TielineError, explaining_lack_of_memory
from tieline.schemas.language import translated

_languages = ["en"]  # The last one holds. It is no context variable, as every thread needs it.


def users_language() -> str:
    return _languages[-1]


def for_user(text: str) -> str:
    """Return a message in the user's language."""
    return translated(text, users_language())


@contextmanager
def addressing(language: str | None) -> Iterator[None]:
    """Within this context, the user is addressed in this language, and so by errors that leave it.

    With None, the language stays as it is.
    """
    language = language or users_language()
    _languages.append(language)
    try:
        with explaining_lack_of_memory():
            yield
    except TielineError as error:
        error.language = error.language or language
        raise
    finally:
        _languages.pop()
