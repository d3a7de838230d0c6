"""A group's result tables; `docs/reference/group.md` is kept equal to those that are its own."""

import pandera.polars as pa

from tieline.schemas.results import RESULT_SCHEMAS
from tieline.schemas.results.balances import ENERGY_BALANCE, POWER_BALANCE
from tieline.schemas.results.by_step import BALANCE, EXCHANGE
from tieline.schemas.results.columns import MONTH, YEAR, number, table, text
from tieline.schemas.results.market import CLEARING, MARKET_SCHEMAS, TRADES
from tieline.schemas.results.prices import PRICE_SCHEMAS
from tieline.schemas.results.totals import MONTHLY, SOLVES

REASONS = ("path_full", "price", "no_buyer", "stability")

_SCENARIO = {"scenario": text("`baseline` or `market`")}
_PROVINCE = {"province": text("The province")}
PROVINCE_COLUMNS = {
    "spot_bought_mwh": number("MWh", "Spot bought, as received"),
    **{name: SOLVES.columns[name] for name in ("status", "seconds", "cost_gap_pct")},
}

PROVINCES = table(
    "provinces",
    "Each province's totals for each month.",
    ["scenario", "province", "year", "month"],
    {**_SCENARIO, **_PROVINCE, **MONTHLY.columns, **PROVINCE_COLUMNS},
)

CORRIDORS = table(
    "corridors",
    "Each corridor's use in each month. Energy is measured where it is sent.",
    ["scenario", "corridor", "year", "month"],
    {
        **_SCENARIO,
        "corridor": text("The corridor"),
        **YEAR,
        **MONTH,
        "contract_mwh": number("MWh", "Contract flow; negative in reverse", signed=True),
        "spot_forward_mwh": number("MWh", "Spot sent from `from`"),
        "spot_reverse_mwh": number("MWh", "Spot sent from `to`"),
        "loss_mwh": number("MWh", "What the contract and spot lose on the way"),
        "carried_mwh": number("MWh", "Net flow in each step, in whichever direction"),
        "capacity_mwh": number("MWh", "What the larger of its two capacities could carry"),
        "full_hours": number("h", "Time at a capacity that is above 0, or at its spot limit"),
    },
)

UNSOLD = table(
    "unsold",
    "Why offered surplus stayed unsold in the `market` scenario.",
    ["province", "year", "month", "reason"],
    {
        **_PROVINCE,
        **YEAR,
        **MONTH,
        "reason": text("The reason", REASONS),
        "unsold_mwh": number("MWh", "Surplus put down to this reason"),
    },
)

BALANCES = [
    table(
        f"province_{schema.name}",
        "The same for each province.",
        ["province", *(schema.metadata or {})["key"]],
        {**_PROVINCE, **schema.columns},
    )
    for schema in (POWER_BALANCE, ENERGY_BALANCE)
]

_SELLER = {"province": text("The province that sells")}
_SIGNED = number(
    "MW", "Net spot flow; negative in reverse, or into a region", signed=True, null=True
)

GROUP_SCHEMAS: dict[str, pa.DataFrameSchema] = {
    **RESULT_SCHEMAS,
    **PRICE_SCHEMAS,
    **MARKET_SCHEMAS,
    "exchange": EXCHANGE.update_column("spot_mw", checks=_SIGNED.checks),
    "balance": BALANCE.update_column("spot_export_mw", checks=_SIGNED.checks),
    "clearing": CLEARING.add_columns(_SELLER),
    "trades": TRADES.add_columns(_SELLER),
    **{str(schema.name): schema for schema in (PROVINCES, CORRIDORS, UNSOLD, *BALANCES)},
}
