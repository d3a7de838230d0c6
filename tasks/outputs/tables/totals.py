"""Sums the rows of `monthly` or `annual`, and derives the rates and the gap from the sums."""

import polars as pl

from tieline.schemas.results.totals import ANNUAL

# The columns that add up over months, years and provinces.
ADDITIVE = [
    name
    for name in ANNUAL.columns
    if name not in ("scenario", "year") and not name.endswith(("_pct", "_pp", "_price"))
]
GAP_MWH = pl.col("waste_mwh") - pl.col("waste_bound_mwh")
# How much of a difference may be due to the solver: the gap, or the rolling method's noise.
DOUBT_MWH = GAP_MWH.fill_null(pl.col("noise_mwh"))
# Two sums of the same waste can differ by this much, from the solver's rounding alone.
WASTE_NOISE_MWH = 1e-3 + 1e-6 * pl.col("waste_mwh")
_LEAST_PRICED_MWH = 1e-3


def total(rows: pl.DataFrame, *by: str, **instead: pl.Expr) -> pl.DataFrame:
    """Return the figures of `annual` for each group of the columns `by`.

    A column with no figure in a group stays null. `instead` aggregates a column in another way.
    """
    sums = {name: pl.when(pl.col(name).count() > 0).then(stable_sum(name)) for name in ADDITIVE}
    # The noise of months, or of provinces, is independent, so its squares add up.
    squares = (noise_mwh := pl.col("noise_mwh")).sort() ** 2
    sums["noise_mwh"] = pl.when(noise_mwh.count() > 0).then(squares.sum().sqrt())
    return with_rates(rows.group_by(by, maintain_order=True).agg(**sums | instead))


def stable_sum(column: str) -> pl.Expr:
    """Return a column's sum in order of size, so that two runs agree to the last digit."""
    return pl.col(column).sort().sum()


def percent(part: pl.Expr, whole: pl.Expr) -> pl.Expr:
    """Return a share in percent, or null if the whole is zero."""
    return pl.when(whole > 0).then(100 * part / whole)


DOUBT_PP = percent(DOUBT_MWH, pl.col("available_mwh"))


def with_curtailment_rates(totals: pl.DataFrame) -> pl.DataFrame:
    """Return rows of energies with the rates of curtailment and of utilisation."""
    rates = {
        f"{kind}curtailment_pct": percent(
            pl.col(f"{kind}curtailed_mwh"), pl.col(f"{kind}available_mwh")
        )
        for kind in ("wind_", "pv_", "")
    }
    utilisation = (100 - rates["curtailment_pct"]).clip(lower_bound=0)
    return totals.with_columns(**rates, utilisation_pct=utilisation)


def with_rates(totals: pl.DataFrame) -> pl.DataFrame:
    """Return rows of totals with the rates, the prices and the gap that follow from them."""
    waste, bound = pl.col("waste_mwh"), pl.col("waste_bound_mwh")
    # A bound further above the waste than rounding explains is left for the audit to refuse.
    rounded_up = (bound - waste).is_between(0, WASTE_NOISE_MWH)
    return (
        with_curtailment_rates(totals)
        .with_columns(
            waste_bound_mwh=pl.when(rounded_up).then(waste).otherwise(bound.clip(lower_bound=0))
        )
        .with_columns(
            gap_pp=percent(GAP_MWH, pl.col("available_mwh")).fill_null(
                pl.when(GAP_MWH <= WASTE_NOISE_MWH).then(0.0)
            ),
            mean_price=_per_mwh("load_payment", pl.col("load_mwh")),
            **{
                f"{kind}_capture_price": _per_mwh(
                    f"{kind}_revenue",
                    pl.col(f"{kind}_available_mwh") - pl.col(f"{kind}_curtailed_mwh"),
                )
                for kind in ("wind", "pv")
            },
        )
    )


def _per_mwh(money: str, energy_mwh: pl.Expr) -> pl.Expr:
    return pl.when(energy_mwh > _LEAST_PRICED_MWH).then(pl.col(money) / energy_mwh)
