"""Text for users, in English and in their language.

Write each text in English, as `_("A whole sentence with {a_name}.").format(a_name=...)`, in Python
and in templates alike. `make translations` adds it to the catalogues in `locale/`.

Work is done in English: the readers, the model and the workers need not know the user's language.
What they say is a `Message`, which `translated` puts into that language where it is shown. Only
pages and summaries are made within `speaking`, where `_` translates at once.
"""

import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any

LANGUAGES = ("en", "zh")
LANGUAGE = ContextVar("language", default="en")

_stored: dict[str, str] = {}  # messages by their English


class Message(str):
    """A text that remembers how it was made, so that it can be said again in another language.

    That survives `+`, `str`, pickling and the methods here. An f-string, a plain text's `join` and
    the other methods of `str` give a plain text, which can no longer be translated.
    """

    english: str | None  # as the catalogues have it; None if it is only its values in a row
    values: Mapping[str, Any] | None  # None until it is formatted

    def format(self, /, **values: object) -> str:  # type: ignore[override]
        """Fill the slots. `{s}` needs no value: it is the English plural ending for `{count}`."""
        if self.values is not None:  # What is left to fill is within its values.
            return edited(self, lambda text: text.format(**values))
        kept = {key: str(v) if isinstance(v, Exception) else v for key, v in values.items()}
        return _message(self.english, {"s": "" if values.get("count") == 1 else "s"} | kept)

    def join(self, texts: Iterable[str], /) -> str:
        return joined(self, texts)

    def removeprefix(self, prefix: str, /) -> str:
        """Remove what was put before a message with `+`."""
        if not self.startswith(prefix):
            return self
        if self.english is None and self.values:
            first, *others = self.values.values()
            if first.startswith(prefix):
                return joined("", [first.removeprefix(prefix), *others])
        return super().removeprefix(prefix)

    def __add__(self, other: str, /) -> str:
        return joined("", [self, other])

    def __radd__(self, other: str, /) -> str:
        return joined("", [other, self])

    def __str__(self) -> str:
        return self


def _(english: str) -> str:
    """Return a text in the current language, which is English except within `speaking`."""
    return _message(english, None)


def N_(english: str) -> str:  # noqa: N802 (gettext's name)
    """Return a constant's text in English, whenever it is imported. Give it to `_` when used."""
    return _message(english, None, "en")


def joined(separator: str, texts: Iterable[str]) -> str:
    """Return `separator.join(texts)`, in such a way that each of them can still be translated."""
    parts = [part for text in texts for part in (separator, text)][1:]
    return _message(None, {str(place): part for place, part in enumerate(parts)})


def listing(names: Sequence[str]) -> str:
    """Return names with commas between them. Chinese has a comma of its own for that."""
    return joined("", [*(_("{name}, ").format(name=name) for name in names[:-1]), *names[-1:]])


def edited(text: str, edit: Callable[[str], str]) -> str:
    """Return a plain text with an edit made to it, or a message with it made to each value."""
    if not isinstance(text, Message):
        return edit(text)
    if text.values is None:
        return text
    values = {key: edited(v, edit) if isinstance(v, str) else v for key, v in text.values.items()}
    return _message(text.english, values)


def stored(text: str) -> str:
    """Return a message that is to go into a table, which keeps only its English."""
    _stored[text] = text
    return text


def recalled(english: str) -> str:
    """Return the message that this process has `stored` with this text, or else the text."""
    return _stored.get(english, english)


def translated(text: str, language: str | None = None) -> str:
    """Return a message in a language, by default the current one. Other text is left as it is."""
    if not isinstance(text, Message):
        return text
    return _said(text.english, text.values, language or LANGUAGE.get())


@contextmanager
def speaking(language: str) -> Iterator[None]:
    """Within this context, `_` and `translated` give this language."""
    token = LANGUAGE.set(language)
    try:
        yield
    finally:
        LANGUAGE.reset(token)


def language_of(about: Mapping[str, Any]) -> AbstractContextManager[None]:
    """Return the context of `speaking` a run's language. `about` holds the run's manifest."""
    return speaking(about["settings"].get("language", "en"))


def _message(
    english: str | None, values: Mapping[str, Any] | None, language: str | None = None
) -> str:
    message = Message(_said(english, values, language or LANGUAGE.get()))
    message.english, message.values = english, values
    return message


def _said(english: str | None, values: Mapping[str, Any] | None, language: str) -> str:
    said = {name: translated(value, language) for name, value in (values or {}).items()}
    if english is None:
        return "".join(said.values())
    text = _catalogue(language).get(english, english)
    return str.__str__(text) if values is None else str.format(text, **said)


@cache
def _catalogue(language: str) -> dict[str, str]:
    if language == "en":
        return {}
    from babel.messages.pofile import read_po

    lines = (pkgutil.get_data(__name__, f"locale/{language}.po") or b"").splitlines()
    return {str(each.id): str(each.string) for each in read_po(lines) if each.id and each.string}
