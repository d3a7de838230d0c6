"""The example's market. Only the DC line's fee and losses are real: the rest is illustrative.

The contracts and products add up to the paper's 36 TWh. Half is on the DC line: 12.96 TWh around
the clock and 5.04 TWh from 08:00 to 22:00, which puts the night at 60% of the day.
"""

from collections.abc import Mapping

import polars as pl

from tieline.data.frames import table

TIE, FEE_PER_MWH, LOSS_RATE = "qishao_dc", 60.2, 0.065
OFFER_PRICES = {"hexi_wind": 60, "east_wind": 70, "hexi_pv": 90, "east_pv": 100}

# name, mode, tie, seller, buyer, hours, MWh, price
CONTRACTS = (
    ("plan", "priority_plan", TIE, "hexi_wind", "receiving_grid", None, 4_000_000, 260),
    ("base", "delivery", TIE, "grid", "receiving_grid", None, 6_960_000, 290),
    ("daytime", "delivery", TIE, "grid", "receiving_grid", "8-22", 2_040_000, 320),
    ("coal_swap", "generation_rights", TIE, "hexi_wind", "coal_plant", None, 500_000, 210),
    ("regional", "delivery", "northwest_ac", "grid", "neighbouring_grid", None, 18_000_000, 280),
)
# product, mode, method, hours: then side, party, MWh, price. Both products sell out.
PRODUCTS = {
    ("wind_auction", "direct", "auction", None): (
        ("sell", "hexi_wind", 1_200_000, 190),
        ("sell", "east_wind", 300_000, 220),
        ("buy", "smelter", 900_000, 340),
        ("buy", "retailer", 800_000, 320),
    ),
    ("pv_listing", "delivery", "listing", "8-22"): (
        ("sell", "hexi_pv", 3_000_000, 240),
        ("buy", "receiving_grid", 2_500_000, 350),
        ("buy", "second_grid", 1_000_000, 330),
    ),
}
# buyer, first day, last day, hours, MW, price
BIDS = (
    ("receiving_grid", "01-01", "12-31", "8-22", 1000, 380),
    ("receiving_grid", "01-01", "12-31", "22-8", 400, 260),
    ("receiving_grid", "07-01", "08-31", "10-22", 800, 450),
    ("second_grid", "01-01", "12-31", None, 500, 220),
    ("second_grid", "01-01", "12-31", None, 500, 140),
)


def market_files(years: range, assets: Mapping[str, pl.DataFrame]) -> dict[str, pl.DataFrame]:
    """The market's tables, and the asset tables that gain columns from it."""
    contracts = [
        (f"{name}_{year}", mode, tie, seller, buyer, f"{year}-01-01", f"{year}-12-31", *terms)
        for year in years
        for name, mode, tie, seller, buyer, *terms in CONTRACTS
    ]
    orders = [
        (f"{name}_{year}", mode, method, TIE, f"{year}-01-01", f"{year}-12-31", hours, *order)
        for year in years
        for (name, mode, method, hours), declared in PRODUCTS.items()
        for order in declared
    ]
    bids = [
        (TIE, buyer, f"{year}-{start}", f"{year}-{end}", *terms)
        for year in years
        for buyer, start, end, *terms in BIDS
    ]
    on_the_line = pl.when(pl.col("name") == TIE)
    return {
        "contracts": table(
            "name mode tie seller buyer start end hours energy_mwh price", contracts
        ),
        "orders": table(
            "product mode method tie start end hours side party energy_mwh price", orders
        ),
        "bids": table("tie buyer start end hours quantity_mw price", bids),
        "ties": assets["ties"].with_columns(
            fee_per_mwh=on_the_line.then(FEE_PER_MWH), loss_rate=on_the_line.then(LOSS_RATE)
        ),
        "renewables": assets["renewables"].with_columns(
            offer_price=pl.col("name").replace_strict(OFFER_PRICES, default=None)
        ),
    }
