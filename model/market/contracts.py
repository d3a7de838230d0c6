"""Medium- and long-term trade (the paper's 2.1): who may trade, and how deals fill the ties."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tieline.model.case import Case
from tieline.model.case.market import Contract, Period
from tieline.model.market.matching import Order, auction, auction_price, listing
from tieline.model.tolerances import FLOAT_ERROR, ROUNDING
from tieline.schemas.language import N_
from tieline.schemas.results.kinds import PLANT_KINDS

GRID = "grid"  # The province's grid company, selling from no plant in particular.


class Mode(NamedTuple):
    """The rules of one kind of trade, and their wording in messages."""

    seller_kinds: tuple[str, ...]
    methods: tuple[str, ...]  # ways to find a price, besides stating it in a contract
    seller: str
    buyer: str
    price: str


METHODS = {"auction": N_("auction"), "listing": N_("listing")}  # as a message names them
MODES = {
    "priority_plan": Mode(
        seller_kinds=("wind", "pv", GRID),
        methods=(),
        seller=N_("a wind or PV plant, or grid"),
        buyer=N_("a grid company"),
        price=N_("the government"),
    ),
    "delivery": Mode(
        seller_kinds=(*PLANT_KINDS, GRID),
        methods=("auction", "listing"),
        seller=N_("a plant, or grid"),
        buyer=N_("a grid company"),
        price=N_("negotiation, auction or listing"),
    ),
    "direct": Mode(
        seller_kinds=("wind", "pv"),
        methods=("auction", "listing"),
        seller=N_("a wind or PV plant"),
        buyer=N_("a consumer or retailer"),
        price=N_("negotiation, auction or listing"),
    ),
    "generation_rights": Mode(
        seller_kinds=("wind", "pv"),
        methods=("auction",),
        seller=N_("a wind or PV plant"),
        buyer=N_("a thermal generator"),
        price=N_("negotiation or auction"),
    ),
}


@dataclass(frozen=True)
class Declaration:
    """One party's order for a product."""

    party: str
    sells: bool
    order: Order


@dataclass(frozen=True)
class Product:
    """Energy over one tie and period, put to auction or listed by its first declaration."""

    name: str
    mode: str
    method: str
    tie: int
    period: Period
    declarations: tuple[Declaration, ...]


class Excess(NamedTuple):
    """The first step in which a contract does not fit its tie."""

    contract: Contract
    step: int
    mw: float


def may_sell(mode: str, kind: str) -> bool:
    """`kind` is that of one of the province's plants, or `GRID`."""
    return kind in MODES[mode].seller_kinds


def may_buy(mode: str | None, kind: str | None) -> bool:
    """Buyers are in the other province, and so have no `kind` here. Spot has no mode.

    A buyer may go by the name `grid` wherever the buyer is a grid company.
    """
    between_grids = mode is None or may_sell(mode, GRID)
    return kind is None or (kind == GRID and between_grids)


def excesses(case: Case, contracts: Iterable[Contract]) -> Iterator[Excess]:
    """The contracts that their tie has no room for. Priority plans have first claim on it."""
    room_mw = case.ties.capacity_mw - case.ties.contract_mw
    for contract in sorted(contracts, key=lambda contract: contract.mode != "priority_plan"):
        flow_mw = contract.flow_mw(case.horizon)
        left_mw = room_mw[contract.tie] - flow_mw
        over = np.flatnonzero((left_mw < -ROUNDING) & (flow_mw > 0))
        if over.size:
            yield Excess(contract, int(over[0]), -float(left_mw[over[0]]))
        else:
            room_mw[contract.tie] = left_mw


def with_contracts(case: Case, contracts: Iterable[Contract]) -> Case:
    """The case with these contracts added to its ties' schedule."""
    contract_mw = case.ties.contract_mw.copy()
    for contract in contracts:
        contract_mw[contract.tie] += contract.flow_mw(case.horizon)
    return case.with_assets(replace(case.ties, contract_mw=contract_mw))


def clear_products(case: Case, products: Iterable[Product]) -> list[Contract]:
    """Clear the products in turn, each within what those before it left of the tie."""
    contracts: list[Contract] = []
    for product in products:
        made = _clear(product, _room_mwh(case, product))
        case = with_contracts(case, made)
        contracts += made
    return contracts


def _room_mwh(case: Case, product: Product) -> float:
    """The most energy that fits the tie in every step, when spread evenly."""
    spread = product.period.mw_per_mwh(case.horizon)
    room_mw = (case.ties.capacity_mw - case.ties.contract_mw)[product.tie]
    steps = spread > 0
    return max(float((room_mw[steps] / spread[steps]).min()), 0) if steps.any() else 0


def _clear(product: Product, room_mwh: float) -> list[Contract]:
    """A contract for each seller and buyer: every buyer takes the same mix of the sellers."""
    selling = [one for one in product.declarations if one.sells]
    buying = [one for one in product.declarations if not one.sells]
    offers, bids = [one.order for one in selling], [one.order for one in buying]
    price: float | None
    if product.method == "listing":
        price = product.declarations[0].order.price
        match = listing(offers, bids, price, room_mwh)
    else:
        match = auction(offers, bids, room_mwh)
        price = auction_price(offers, bids, match)
    if price is None:
        return []
    name, mode, tie, period = product.name, product.mode, product.tie, product.period
    return [
        Contract(name, mode, tie, seller, buyer, period, sold * bought / sum(match.sold), price)
        for seller, sold in _by_party(selling, match.sold).items()
        for buyer, bought in _by_party(buying, match.bought).items()
    ]


def _by_party(declarations: Sequence[Declaration], volumes: Sequence[float]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for declaration, volume in zip(declarations, volumes, strict=True):
        if volume > FLOAT_ERROR:
            totals[declaration.party] += volume
    return totals
