"""What `seek` multiplies: the keys, the numbers that they reach, and the surrogate of a trial."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import polars as pl

from tieline.model.studies.trial import Surrogate
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _, joined
from tieline.tasks.inputs import Inputs
from tieline.tasks.inputs.factors import times
from tieline.tasks.inputs.names import fold
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.studies.changes import numbers, wind_and_pv
from tieline.tasks.studies.surplus import IS_WIND_OR_PV, by_step, surplus_mw
from tieline.tasks.studies.variant import CaseReader, Variant

# The case is also read at this share of the range. The factor there is far from round, so a key
# that must be a whole number, such as `units`, is refused before the search starts.
ODD_SHARE = 0.3719


@dataclass(frozen=True)
class Scaling:
    keys: tuple[str, ...]
    plants: tuple[str, ...] = ()  # the wind and PV whose capacity is multiplied
    total_mw: float | None = None  # what the keys in MW come to at a factor of 1
    only_plants: bool = False  # whether those plants are all of that

    @classmethod
    def check(cls, keys: Sequence[str], between: Sequence[float], reader: CaseReader) -> Self:
        """Find what the keys multiply, and that the case is valid over the range of factors.

        Without keys, the capacity of all wind and PV is multiplied, or that of the chosen province.
        """
        kinds = wind_and_pv(reader.first)
        own = f"{reader.province}." if reader.province else ""
        keys = keys or _capacity_keys(kinds, own, numbers(reader.first)["name"].to_list())
        scaling, (low, high) = cls(tuple(keys)), between
        odd = float(f"{low + ODD_SHARE * (high - low):.6g}")
        for end in between:
            scaling._read(end, reader.read)
        sample = scaling._read(odd, reader.read)
        scaling._read(min(max(low, 1), high), reader.check)  # for its warnings
        scaled = scaling._scaled(numbers(reader.first), numbers(sample), odd)
        is_plant = pl.col("name").is_in(list(kinds)) & (pl.col("field") == "capacity_mw")
        in_mw = scaled.filter(pl.col("field").str.ends_with("_mw"))
        plants = tuple(in_mw.filter(is_plant, pl.col("name").str.starts_with(own))["name"])
        total_mw = _total_mw(in_mw, numbers(reader.first)) if len(in_mw) else None
        return cls(scaling.keys, plants, total_mw, 0 < len(plants) == len(in_mw))

    def variant(self, factor: float, scenarios: tuple[str, ...] = ()) -> Variant:
        """Return the variant in which every key is multiplied by a factor."""
        value = times("x1", factor)
        label = joined(" ", [*map(_, scenarios), value])
        return Variant(label, dict.fromkeys(self.keys, value), scenarios, origin="--scale")

    def change_mw(self, factor: float | None) -> float | None:
        """Return what a factor adds, if the keys are in MW."""
        if factor is None or self.total_mw is None:
            return None
        return round((factor - 1) * self.total_mw, 6)

    def surrogate(
        self, factor: float, scenario: str, inputs: Inputs, tables: Tables
    ) -> Surrogate | None:
        """Return a solved trial's surrogate, if the factor adds wind or PV."""
        if not self.plants or not factor:
            return None
        dispatch, available = tables["dispatch"].filter(scenario=scenario), pl.col("available_mw")
        return Surrogate(
            factor,
            by_step(dispatch, available.filter(IS_WIND_OR_PV)),
            by_step(dispatch, available.filter(pl.col("name").is_in(self.plants))),
            surplus_mw(scenario, inputs.case, tables),
        )

    def _read(self, factor: float, read: Callable[[Variant], Inputs]) -> Inputs:
        try:
            return read(self.variant(factor))
        except InputError as error:
            raise InputError(_at_factor(each, factor) for each in error.problems) from None

    def _scaled(self, before: pl.DataFrame, after: pl.DataFrame, factor: float) -> pl.DataFrame:
        """Return the rows of `before` that a factor changed, each of them once."""
        both = before.join(after, on=["table", "name", "field"], maintain_order="left")
        changed = both.filter(pl.col("highest") != pl.col("highest_right"))
        if changed.is_empty():
            cause = _("no factor changes anything: these keys are blank, 0 or not numbers")
            text = _("the case has no wind or PV")
            raise InputError([Problem("--scale", cause if self.keys else text)])
        twice = changed.filter(
            pl.col("table") != "profiles",  # One region's load moves the system's by less.
            (pl.col("highest_right") / pl.col("highest") / factor - 1).abs() > 1e-9,
        )
        for name, field in twice.select("name", "field").head(1).rows():
            text = _("two keys would each multiply {field} of {name}")
            raise InputError([Problem("--scale", text.format(field=field, name=name))])
        return changed


def _capacity_keys(kinds: Mapping[str, str], province: str, assets: Sequence[str]) -> list[str]:
    """Return the keys of all wind and PV whose names begin with `province`, which may be empty.

    A kind is one key, unless an asset has the kind's name: `--set` would take it for that asset.
    """
    taken = {fold(name.rpartition(".")[2]) for name in assets}
    targets = (
        name if fold(kind) in taken else province + kind
        for name, kind in kinds.items()
        if name.startswith(province)
    )
    return [f"{target}.capacity_mw" for target in dict.fromkeys(targets)]


def _at_factor(problem: Problem, factor: float) -> Problem:
    cause = _("at a factor of {factor:g}, {cause}").format(factor=factor, cause=problem.cause)
    is_of_an_option = problem.file.startswith("--")
    text = _("{cause}; narrow --between")
    return replace(problem, cause=cause if is_of_an_option else text.format(cause=cause))


def _total_mw(in_mw: pl.DataFrame, fields: pl.DataFrame) -> float:
    """Return the MW that are scaled: each asset's largest scaled field, times its units."""
    units = fields.filter(field="units").select("name", units="highest")
    assets = in_mw.group_by("name").agg(pl.max("highest")).join(units, "name", how="left")
    return float(assets.select((pl.col("highest") * pl.col("units").fill_null(1)).sum()).item())
