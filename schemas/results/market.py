"""The market's result tables; `docs/reference/market.md` is kept equal to them."""

import pandera.polars as pa

from tieline.schemas.market import MODES
from tieline.schemas.results.columns import MONTH, STEP, YEAR, number, table, text

SESSIONS = ("day_ahead", "intraday")

_SESSION = {"session": text("The spot session", SESSIONS), "tie": text("The tie")}
_CURRENCY = {"currency": text("The case's `currency`")}

CLEARING = table(
    "clearing",
    "What each tie's spot sessions cleared in each step.",
    ["session", "tie", "time"],
    {
        **STEP,
        **_SESSION,
        "volume_mw": number("MW", "Net sales, as sent; negative when taken back", signed=True),
        "price": number("per MWh", "As sent; null without a trade", signed=True, null=True),
        **_CURRENCY,
    },
)

TRADES = table(
    "trades",
    "Each party's spot trades. A party that did not trade in a step has no row.",
    ["session", "tie", "party", "time"],
    {
        **STEP,
        **_SESSION,
        "party": text("A plant or a buyer"),
        "role": text("Its side", ["seller", "buyer"]),
        "volume_mw": number("MW", "Sold or bought, as sent; negative when taken back", signed=True),
        "price": number("per MWh", "The tie's price, as sent", signed=True),
        "delivered_mw": number("MW", "The volume that arrives", signed=True),
        "delivered_price": number("per MWh", "The price as received, with the fee", signed=True),
        **_CURRENCY,
    },
)

CONTRACTS = table(
    "contracts",
    "Each contract in each month. A product has a contract for each of its sellers and buyers.",
    ["name", "seller", "buyer", "year", "month"],
    {
        "name": text("The contract or product"),
        "mode": text("The kind of trade", MODES),
        "tie": text("The tie"),
        "seller": text("A plant, or `grid`"),
        "buyer": text("The party in the other province"),
        **YEAR,
        **MONTH,
        "energy_mwh": number("MWh", "Energy in this month, as sent"),
        "price": number("per MWh", "As sent", signed=True),
        "shortfall_mwh": number("MWh", "Its share of what the seller sold and did not generate"),
        **_CURRENCY,
    },
)

SETTLEMENT = table(
    "settlement",
    "What each party receives or pays. Amounts add up to zero in each month and market.",
    ["year", "month", "market", "party", "role"],
    {
        **YEAR,
        **MONTH,
        "market": text("A mode or a session", MODES + SESSIONS),
        "party": text("A seller, a buyer or a tie"),
        "role": text("Its part", ["seller", "buyer", "line"]),
        "energy_mwh": number("MWh", "Energy sold, bought or carried, as sent", signed=True),
        "delivered_mwh": number("MWh", "The part of it that arrives", signed=True),
        "amount": number("currency", "Money received; negative when paid", signed=True),
        **_CURRENCY,
    },
)

MARKET_SCHEMAS: dict[str, pa.DataFrameSchema] = {
    str(schema.name): schema for schema in (CLEARING, TRADES, CONTRACTS, SETTLEMENT)
}
