"""Who pays whom in a group. A path is settled as one tie, and its corridors share the fees."""

import polars as pl

from tieline.model.market.settlement import MONTH


def path_tariffs(legs: pl.DataFrame) -> pl.DataFrame:
    """Return, for each path, the fee and the loss of one tie that would do the same."""
    arrives = pl.last("arrives")
    return legs.group_by("tie", maintain_order=True).agg(
        fee_per_mwh=(pl.col("fee_per_mwh") * pl.col("arrives")).sum() / arrives,
        loss_rate=1 - arrives,
    )


def by_corridor(settlement: pl.DataFrame, legs: pl.DataFrame) -> pl.DataFrame:
    """Return the settlement with each path's fees paid to its corridors, on what arrives."""
    sent_mwh = pl.col("energy_mwh")
    fees = (
        settlement.filter(role="line")
        .join(legs, left_on="party", right_on="tie", maintain_order="left_right")
        .group_by(*MONTH, "market", "corridor", "role", maintain_order=True)
        .agg(
            energy_mwh=(sent_mwh * pl.col("sent")).sum(),
            delivered_mwh=(sent_mwh * pl.col("arrives")).sum(),
            amount=(sent_mwh * pl.col("arrives") * pl.col("fee_per_mwh")).sum(),
        )
        .rename({"corridor": "party"})
    )
    return pl.concat([settlement.remove(role="line"), fees]).sort(*MONTH, maintain_order=True)
