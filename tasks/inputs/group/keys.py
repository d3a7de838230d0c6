"""Whose a `--set` key is in a group: the group's own, a corridor's, or some provinces'."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase

from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings, listed, quoted
from tieline.tasks.inputs.settings import FIELDS
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.overrides import reaches
from tieline.tasks.inputs.years.load import is_of_load

ABOVE = "../"  # A province knows a file of the group by this path.
_OF_THE_GROUP = (
    "format",
    "name",
    "description",
    "timezone",
    "currency",
    "language",
    "provinces",
    "market",
    "report",
)


def is_the_groups(key: str) -> bool:
    """Return whether a key is a setting that the group keeps to itself."""
    return key in FIELDS and key.split(".")[0] in _OF_THE_GROUP


def route(
    changes: Sequence[Change],
    provinces: Mapping[str, list[Change]],
    fleet_of: Callable[[str], Fleet],
    corridors: Fleet,
    findings: Findings,
) -> list[Change]:
    """Add each change to those of the provinces that it is for. Return the corridors'."""
    own = []
    for change in changes:
        key = change.key
        is_corridor = names.lookup(key.rpartition(".")[0], corridors["corridors"].names)
        targets = [] if is_corridor else list(_provinces(key, list(provinces), fleet_of))
        origin = ABOVE + change.origin if change.cell else change.origin
        for province, own_key in targets:
            provinces[province].append(replace(change, key=own_key, typed=key, origin=origin))
        if is_corridor or key.startswith("corridors.") or reaches(key, corridors):
            own.append(change)
        elif not targets:
            findings.refuse(change.problem(_unknown(key, list(provinces), corridors)))
    return own


def _provinces(
    key: str, provinces: Sequence[str], fleet_of: Callable[[str], Fleet]
) -> Iterator[tuple[str, str]]:
    """Yield each province that a key is for, with the key as that province knows it."""
    if is_of_load(key):  # load.west.main.peak_mw is west.load.main.peak_mw
        first, second, *others = key.split(".")
        key = ".".join([second, first, *others])
    head, _, rest = key.partition(".")
    if key not in FIELDS and ("." in rest or rest in FIELDS):
        if named := names.lookup(head, provinces):
            yield named, rest
            return
        if matching := [
            each for each in provinces if fnmatchcase(names.fold(each), names.fold(head))
        ]:
            provinces, key = matching, rest
            if is_of_load(key):
                yield from ((each, key) for each in provinces)
                return
    yield from ((each, key) for each in provinces if key in FIELDS or reaches(key, fleet_of(each)))


def _unknown(key: str, provinces: list[str], corridors: Fleet) -> str:
    guess = names.nearest(key, FIELDS, 0.85) or names.nearest(
        key.partition(".")[0], [*provinces, *corridors["corridors"].names], 0.7
    )
    cause = _(
        "no setting, corridor or asset of any province matches {key}. Write a key as"
        " PROVINCE.NAME.FIELD or CORRIDOR.FIELD; the provinces are {provinces}"
    ).format(key=quoted(key), provinces=listed(provinces))
    return (
        _("{cause}. Did you mean {guess}?").format(cause=cause, guess=guess)
        if guess and not key.startswith(f"{guess}.")
        else cause
    )
