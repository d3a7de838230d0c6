"""Tells the name that a user gave a flow run from one that Prefect made up."""

import re
from typing import Any

import coolname.data

# The Custom run form suggests one of these, a hyphen, and an animal of up to six letters.
SUGGESTED = re.compile(
    "(Awesome|Ergonomic|Fantastic|Generic|Gorgeous|Handcrafted|Handmade|Incredible|Intelligent"
    "|Licensed|Practical|Refined|Rustic|Sleek|Small|Tasty|Unbranded)-[A-Z].{,5}"
)


def is_made_up(name: str) -> bool:
    """The server makes a name of an adjective and an animal, such as `tactful-otter`."""
    first, _, second = name.partition("-")
    return bool(SUGGESTED.fullmatch(name)) or (_is_in(first, "adj_any") and _is_in(second, "subj"))


def _is_in(word: str, kind: str) -> bool:
    config: dict[str, Any] = coolname.data.config
    return any(word in config[each]["words"] for each in config[kind]["lists"])
