"""The keys that `calibrate` fits: those of `--fit`, or the standard list."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from tieline.model.case import Case
from tieline.model.group.provinces import planning_cases
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.tasks.execution.cache_key import digest
from tieline.tasks.inputs import Inputs
from tieline.tasks.inputs.factors import as_factor, times
from tieline.tasks.studies.changes import numbers
from tieline.tasks.studies.scaling import ODD_SHARE
from tieline.tasks.studies.variant import CaseReader, Variant

ORIGIN = "--fit"
INTERVALS = 10_000  # between the ends of a key that can take any value
MINIMUM_FACTORS = 0.6, 1.6
LEAST_STORAGE = 0.2


@dataclass(frozen=True)
class Key:
    """A key of `--set`, and the two ends between which it is fitted."""

    name: str
    low: float
    high: float
    is_factor: bool = False
    step: float | None = None  # between the values that it can take, if it cannot take all
    own: tuple[float, ...] = ()  # the different values that it changes, as the case has them

    @property
    def intervals(self) -> int:
        return round((self.high - self.low) / self.step) if self.step else INTERVALS

    @property
    def before(self) -> float | None:
        """The value that changes nothing, if there is one."""
        return 1.0 if self.is_factor else self.own[0] if len(self.own) == 1 else None

    @property
    def home(self) -> float:
        """The share of the way between the ends at which the case is. A blank is no limit."""
        value = 1 if self.is_factor else np.mean(self.own or self.high)
        return float((value - self.low) / (self.high - self.low))

    def value(self, share: float) -> float:
        """Return the value at a share of the way between the ends."""
        return float(f"{self.low + share * (self.high - self.low):.7g}")

    def text(self, value: float) -> str:
        """Return a value as `--set` takes it."""
        return times("x1" if self.is_factor else 1, value)


def given_keys(fit: Mapping[str, list[str]]) -> list[Key]:
    """Return the keys of `--fit`, or raise an `InputError`."""
    keys, problems = [], []
    for name, ends in fit.items():
        factors = [as_factor(end) for end in ends]
        plain = pl.Series(ends, dtype=pl.String).cast(pl.Float64, strict=False).to_list()
        values = plain if None in factors else factors
        if len(ends) != 2 or not all(each is not None and math.isfinite(each) for each in values):
            cause = _("give two values or two factors, as in 0,1 or x0.6,x1.4")
        elif (low := values[0] or 0) >= (high := values[1] or 0):
            cause = _("give the lower end first, and a higher one after it")
        else:
            keys.append(Key(name, low, high, None not in factors))
            continue
        problems.append(Problem(f"{ORIGIN} {name}", cause))
    if problems:
        raise InputError(problems)
    return keys


def checked(key: Key, reader: CaseReader) -> Key:
    """Return the key with what it changes, having checked that the case can be read with it."""

    def variant(value: float) -> Variant:
        return Variant(key.name, {key.name: key.text(value)}, origin=ORIGIN)

    ends = [reader.check(variant(end)) for end in (key.low, key.high)]
    low, high = map(numbers, ends)
    which = ["table", "name", "field"]
    changed = low.join(high, on=[*which, "value", "highest"], how="anti", nulls_equal=True)
    if changed.is_empty() and digest(ends[0].case) == digest(ends[1].case):
        cause = _("its two ends give the same case: what it changes is blank, 0 or not a number")
        raise InputError([Problem(f"{ORIGIN} {key.name}", cause)])
    own = numbers(reader.first).join(changed, on=which, how="semi")["value"].drop_nulls()
    key = replace(key, own=tuple(own.unique().sort()))
    try:
        reader.read(variant(key.value(ODD_SHARE)))
    except InputError:
        if key.is_factor or key.low % 1 or key.high % 1:
            raise
        return replace(key, step=1)  # It takes only whole numbers.
    return key


def standard_keys(inputs: Inputs) -> list[Key]:
    """Return the keys of the standard list that can act on the case, the most telling first.

    In a group, they are those of the one province that has measurements, or else those of all.
    """
    if not inputs.group:
        return list(_standard(inputs.case))
    measured = {each.name.partition(".")[0] for each in inputs.measured}
    if len(measured) > 1:
        return [key for key in _standard(inputs.case) if not key.name.startswith("stability.")]
    [province] = measured
    keys = _standard(planning_cases(inputs.case, inputs.group)[province])
    return [replace(key, name=f"{province}.{key.name}") for key in keys]


def _standard(case: Case) -> Iterator[Key]:
    thermal, hydro, plants = case.thermal, case.hydro, case.renewables
    if (has_minimum := thermal.unit_min_mw > 0).any():
        room = (thermal.unit_max_mw[has_minimum] / thermal.unit_min_mw[has_minimum]).min()
        low, high = MINIMUM_FACTORS
        yield Key("thermal.unit_min_mw", low, min(high, math.floor(100 * room) / 100), True)
    # The next two act only by keeping units online that have a minimum output.
    if any(
        (kind.unit_min_mw * (kind.units - kind.must_run_units)).any() for kind in (thermal, hydro)
    ):
        kinds = ["renewables"] if plants.is_wind_or_pv.all() else ["wind", "pv"]
        yield from (
            Key(f"{kind}.credit", 0, 1) for kind in kinds if kind in (*plants.kind, "renewables")
        )
        yield from _minimum_online(case)
    if (case.storage.energy_mwh * case.storage.pump_mw).any():
        yield Key("storage.energy_mwh", LEAST_STORAGE, 1, True)


def _minimum_online(case: Case) -> Iterator[Key]:
    """From what is online in any case to the mean demand, in whole units if all are of one size."""
    kinds = case.thermal, case.hydro
    free_mw = sum(
        (kind.unit_max_mw * np.where(kind.unit_min_mw > 0, kind.must_run_units, kind.units)).sum(0)
        for kind in kinds
    )
    in_service_mw = np.min(sum(kind.capacity_mw.sum(0) for kind in kinds))
    usual_mw = max(case.demand_mw.sum(0).mean(), 1.5 * case.stability.min_online_mw)
    low, high = float(np.min(free_mw)), float(min(in_service_mw, usual_mw))
    sizes = np.unique(np.concatenate([kind.unit_max_mw[kind.unit_min_mw > 0] for kind in kinds]))
    step = float(sizes[0]) if len(sizes) == 1 else 1
    high = min(
        low + step * math.ceil((high - low) / step), in_service_mw - (in_service_mw - low) % step
    )
    if low < high:
        yield Key("stability.min_online_mw", low, float(high), step=step)
