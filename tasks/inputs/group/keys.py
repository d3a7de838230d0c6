"""Whose a `--set` key is in a group: the group's own, a corridor's, or some provinces'."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase

from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.factors import as_factor, times
from tieline.tasks.inputs.findings import Findings, listed, quoted
from tieline.tasks.inputs.settings import FIELDS
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.overrides import reaches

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


@dataclass
class Changes:
    """The overrides of one province, or of the corridors, under their own keys."""

    values: dict[str, str] = field(default_factory=dict)
    typed: dict[str, str] = field(default_factory=dict)  # each key as the user gave it

    def add(self, key: str, value: str, typed: str) -> None:
        """Add an override. A factor multiplies what an earlier one of the same key gave."""
        factor = as_factor(value)
        if key in self.values and factor is not None:
            value = times(self.values[key], factor)
        else:
            self.values.pop(key, None)
        self.values[key], self.typed[key] = value, typed


def route(
    overrides: Mapping[str, str],
    provinces: Mapping[str, Changes],
    fleet_of: Callable[[str], Fleet],
    corridors: Fleet,
    findings: Findings,
) -> Changes:
    """Add each override to the changes of the provinces that it is for. Return the corridors'."""
    own = Changes()
    for key, value in overrides.items():
        is_corridor = names.lookup(key.rpartition(".")[0], corridors["corridors"].names)
        targets = [] if is_corridor else list(_provinces(key, list(provinces), fleet_of))
        for province, own_key in targets:
            provinces[province].add(own_key, value, key)
        if is_corridor or key.startswith("corridors.") or reaches(key, corridors):
            own.add(key, value, key)
        elif not targets:
            findings.refuse(Problem(f"--set {key}", _unknown(key, list(provinces), corridors)))
    return own


def _provinces(
    key: str, provinces: Sequence[str], fleet_of: Callable[[str], Fleet]
) -> Iterator[tuple[str, str]]:
    """Yield each province that a key is for, with the key as that province knows it."""
    head, _, rest = key.partition(".")
    if key not in FIELDS and ("." in rest or rest in FIELDS):
        if named := names.lookup(head, provinces):
            yield named, rest
            return
        if matching := [
            each for each in provinces if fnmatchcase(names.fold(each), names.fold(head))
        ]:
            provinces, key = matching, rest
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
