"""What libraries and the operating system say to users. They have only English.

Their texts are recognised by their wording. One that is not listed here is shown as it is.
"""

import re
from collections.abc import Iterable

from tieline.schemas.language import N_, _

PYDANTIC = (
    N_("it should be greater than or equal to {limit}"),
    N_("it should be greater than {limit}"),
    N_("it should be less than or equal to {limit}"),
    N_("it should be less than {limit}"),
    N_("it should be a finite number"),
    N_("it should be a valid number, unable to parse string as a number"),
    N_("it should be a valid number"),
    N_("it should be a valid integer, unable to parse string as an integer"),
    N_("it should be a valid integer, got a number with a fractional part"),
    N_("it should be a valid integer"),
    N_("it should be a valid boolean, unable to interpret input"),
    N_("it should be a valid boolean"),
    N_("it should be a valid string"),
    N_("it should be a valid list"),
    N_("it should be {choices} or {last}"),
    N_("it should be {value}"),
    N_("Unable to parse input string as an integer, exceeded maximum size"),
    N_("String should have at least 1 character"),
    N_("String should have at most {count} characters"),
    N_("List should have at least 1 item after validation, not 0"),
    N_("List should have at most {most} items after validation, not {count}"),
)
TOML = (
    N_("Invalid statement"),
    N_("Invalid value"),
    N_("Invalid hex value"),
    N_("Invalid date or datetime"),
    N_("Invalid initial character for a key part"),
    N_("Found invalid character {character}"),
    N_("Illegal character {character}"),
    N_("Escaped character is not a Unicode scalar value"),
    N_("Unescaped '\\' in a string"),
    N_("Unterminated string"),
    N_("Unclosed array"),
    N_("Unclosed inline table"),
    N_("Cannot declare {key} twice"),
    N_("Cannot overwrite a value"),
    N_("Cannot mutate immutable namespace {key}"),
    N_("Cannot redefine namespace {key}"),
    N_("Duplicate inline table key {key}"),
    N_("Expected newline or end of document after a statement"),
    N_("Expected '=' after a key in a key/value pair"),
    N_("Expected ']' at the end of a table declaration"),
    N_("Expected ']]' at the end of an array declaration"),
    N_("Expected {character}"),
)
TYPER = (
    N_("Missing command."),
    N_("Missing argument {name}."),
    N_("Missing option {name}."),
    N_("No such command {name}. Did you mean {guess}?"),
    N_("No such command {name}."),
    N_("No such option: {name} (Possible options: {guess})"),
    N_("No such option: {name}"),
    N_("Option {name} requires an argument."),
    N_("Option {name} does not take a value."),
    N_("Got unexpected extra argument(s) ({words})"),
    N_("Invalid value for {name}: {reason}"),
    N_("Path {path} is not readable."),
    N_("Show this message and exit."),
)
SYSTEM = (
    N_("Permission denied"),
    N_("Access is denied"),
    N_("Operation not permitted"),
    N_("No such file or directory"),
    N_("The system cannot find the path specified"),
    N_("File exists"),
    N_("Is a directory"),
    N_("Not a directory"),
    N_("File name too long"),
    N_("File too large"),
    N_("Invalid argument"),
    N_("Read-only file system"),
    N_("No space left on device"),
    N_("Disk quota exceeded"),
    N_("Input/output error"),
    N_("Too many levels of symbolic links"),
    N_("Address already in use"),
)


def recognised(text: str, messages: Iterable[str]) -> str:
    """Return a library's text as the first of these messages that it fits, or else as it is."""
    for message in messages:
        pattern = re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+)", re.escape(message))
        if found := re.fullmatch(pattern, text, re.DOTALL):
            values = found.groupdict()
            if "reason" in values:
                values["reason"] = pydantic_reason(values["reason"])
            return _(message).format(**values)
    return text


def pydantic_reason(text: str) -> str:
    """Return why Pydantic, or Typer, does not take a value."""
    return recognised(text.replace("Input should", "it should"), (*PYDANTIC, *TYPER))


def os_reason(error: OSError) -> str:
    """Return why the operating system refused."""
    return recognised(error.strerror, SYSTEM) if error.strerror else str(error)
