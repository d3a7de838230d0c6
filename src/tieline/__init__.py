"""Wind and solar curtailment, with and without an inter-provincial spot market."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING

from tieline.schemas.errors import InfeasibleError, InputError, TielineError

if TYPE_CHECKING:
    import polars as pl

__all__ = ["InfeasibleError", "InputError", "TielineError", "run"]


def run(
    case: str | os.PathLike[str] | None = None,
    out: str | os.PathLike[str] | None = None,
    *,
    overrides: Mapping[str, str | float] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
) -> dict[str, pl.DataFrame]:
    """Run the study as `tieline run` does, and return the published tables by name.

    Without a case, the bundled Gansu example is run. Raises `InputError` for bad input,
    `InfeasibleError` when no schedule is feasible, and otherwise their base, `TielineError`.
    """
    # Imported here, so that `import tieline` stays quick for the workers and for `--help`.
    from tieline.flows.launch import Options, launch_study
    from tieline.flows.parameters import as_overrides, as_path
    from tieline.tasks.execution.progress import ProgressListener

    changes = as_overrides(overrides)
    options = Options(as_path(case), as_path(out), changes, workers, scheduler, fresh)
    return launch_study(options, ProgressListener()).tables
