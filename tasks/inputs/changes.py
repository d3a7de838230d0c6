"""A change to a case, as `--set`, a plan or a study gives it. Changes act one after another."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace

import polars as pl

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.settings import MONTHS, YEAR
from tieline.tasks.inputs.factors import as_factor
from tieline.tasks.inputs.files.numbers import read_numbers
from tieline.tasks.inputs.files.units import Unit, parse_unit
from tieline.tasks.inputs.findings import quoted

SET = "--set"
_FLAGS = {YEAR: "--year", MONTHS: "--months"}
_ADDITION = re.compile(r"(add|增加|减少)\s*(.+)", re.IGNORECASE)
_COUNTS = (
    "units",
    "台",
    "次",
    "个",
    "年",
    "-",
    "—",
    "/",
)  # in a column of units, these stand for none


@dataclass(frozen=True)
class Change:
    key: str
    value: str
    origin: str = SET  # the option or the file that gives it
    cell: tuple[int, str] | None = None  # its line and column in that file
    unit: str = ""  # of the value, if it is given apart
    typed: str = ""  # the key as the user wrote it, if that differs

    @property
    def label(self) -> str:
        """What a note calls it."""
        key = self.typed or self.key
        return _FLAGS[key] if self.origin == SET and key in _FLAGS else self.origin + " " + key

    @property
    def is_relative(self) -> bool:
        """Whether it is a factor or an addition."""
        return as_factor(self.value) is not None or bool(_ADDITION.fullmatch(self.value))

    def problem(self, cause: str) -> Problem:
        return Problem(self.origin, cause, *self.cell) if self.cell else Problem(self.label, cause)

    def error(self, cause: str) -> InputError:
        return InputError([self.problem(cause)])

    def linear(self, base: str) -> tuple[float, float]:
        """Return a and b, where the new value is a × the old + b, in the unit `base`."""
        unit = self.checked_unit(base)
        if (factor := as_factor(self.value)) is not None:
            return factor, 0
        addition = _ADDITION.fullmatch(self.value)
        text, value = addition[2] if addition else self.value, quoted(self.value)
        if "," in text:
            cause = _("{value} has a comma; write a number as 8000 or 0.5")
        elif self.value.startswith("+"):
            cause = _("{value} has a sign; write the new value, an addition as add 500, or x1.2")
        elif (number := read_numbers(pl.Series([text]), ".", unit)[0]) is None:
            cause = _("{value} is not a number, or a factor such as x0.8, or add 500")
        else:
            return float(bool(addition)), -number if addition and addition[1] == "减少" else number
        raise self.error(cause.format(value=value))

    def applied(self, old: float, base: str) -> float:
        """Return a number after the change."""
        factor, amount = self.linear(base)
        return float(f"{factor * old + amount:.12g}")

    def checked_unit(self, base: str) -> Unit:
        """Return the unit of the value. Refuse one that cannot be converted to `base`."""
        if not self.unit or self.unit == base or (self.unit in _COUNTS and not base):
            return Unit("", base)
        if (unit := parse_unit(self.unit)) and unit.base == base:
            return unit
        cause = _("{key} cannot be in {unit}").format(key=self.key, unit=quoted(self.unit))
        raise replace(self, cell=self.cell and (self.cell[0], "unit")).error(cause)


def as_changes(overrides: Mapping[str, str] | Iterable[Change], origin: str = SET) -> list[Change]:
    """Return keys and their values as changes."""
    if not isinstance(overrides, Mapping):
        return list(overrides)
    return [Change(key.strip(), str(value).strip(), origin) for key, value in overrides.items()]
