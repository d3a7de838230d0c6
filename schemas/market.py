"""The market's input tables. Prices are in the case's `currency`."""

from tieline.schemas.assets import DAYS, DAYS_IN_ORDER
from tieline.schemas.columns import Default, choice, number, table, text
from tieline.schemas.language import N_

MODES = ("priority_plan", "delivery", "direct", "generation_rights")

_MODE = choice("The kind of trade", MODES)
_TIE = text("The tie that carries it")
_PERIOD = {
    **DAYS,
    "hours": text("Part of each day, such as `8-22`, `22-8` or `8:30-12`", Default(N_("all day"))),
}

CONTRACTS = table(
    "contracts",
    "Deals already made",
    {
        "name": text("Unique among contracts and products"),
        "mode": _MODE,
        "tie": _TIE,
        "seller": text("A plant of the case, or `grid`"),
        "buyer": text("A party in the other province"),
        **_PERIOD,
        "energy_mwh": number("Energy over the whole period, at the sending end", "MWh"),
        "price": number("Price at the sending end", "per MWh", low=None),
    },
    [DAYS_IN_ORDER],
)

ORDERS = table(
    "orders",
    "Orders to buy and sell medium- and long-term products",
    {
        "product": text("Its rows share one mode, method, tie and period"),
        "mode": _MODE,
        "method": choice("How the price is found", ["auction", "listing"]),
        "tie": _TIE,
        **_PERIOD,
        "side": choice("What the party wants to do", ["buy", "sell"]),
        "party": text("A seller or a buyer, as in a contract"),
        "energy_mwh": number("Energy over the whole period; a buyer's as received", "MWh"),
        "price": number(
            "Worst price that the party accepts; a buyer's as received",
            "per MWh",
            Default(N_("the posted price, for one who takes a listing")),
            low=None,
        ),
    },
    [DAYS_IN_ORDER],
)

BIDS = table(
    "bids",
    "Bids for spot power",
    {
        "tie": _TIE,
        "buyer": text("A party in the other province"),
        **_PERIOD,
        "quantity_mw": number("Power wanted in each step, as received", "MW"),
        "price": number("Highest price, as received and with the fee", "per MWh", low=None),
    },
    [DAYS_IN_ORDER],
)

MARKET_TABLES = (CONTRACTS, ORDERS, BIDS)
