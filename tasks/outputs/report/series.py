"""The series by step that several sections draw."""

from collections.abc import Mapping
from dataclasses import dataclass

import polars as pl

MOST_TIES = 24


@dataclass(frozen=True)
class StepSeries:
    """The system's balance and the ties' flows. Each frame has a row for each step, in order."""

    system: dict[str, pl.DataFrame]  # by scenario: `balance`, summed over the regions
    ties: dict[str, dict[str, pl.DataFrame]]  # by name, most spot first, and then by scenario
    ties_left_out: int
    provinces: dict[str, dict[str, pl.DataFrame]]  # of a group: each one's own `system`


def read_series(tables: Mapping[str, pl.DataFrame]) -> StepSeries:
    def by_scenario(table: pl.DataFrame) -> dict[str, pl.DataFrame]:
        parts = table.partition_by("scenario", as_dict=True)
        return {str(scenario): part.sort("time") for (scenario,), part in parts.items()}

    def system(balance: pl.DataFrame) -> dict[str, pl.DataFrame]:
        steps = balance.group_by("scenario", "time", "local_time", maintain_order=True)
        return by_scenario(steps.agg(pl.col("^.*_mw$").sum()))

    provinces = (
        tables["provinces"]["province"].unique(maintain_order=True) if "provinces" in tables else ()
    )
    flows = tables["exchange"].filter(kind="corridor" if "provinces" in tables else "tie")
    sold = flows.group_by("name", maintain_order=True).agg(pl.col("spot_mw").abs().sum())
    names = sold.sort("spot_mw", descending=True, maintain_order=True)["name"][:MOST_TIES]
    return StepSeries(
        system=system(tables["balance"]),
        ties={name: by_scenario(flows.filter(name=name)) for name in names},
        ties_left_out=len(sold) - len(names),
        provinces={
            name: system(tables["balance"].filter(pl.col("region").str.starts_with(f"{name}.")))
            for name in provinces
        },
    )
