"""The variants of a sweep, and its table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import product

import polars as pl

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.study_options import SweepOptions
from tieline.tasks.studies.totals import stacked
from tieline.tasks.studies.variant import CaseReader, Unsolved, Variant, require_a_schedule

MOST_VARIANTS = 100


def plan(options: SweepOptions, reader: CaseReader) -> list[Variant]:
    """Return the sweep's variants, having checked that each can be read."""
    variants = grid(options.values, options.changes)
    with suppress(InputError):  # The case may be valid only with the values that are varied.
        reader.notes += reader.read(Variant()).notes
    for variant in variants:
        reader.check(variant)
    return variants


def grid(vary: Mapping[str, Sequence[str]], overrides: Mapping[str, str]) -> list[Variant]:
    """Return a variant for every combination of the values. The last key changes fastest."""
    causes = [_("{key} is given to --set too").format(key=key) for key in vary if key in overrides]
    for key, values in vary.items():
        if not values or not all(values):
            causes.append(_("{key} has a blank value").format(key=key))
        elif len(set(values)) < len(values):
            causes.append(_("{key} has the same value twice").format(key=key))
    count = math.prod(map(len, vary.values()))
    if not vary:
        causes.append(_("give at least one KEY=V1,V2,…"))
    elif count > MOST_VARIANTS:
        text = _("the grid has {count} variants, and the limit is {most}")
        causes.append(text.format(count=count, most=MOST_VARIANTS))
    if causes:
        raise InputError(Problem("--vary", cause) for cause in causes)
    rows = (dict(zip(vary, row, strict=True)) for row in product(*vary.values()))
    return [Variant(", ".join(map("=".join, row.items())), row, origin="--vary") for row in rows]


def sweep_table(
    variants: Sequence[Variant], outcomes: Sequence[pl.DataFrame | Unsolved]
) -> pl.DataFrame:
    """Return each variant's `annual` table, or else one row that says why it has none."""
    require_a_schedule(variants, outcomes)
    heads = [{"variant": variant.label, **variant.overrides} for variant in variants]
    return stacked(heads, outcomes).with_columns(
        pl.col(key).cast(pl.Float64)
        for key in variants[0].overrides
        if _all_numbers(variant.overrides[key] for variant in variants)
    )


def _all_numbers(values: Iterable[str]) -> bool:
    return pl.Series(list(values)).cast(pl.Float64, strict=False).null_count() == 0
