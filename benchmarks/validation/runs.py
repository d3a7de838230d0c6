"""Solves and audits a case without Prefect, and keeps the result for the next time."""

from collections.abc import Callable, Sequence
from functools import wraps

import polars as pl

from tieline.model import solver
from tieline.model.audit import audit
from tieline.model.case import Case
from tieline.model.group.planning import solve_provinces
from tieline.model.group.spot import clear_group
from tieline.model.group.terms import Group
from tieline.model.solver.jobs import in_turn
from tieline.tasks.execution.cache import Cache
from tieline.tasks.execution.cache_key import digest
from tieline.tasks.group import stitch_and_audit
from tieline.tasks.outputs.tables import Tables, result_tables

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
    tables = result_tables(case, solver.solve(case, in_turn, scenarios))
    audit(case, tables, scenarios)
    return tables


@cached
def run_group(case: Case, group: Group) -> Tables:
    """Return the audited tables of a group's baseline and market."""
    baselines = solve_provinces(case, group, in_turn)
    cleared = clear_group(case, group, [each.schedule for each in baselines], in_turn)
    return stitch_and_audit.fn("validation", case, group, baselines, cleared)
