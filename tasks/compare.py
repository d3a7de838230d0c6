"""Compare the scenarios."""

import polars as pl

from tieline.model.case import Case
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.comparison import comparison
from tieline.tasks.stage import stage


@stage("{title} · compare")
def compare(title: str, case: Case, tables: Tables) -> pl.DataFrame:
    """Set each scenario against the baseline."""
    return comparison(case, tables)
