"""The table `compare`: each figure of two `annual` tables."""

import polars as pl

from tieline.schemas.compare import COMPARE


def compare_table(old: pl.DataFrame, new: pl.DataFrame) -> pl.DataFrame:
    """Set each year against itself. If the runs share no year, take their years in order."""
    share_a_year = bool(set(old["year"]) & set(new["year"]))
    place = pl.col("year") if share_a_year else pl.col("year").rank("dense")

    def figures(annual: pl.DataFrame, side: str) -> pl.DataFrame:
        rows = annual.with_columns(pl.exclude("scenario", "year").cast(pl.Float64), place=place)
        keys = ["scenario", "place"]
        return rows.drop("year").unpivot(index=keys, variable_name="metric", value_name=side)

    def years(annual: pl.DataFrame, name: str) -> pl.DataFrame:
        return annual.select(pl.col("year").alias(name), place=place).unique()

    keys = ["scenario", "place", "metric"]
    return (
        figures(new, "new")
        .join(figures(old, "old"), keys, "full", coalesce=True, maintain_order="left_right")
        .join(years(new, "year"), "place", "left", maintain_order="left")
        .join(years(old, "old_year"), "place", "left", maintain_order="left")
        .sort(
            "place",
            pl.col("scenario") != "baseline",
            -pl.col("scenario").rank(),
            maintain_order=True,
        )
        .with_columns(change=pl.col("new") - pl.col("old"))
        .select(list(COMPARE.columns))
    )
