"""Bytes to text."""

import codecs
import re
from itertools import islice

from tieline.schemas.language import N_, _
from tieline.tasks.inputs.findings import Source, quoted

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    "\ufeff".encode("gb18030"): "gb18030",
}
_TITLES = {"gb18030": "GB18030 (GBK)", "cp1252": "Windows-1252"}
_ADVICE = N_("save it as UTF-8, or name its encoding in input.encoding")


def decode(content: bytes, source: Source) -> str:
    """Return the file's text, with `\\n` between its lines."""
    encoding = _marked(content) or _unicode(content) or source.options.encoding
    encoding = encoding or _code_page(content, source)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        cause = _("it is not valid {encoding}; {advice}").format(encoding=encoding, advice=_ADVICE)
        raise source.error(cause, line) from None
    if encoding != "utf-8":
        word = re.search(r"\w*[^\0-\x7f\ufeff]\w*", text[:100_000])
        title = _TITLES.get(encoding, encoding.upper())
        if word:
            source.note(
                _("read as {title} text, which gives {word}").format(
                    title=title, word=quoted(word[0])
                )
            )
        else:
            source.note(_("read as {title} text").format(title=title))
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise source.error(_("it is not a text file, a workbook or Parquet"))
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _marked(content: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if content.startswith(mark)), None)


def _unicode(content: bytes) -> str | None:
    """Return UTF-16 if many bytes are zero, UTF-8 if the bytes are valid in it, or None."""
    start = content[:4096].rstrip(b"\0")
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if content.isascii():
        return "utf-8"
    text = content.decode("utf-8", "surrogateescape")
    damaged = len(re.findall("[\udc80-\udcff]", text))
    sound = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return "utf-8" if damaged * 3 <= sound else None  # A few damaged bytes are refused later.


def _code_page(content: bytes, source: Source) -> str:
    """Return GB18030, which includes GBK, or Windows-1252. Numbers are the same in both."""
    valid = [name for name in _TITLES if _decodes(content, name)]
    if not valid:
        cause = _("it is not UTF-8, UTF-16, GB18030 or Windows-1252; {advice}")
        raise source.error(cause.format(advice=_ADVICE))
    sample = b"\n".join(islice((line for line in content.splitlines() if not line.isascii()), 200))
    # No western word has four accents in a row, as any two hanzi would seem to be.
    has_runs = re.search(rb"[\x81-\xfe]{4}", sample)
    encoding = valid[0] if has_runs else _tidiest(sample, valid)
    if _has_many_rare_hanzi(sample) if encoding == "gb18030" else has_runs:
        text = _("its encoding is uncertain. If names look wrong, {advice}").format(advice=_ADVICE)
        source.warn(text)
    return encoding


def _tidiest(sample: bytes, encodings: list[str]) -> str:
    """Return the encoding that garbles the sample least.

    In a tie, bytes above 127 that come in pairs are hanzi, and single ones are accents.
    """
    import charset_normalizer  # It is slow to import, and most files never come here.

    matches = charset_normalizer.from_bytes(sample, cp_isolation=encodings)
    mess = {match.encoding: round(match.chaos, 2) for match in matches}
    has_pairs = re.search(rb"(?<![a-z])[\x81-\xfe]{2}|([\x81-\xfe]\d){2}", sample)
    likelier = "gb18030" if has_pairs else "cp1252"
    return min(encodings, key=lambda name: (mess.get(name, 1), name != likelier))


def _has_many_rare_hanzi(content: bytes) -> bool:
    """Whether over a third of the hanzi are rare, as when Big5 is read as GB18030."""
    hanzi = re.sub(r"[\0-\x7f]", "", content.decode("gb18030"))
    rare = [each for each in hanzi if not b"\xa1" < each.encode("gb2312", "replace") < b"\xd8"]
    return len(rare) * 3 > len(hanzi)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
