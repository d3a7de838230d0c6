"""Making a user's text safe to show, in a page, a workbook or a terminal."""

import re

from tieline.schemas.language import edited

_UNSAFE = re.compile(
    "[\\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f"  # controls, which XML forbids or a terminal acts on
    "\ud800-\udfff\ufffe\uffff"  # not characters, as in a file's name in another encoding
    "\u2028\u2029"  # the ends of lines and paragraphs
    "\u061c\u200f\u202a-\u202e\u2066-\u2069]"  # these turn the text after them around
)
_RIGHT_TO_LEFT = "\u0590-\u08ff\ufb1d-\ufdcf\ufdf0-\ufdff\ufe70-\ufefc"
# The end of a name in Arabic or Hebrew, where more text follows.
_TURN = re.compile(f"(?<=[{_RIGHT_TO_LEFT}])(?! ?[{_RIGHT_TO_LEFT}]|\u200e|$)")


def showable(text: str) -> str:
    """Return the text with each character that would break or reverse it written as `[U+202E]`.

    A name that is written from right to left gets an invisible mark at its end, so that a figure
    or an arrow after it stays in its place.
    """
    return edited(text, _showable)


def _showable(text: str) -> str:
    text = _UNSAFE.sub(lambda found: f"[U+{ord(found[0]):04X}]", text)
    return _TURN.sub("\u200e", text)
