"""The variants of a sweep, and its table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

import polars as pl

from tieline.schemas.errors import InfeasibleError, InputError, Problem, TielineError
from tieline.schemas.results import ANNUAL, validate_results

MOST_VARIANTS = 100


def grid(vary: Mapping[str, Sequence[str]], overrides: Mapping[str, str]) -> list[dict[str, str]]:
    """Return the overrides of each variant: every combination of values, the last key fastest."""
    causes = [f"{key} is given to --set too" for key in vary if key in overrides]
    for key, values in vary.items():
        if not values or not all(values):
            causes.append(f"{key} has a blank value")
        elif len(set(values)) < len(values):
            causes.append(f"{key} has the same value twice")
    count = math.prod(map(len, vary.values()))
    if not vary:
        causes.append("give at least one KEY=V1,V2,…")
    elif count > MOST_VARIANTS:
        causes.append(f"the grid has {count} variants, and the limit is {MOST_VARIANTS}")
    if causes:
        raise InputError(Problem("--vary", cause) for cause in causes)
    return [{**overrides, **dict(zip(vary, row, strict=True))} for row in product(*vary.values())]


def label(variant: Mapping[str, str], keys: Sequence[str]) -> str:
    return ", ".join(f"{key}={variant[key]}" for key in keys)


def sweep_table(
    variants: Sequence[Mapping[str, str]],
    keys: Sequence[str],
    outcomes: Sequence[pl.DataFrame | TielineError],
) -> pl.DataFrame:
    """Return each variant's rows of `annual`, or one row that says why it has no result."""
    if all(isinstance(outcome, TielineError) for outcome in outcomes):
        reasons = [f"{label(v, keys)}: {why}" for v, why in zip(variants, outcomes, strict=True)]
        proven = all(isinstance(outcome, InfeasibleError) for outcome in outcomes)
        raise (InfeasibleError if proven else TielineError)("\n".join(reasons))
    parts = []
    for variant, outcome in zip(variants, outcomes, strict=True):
        head = {"variant": label(variant, keys), **{key: variant[key] for key in keys}}
        if isinstance(outcome, TielineError):
            status = "infeasible" if isinstance(outcome, InfeasibleError) else "out_of_time"
            parts.append(pl.DataFrame([{**head, "status": status, "message": str(outcome)}]))
        else:
            validate_results({"annual": outcome}, {"annual": ANNUAL})
            row = pl.DataFrame([{**head, "status": "solved", "message": None}])
            parts.append(row.cast(pl.String).join(outcome, how="cross"))
    return pl.concat(parts, how="diagonal").with_columns(
        pl.col(key).cast(pl.Float64) for key in keys if _all_numbers(v[key] for v in variants)
    )


def _all_numbers(values: Iterable[str]) -> bool:
    return pl.Series(list(values)).cast(pl.Float64, strict=False).null_count() == 0
