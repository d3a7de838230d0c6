"""From the market's checked tables to its terms, and to the ties' contract schedule."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date, timedelta
from math import inf

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.case import Case
from tieline.model.case.market import Bid, Contract, Market, Period, Spot, Tariff
from tieline.model.market.contracts import (
    Declaration,
    Product,
    clear_products,
    excesses,
    with_contracts,
)
from tieline.model.market.matching import Order
from tieline.schemas.assets import SERVICE_DAYS
from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import abridged, figure, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.market import notes
from tieline.tasks.inputs.market.reader import MarketFiles, period_of
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Row, Table

Service = Mapping[str, Period]


def assemble_market(
    folder: CaseFolder, files: MarketFiles, case: Case, fleet: Fleet, profiles: Profiles
) -> tuple[Case, Market | None]:
    """Return the case with all contracts on its ties, and its market if it has one."""
    findings = folder.findings
    if profiles.series["forecast"] and not (files.bids.found or case.rolling):
        findings.warn("profiles/forecast", _("not used, as there is no bids.csv"))
    if not any(table.found for table in files):
        return case, None
    for table in files:
        notes.note_what_is_beyond_the_horizon(table, case, findings)
        notes.note_hours_within_a_step(table, case, findings)
    tariffs = tuple(Tariff(*tie) for tie in fleet["ties"].frame["fee_per_mwh", "loss_rate"].rows())

    service = _days_in_service(fleet)
    agreed = list(_acting((_contract(row, case) for row in files.contracts.rows), case, service))
    findings.refuse(*abridged(list(_excesses(files.contracts, agreed, case))))
    findings.raise_problems()
    case = with_contracts(case, agreed)

    by_product = files.orders.frame.partition_by("product")
    products = [_product(orders.rows(named=True), case, tariffs, service) for orders in by_product]
    cleared = list(_acting(clear_products(case, products), case, service))
    for product in products:
        notes.note_clearing(files.orders, product, cleared, folder)

    spot = None
    if files.bids.found:
        bids = tuple(_bid(row, case, tariffs) for row in files.bids.rows)
        for tie in sorted({bid.tie for bid in bids if not case.ties.spot[bid.tie]}):
            text = _("{name} has bids but is closed to spot").format(name=case.ties.names[tie])
            findings.warn(files.bids.file, text)
        spot = Spot(bids, offer_prices(case, fleet), forecast_mw(case, profiles))
    market = Market(folder.settings.currency, tariffs, (*agreed, *cleared), spot)
    return with_contracts(case, cleared), market


def _contract(row: Row, case: Case) -> Contract:
    terms = {key: row[key] for key in ("name", "mode", "seller", "buyer", "energy_mwh", "price")}
    return Contract(tie=case.ties.names.index(row["tie"]), period=period_of(row), **terms)


def _days_in_service(fleet: Fleet) -> dict[str, Period]:
    """Return the days of each asset that has any dates."""
    return {
        name: Period(first or date.min, stop - timedelta(days=1) if stop else date.max)
        for table in fleet
        for name, first, stop in table.frame.select("name", *SERVICE_DAYS).rows()
        if first or stop
    }


def _acting(contracts: Iterable[Contract], case: Case, service: Service) -> Iterator[Contract]:
    """Yield the part of each contract in which its tie and its seller are in service."""
    for each in contracts:
        period, share = _part(each.period, service, case.ties.names[each.tie], each.seller)
        if share:
            yield replace(each, period=period, energy_mwh=share * each.energy_mwh)


def _part(period: Period, service: Service, *assets: str) -> tuple[Period, float]:
    """Return the part of a period in which these assets are in service, and its share."""
    spans = [period, *(service[name] for name in assets if name in service)]
    start, end = max(each.start for each in spans), min(each.end for each in spans)
    if end < start:
        return period, 0
    share = ((end - start).days + 1) / ((period.end - period.start).days + 1)
    return replace(period, start=start, end=end), share


def _bid(row: Row, case: Case, tariffs: tuple[Tariff, ...]) -> Bid:
    tie = case.ties.names.index(row["tie"])
    quantity_mw, price = tariffs[tie].sent(row["quantity_mw"]), tariffs[tie].netback(row["price"])
    return Bid(tie, row["buyer"], period_of(row), quantity_mw, price)


def _product(
    orders: list[Row], case: Case, tariffs: tuple[Tariff, ...], service: Service
) -> Product:
    first = orders[0]
    tie = case.ties.names.index(first["tie"])
    period, share = _part(period_of(first), service, first["tie"])
    for row in orders:
        is_absent = row["side"] == "sell" and not _part(period, service, row["party"])[1]
        row["energy_mwh"] *= 0 if is_absent else share
    declared = tuple(_declaration(row, tariffs[tie]) for row in orders)
    return Product(first["product"], first["mode"], first["method"], tie, period, declared)


def _declaration(row: Row, tariff: Tariff) -> Declaration:
    """Return an order at the sending end. An order with no price accepts any."""
    energy_mwh, price = row["energy_mwh"], row["price"]
    if row["side"] == "sell":
        return Declaration(row["party"], True, Order(energy_mwh, -inf if price is None else price))
    netback = inf if price is None else tariff.netback(price)
    return Declaration(row["party"], False, Order(tariff.sent(energy_mwh), netback))


def offer_prices(case: Case, fleet: Fleet) -> Floats:
    """Return the price of each of the renewables, or NaN for one that makes no offer."""
    stated = fleet["renewables"].frame["offer_price"].to_numpy()
    return np.where(np.isnan(stated) & case.renewables.is_wind_or_pv, 0, stated)


def forecast_mw(case: Case, profiles: Profiles) -> Floats | None:
    """Return the renewables' forecast power, or None if there is no forecast."""
    if not profiles.series["forecast"]:
        return None
    return profiles.array("forecast", list(case.renewables.names)) * case.renewables.capacity_mw


def _excesses(table: Table, contracts: list[Contract], case: Case) -> Iterator[Problem]:
    line_of = dict(table.frame["name", "line"].rows())
    for contract, step, excess_mw in excesses(case, contracts):
        capacity_mw = case.ties.capacity_mw[contract.tie, step]
        cause = _(
            "{name} takes {tie} {excess_mw} MW over its capacity of {capacity_mw} MW, first"
            " at {time}"
        ).format(
            name=quoted(contract.name),
            tie=case.ties.names[contract.tie],
            excess_mw=figure(round(excess_mw, 6)),
            capacity_mw=figure(capacity_mw),
            time=case.horizon.label(step),
        )
        yield table.problem(line_of[contract.name], "energy_mwh", cause)
