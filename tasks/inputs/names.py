"""Matching what a user typed with the names that exist."""

import re
import unicodedata
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache

from tieline.schemas.language import _
from tieline.tasks.inputs.findings import listed

# A line break or a tab as `.xlsx` stores it. It also comes in files that were exported from one.
ESCAPED_SPACE = r"_x00(?:0[9AaDd]|20)_"


@lru_cache(maxsize=16_384)
def fold(name: str) -> str:
    """Return a name for comparing: in lower case and half width, with `_` between words."""
    plain = unicodedata.normalize("NFKC", re.sub(ESCAPED_SPACE, " ", name)).casefold()
    return re.sub(r"[\s_-]+", "_", plain.strip())


def is_plain(name: str) -> bool:
    """Whether a name has something in it, and nothing that a terminal would act on."""
    return re.fullmatch(r"[^\0-\x1f\x7f-\x9f\ud800-\udfff]+", name) is not None


def lookup(name: str, known: Collection[str]) -> str | None:
    """Return the known name that equals `name` once folded, or None unless there is just one."""
    if name in known:
        return name
    folded = fold(name)
    matches = {other for other in known if fold(other) == folded}
    return matches.pop() if len(matches) == 1 else None


def nearest(name: str, known: Collection[str], likeness: float = 0.6) -> str | None:
    """Return the known name that is most like `name`, or None if none is like enough."""
    by_fold = {fold(other): other for other in known}
    matches = get_close_matches(fold(name), by_fold, n=1, cutoff=likeness)
    return by_fold[matches[0]] if matches else None


def hint(name: str, known: Collection[str], noun: str) -> str:
    """Return the end of a message on an unknown name: what exists, and the likeliest match."""
    if not known:
        return _("there are no {noun}").format(noun=noun)
    guess = nearest(name, known)
    if guess:
        text = _("the {noun} are {known}. Did you mean {guess}?")
        return text.format(noun=noun, known=listed(known), guess=guess)
    return _("the {noun} are {known}").format(noun=noun, known=listed(known))
