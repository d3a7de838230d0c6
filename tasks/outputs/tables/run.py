"""The table `run`, which tells one run from another in a BI tool."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import polars as pl

from tieline.schemas.language import _
from tieline.schemas.results import RUN


def run_table(about: Mapping[str, Any], started: datetime, year: int) -> pl.DataFrame:
    """Return the table's one row. `about` holds the entries of the run's manifest."""
    row = {
        "label": about["label"],
        "started": started,
        "method": about["settings"].get("operation", {}).get("method", "annual"),
        "year": year,
        "overrides": _("; ").join(map("=".join, about["overrides"].items())),
    }
    return pl.DataFrame([row], {name: each.dtype.type for name, each in RUN.columns.items()})
