"""Solves and audits a case without Prefect, and keeps the result for the next time."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import wraps

import polars as pl

from tieline.model import methods
from tieline.model.audit.province import audit
from tieline.model.case import Case
from tieline.model.scenario import SCENARIOS
from tieline.model.scheduler import complete
from tieline.tasks.audit import audit as audit_all
from tieline.tasks.execution.cache import Cache
from tieline.tasks.execution.cache_key import digest
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.tables import Tables, result_tables
from tieline.tasks.solve import solve
from tieline.tasks.stitch import stitch

KEPT = ("annual", "balance", "dispatch", "exchange", "provinces")


def cached(solve: Callable[..., Tables]) -> Callable[..., Tables]:
    """Keep a run's tables in the user's cache, while its case and the model are the same."""

    @wraps(solve)
    def remembering(*arguments: object) -> Tables:
        cache = Cache.from_environment()
        folder = cache.folder / "validation" / digest((cache.code, arguments))
        if not folder.exists():
            tables = solve(*arguments)
            draft = folder.with_suffix(".draft")
            draft.mkdir(parents=True, exist_ok=True)
            for name in tables.keys() & KEPT:
                tables[name].write_parquet(draft / f"{name}.parquet")
            draft.rename(folder)
        return {file.stem: pl.read_parquet(file) for file in folder.iterdir()}

    return remembering


@cached
def run(case: Case, scenarios: Sequence[str]) -> Tables:
    """Return the audited tables of a case's scenarios."""
    wanted = [SCENARIOS[name] for name in scenarios]
    tables = result_tables(case, complete(methods.solve(case, wanted)))
    audit(case, tables, wanted)
    return tables


def run_group(inputs: Inputs) -> Tables:
    """Return the audited tables of a group's baseline and market."""
    # The tables as they were read have no digest, and are not used.
    return _run_group(replace(inputs, fleet=None, provinces={}, market_files=()))


@cached
def _run_group(inputs: Inputs) -> Tables:
    stitched = stitch("validation", inputs, complete(solve(inputs, inputs.scenarios)))
    audit_all("validation", inputs, stitched, inputs.scenarios)
    return stitched.tables
