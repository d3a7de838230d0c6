"""Taking a measure in part: a share moves each of its keys that part of the way."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self, get_args

import polars as pl

from tieline.schemas.errors import InputError
from tieline.tasks.inputs import Inputs
from tieline.tasks.inputs.changes import Change, as_changes
from tieline.tasks.inputs.factors import times
from tieline.tasks.inputs.names import fold
from tieline.tasks.inputs.settings import FIELDS
from tieline.tasks.studies.changes import numbers

UNITS = {"mw": "MW", "mwh": "MWh", "h": "h", "share": "share", "credit": "share"}  # by a key's end
KEY = pl.concat_str(pl.col("name").replace("", None), "field", separator=".", ignore_nulls=True)


@dataclass
class Effect:
    """What a measure does, in a form that can be scaled, and added to that of another."""

    moves: dict[str, tuple[float, float]]  # each number that it changes: the old and the new
    assigned: list[str] = field(default_factory=list)  # those that it gives a new value
    relative: dict[str, tuple[float, float]] = field(default_factory=dict)  # factor and addition
    others: list[Change] = field(default_factory=list)  # the changes that cannot be made in part
    whole: bool = False

    @classmethod
    def of(cls, overrides: Mapping[str, str], before: Inputs, after: Inputs) -> Self:
        """Find the effect of overrides, from the case as it is read without and with them."""
        both = numbers(after).join(numbers(before), ["table", "name", "field"], "left", suffix="_0")
        both = both.with_columns(key=KEY, moved=pl.col("value").ne_missing(pl.col("value_0")))
        moves = (
            both.filter("moved").drop_nulls(["value", "value_0"]).select("key", "value_0", "value")
        )
        effect = cls({key: (old, new) for key, old, new in moves.rows()})
        for change in as_changes(overrides):
            effect._add(change, both)
        changed = both.filter(pl.col("moved") | pl.col("highest").ne_missing(pl.col("highest_0")))
        fields = changed.select("table", "field").rows()
        effect.whole = bool(effect.others) or any(_is_whole(after, *each) for each in fields)
        return effect

    def _add(self, change: Change, both: pl.DataFrame) -> None:
        """Sort one change by how it is scaled. `both` has the numbers with and without it."""
        *target, name = map(fold, change.key.split("."))
        fields = [each for each in both["field"].unique() if fold(each.rpartition(".")[2]) == name]
        cells = both.filter(pl.col("field").is_in(fields), pl.col("table") != "profiles")
        terms = _linear(change)
        totals = both.filter(pl.col("value_0") != 0, table="profiles", key=change.key)
        if terms and change.is_relative:
            self.relative[change.key] = terms
        elif len(totals):  # the energy of the load or of a contract
            self.relative[change.key] = totals["value"][0] / totals["value_0"][0], 0
        elif (
            terms
            and len(cells)
            and "load" not in target
            and not cells.filter("moved")["value_0"].has_nulls()
        ):
            self.assigned += sorted(cells.filter("moved")["key"])
        else:
            self.others.append(change)


def mixed(effects: Sequence[Effect], shares: Sequence[float]) -> list[Change]:
    """Return the changes that make a mix. Changes to one key add up, but not to below zero."""
    taken = [(effect, share) for effect, share in zip(effects, shares, strict=True) if share]
    changes = [change for effect, _ in taken for change in effect.others]
    for key in dict.fromkeys(key for effect, _ in taken for key in effect.relative):
        terms = [(share, *each.relative[key]) for each, share in taken if key in each.relative]
        factor = 1 + sum(share * (factor - 1) for share, factor, _ in terms)
        amount = sum(share * amount for share, _, amount in terms)
        changes += [Change(key, times("x1", max(factor, 0)))] * (factor != 1)
        changes += [Change(key, f"add {times(amount, 1)}")] * (amount != 0)
    # A new value comes last, and includes what the factors and additions did to its number.
    for key in dict.fromkeys(key for effect, _ in taken for key in effect.assigned):
        moves = [(share, *each.moves[key]) for each, share in taken if key in each.moves]
        value = moves[0][1] + sum(share * (new - old) for share, old, new in moves)
        lowest = min(0, *(min(move[1:]) for move in moves))
        changes.append(Change(key, times(round(max(value, lowest), 9), 1)))
    return changes


def _linear(change: Change) -> tuple[float, float] | None:
    """Return a change's factor and addition, or None if its value is no number."""
    try:
        return change.linear(UNITS.get(change.key.replace(".", "_").rpartition("_")[2].lower(), ""))
    except InputError:
        return None


def _is_whole(inputs: Inputs, table: str, name: str) -> bool:
    """Whether a field holds whole numbers, or true and false."""
    if table == "settings":
        return float not in (FIELDS[name].annotation, *get_args(FIELDS[name].annotation))
    return table != "profiles" and not inputs.fleet[table].frame[name].dtype.is_float()
