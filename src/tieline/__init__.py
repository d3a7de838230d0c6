"""Wind and solar curtailment, with and without an inter-provincial spot market.

Each function takes the options of its command, publishes the same files, and returns the published
tables by name. Without a case, the bundled Gansu example is used. They raise `InputError` for bad
input, `InfeasibleError` when no schedule is feasible, and otherwise their base, `TielineError`.
"""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from typing import TYPE_CHECKING, ParamSpec

from tieline.schemas.errors import InfeasibleError, InputError, TielineError
from tieline.schemas.options import Folder, Options
from tieline.schemas.study_options import (
    CalibrateOptions,
    CompareOptions,
    EnsembleOptions,
    MeasuresOptions,
    PlanOptions,
    SeekOptions,
    SweepOptions,
)

if TYPE_CHECKING:
    import polars as pl

__all__ = [
    "InfeasibleError",
    "InputError",
    "TielineError",
    "calibrate",
    "compare",
    "ensemble",
    "measures",
    "plan",
    "run",
    "seek",
    "sweep",
]

_P = ParamSpec("_P")


def _function(
    model: Callable[_P, Options], name: str, purpose: str
) -> Callable[_P, dict[str, pl.DataFrame]]:
    """Return the function that takes a model's options and runs their study."""

    def function(*arguments: _P.args, **keywords: _P.kwargs) -> dict[str, pl.DataFrame]:
        # Imported here, so that `import tieline` stays quick for the workers and for `--help`.
        from tieline.flows.launch import launch

        return launch(model(*arguments, **keywords)).tables

    function.__name__ = function.__qualname__ = name
    function.__doc__ = f"{purpose}, as `tieline {name}` does. Return the published tables by name."
    signature = inspect.signature(model).replace(return_annotation="dict[str, polars.DataFrame]")
    function.__dict__["__signature__"] = signature
    return function


run = _function(Options, "run", "Study a case with and without the spot market")
sweep = _function(SweepOptions, "sweep", "Study a case under a grid of what-ifs")
seek = _function(SeekOptions, "seek", "Find the factor at which a target is just met")
ensemble = _function(EnsembleOptions, "ensemble", "Study many weather years and forced outages")
plan = _function(PlanOptions, "plan", "Study each year of a plan")
measures = _function(MeasuresOptions, "measures", "Rank remedies by what they save, and by cost")
calibrate = _function(CalibrateOptions, "calibrate", "Fit a case to its measured curtailment")


def compare(
    old: str | os.PathLike[str],
    new: str | os.PathLike[str],
    out: Folder = None,
    *,
    explain: bool = False,
    workers: int | None = None,
    language: str | None = None,
) -> dict[str, pl.DataFrame]:
    """Compare two runs, as `tieline compare` does. Return the published tables by name."""
    from tieline.flows.compare import compare

    options = CompareOptions(
        old=old, new=new, out=out, explain=explain, workers=workers, language=language
    )
    return compare(options).tables
