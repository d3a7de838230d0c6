"""A variant of a case: what it changes, how it is read, and how it can end without a schedule."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from tieline.schemas.errors import InfeasibleError, InputError, Problem, TielineError
from tieline.schemas.language import N_, _, joined, stored
from tieline.schemas.options import Texts, as_texts
from tieline.tasks.inputs import Inputs, names, read_case
from tieline.tasks.inputs.changes import SET, Change, as_changes
from tieline.tasks.inputs.findings import quoted
from tieline.tasks.inputs.weather import Weather
from tieline.tasks.studies.changes import (
    Battery,
    draw_outages,
    with_battery,
    with_limits_scaled,
)


@dataclass(frozen=True)
class Variant:
    """Changes to a case, on top of those of `--set`. With none, it is the case itself."""

    label: str = N_("unchanged")
    overrides: Mapping[str, str] = field(default_factory=dict)
    scenarios: tuple[str, ...] = ()  # those to solve; none stands for all of the case's
    weather: Weather | None = None  # its profiles replace the case's own
    outage_seed: str | None = None  # draws forced outages
    battery: Battery | None = None  # is added to the case
    # For lines, ties and sections by name: multiplies all their limits, the hourly ones too.
    limit_factors: Mapping[str, float] = field(default_factory=dict)
    origin: str = SET  # where the user gave the overrides, which a message puts before a key
    changes: Sequence[Change] = ()  # act after the overrides, and may repeat a key


@dataclass(frozen=True)
class Unsolved:
    """Why a variant has no schedule. That is a result too, and does not end a study."""

    status: str
    message: str

    @property
    def is_proven(self) -> bool:
        """Whether it is certain that there is no schedule. Otherwise time ran out."""
        return self.status == "infeasible"

    @classmethod
    def from_error(cls, error: TielineError) -> Self:
        return cls(
            "infeasible" if isinstance(error, InfeasibleError | InputError) else "out_of_time",
            stored(str(error)),
        )


def require_a_schedule(variants: Sequence[Variant], outcomes: Sequence[object]) -> None:
    """Fail, with each variant's reason, if none of them has a schedule."""
    unsolved = [outcome for outcome in outcomes if isinstance(outcome, Unsolved)]
    if len(unsolved) == len(outcomes):
        reasons = [
            _("{label}: {message}").format(label=v.label, message=why.message)
            for v, why in zip(variants, unsolved, strict=True)
        ]
        proven = all(outcome.is_proven for outcome in unsolved)
        raise (InfeasibleError if proven else TielineError)(joined("\n", dict.fromkeys(reasons)))


class CaseReader:
    """Reads variants of one case folder. It keeps only the first, so memory does not grow."""

    first: Inputs
    province: str | None = None  # the one of a group whose figures the study keeps

    def __init__(self, folder: Path, overrides: Mapping[str, str]) -> None:
        self.folder = folder
        self.overrides = overrides
        self.notes: list[str] = []  # of every variant that was checked
        self.hashes: dict[str, str] = {}  # of every file that was read

    def check(self, variant: Variant) -> Inputs:
        """Read a variant before the study starts, and keep its notes. Raise an `InputError`.

        Of the notes on a variant's own overrides, only the warnings are kept. The notes of the
        unchanged case must be here already, to tell those of `--set` from them.
        """
        inputs = self.read(variant)
        skipped = (f"{variant.origin} ",) if variant.overrides else ()
        self.notes += [n for n in inputs.notes if n not in self.notes and not n.startswith(skipped)]
        if not hasattr(self, "first"):
            self.first = inputs
        return inputs

    def read(self, variant: Variant) -> Inputs:
        """Read a variant. Fail if a file is no longer as it was for an earlier variant."""
        changes = [*as_changes(self.overrides), *as_changes(variant.overrides, variant.origin)]
        inputs = read_case(self.folder, [*changes, *variant.changes], variant.weather)
        for file, digest in inputs.hashes.items():
            if self.hashes.setdefault(file, digest) != digest:
                text = _(
                    "{file} was changed while the study ran, so its variants cannot be compared."
                    " Run the study again."
                ).format(file=file)
                raise TielineError(text)
        for name, factor in variant.limit_factors.items():
            inputs = with_limits_scaled(inputs, name, factor)
        if variant.battery:
            inputs = with_battery(inputs, variant.battery)
        return draw_outages(inputs, variant.outage_seed) if variant.outage_seed else inputs

    def choose_province(self, name: str | None) -> None:
        """Take the name of `--province`, once the case has been checked."""
        known = self.first.group.names if self.first.group else []
        self.province = name and names.lookup(name, known)
        if name is not None and not self.province:
            text = _("the case is not a group")
            hint = names.hint(name, known, _("provinces")) if known else text
            cause = _("{name} is not a province; {hint}").format(name=quoted(name), hint=hint)
            raise InputError([Problem("--province", cause)])

    def scenarios(self, chosen: Texts) -> tuple[str, ...]:
        """Return the scenarios of `--scenario` in the case's order, or else its first two."""
        known, given = tuple(each.name for each in self.first.scenarios), as_texts(chosen)
        if unknown := [name for name in given if name not in known]:
            text = _("the case has no scenario {unknown}; it has {known}")
            cause = text.format(unknown=quoted(unknown[0]), known=", ".join(known))
            raise InputError([Problem("--scenario", cause)])
        return tuple(name for name in known if name in given) or known[:2]
