"""Reading the market's tables, and checking each row against the rules of its mode."""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import polars as pl

from tieline.model.case.market import MINUTES_IN_DAY, Period
from tieline.model.market.contracts import GRID, METHODS, MODES, may_buy, may_sell
from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.schemas.market import BIDS, CONTRACTS, ORDERS
from tieline.tasks.inputs import names
from tieline.tasks.inputs.findings import abridged, figure, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Row, Table, read_table
from tieline.tasks.inputs.tables.references import repeated_names, respelled

_CLOCK = r"([0-9]{1,2})(?::([0-5][0-9]))?"
_HOURS = re.compile(rf"{_CLOCK}\s*[-–—~]\s*{_CLOCK}")


class MarketFiles(NamedTuple):
    contracts: Table
    orders: Table
    bids: Table


def read_market_files(folder: CaseFolder, fleet: Fleet) -> MarketFiles:
    """Return the market's tables. Their problems go to the folder's findings."""
    findings, kinds = folder.findings, _kinds(fleet)
    contracts, orders, bids = (
        respelled(read_table(folder, schema), "tie", fleet["ties"].names, findings)
        for schema in (CONTRACTS, ORDERS, BIDS)
    )
    contracts = respelled(contracts, "seller", kinds, findings)
    orders = respelled(orders, "party", kinds, findings, pl.col("side") == "sell")
    # The results know a contract or a product by its name alone.
    products = replace(orders, frame=orders.frame.filter(pl.col("product").is_first_distinct()))
    named = (contracts, "name"), (products, "product")
    checks = [repeated_names(named, _("{name} is already the name in {place}")), _products(orders)]
    for table in (contracts, orders, bids):
        checks.append(_hours(table))
        if not any(assets.failed for assets in fleet):
            checks += [_ties(table, fleet["ties"].names), _parties(table, kinds)]
    for problems in checks:
        findings.refuse(*abridged(list(problems)))
    return MarketFiles(contracts, orders, bids)


def period_of(row: Row) -> Period:
    return Period(row["start"], row["end"], *minutes(row["hours"]) or ())


def minutes(hours: str | None) -> tuple[int, int] | None:
    """Return the minutes of the day at which `hours` begins and ends, or None if it is bad."""
    if hours is None:
        return 0, MINUTES_IN_DAY
    match = _HOURS.fullmatch(unicodedata.normalize("NFKC", hours))
    if not match:
        return None
    first, last = (int(match[hour]) * 60 + int(match[hour + 1] or 0) for hour in (1, 3))
    sensible = first != last and first < MINUTES_IN_DAY and last <= MINUTES_IN_DAY
    return (first, last) if sensible else None


def _kinds(fleet: Fleet) -> dict[str, str]:
    """Return the kind of each party in the province that could sell, by its name."""
    kinds = {GRID: GRID}
    kinds |= {name: kind for kind in ("thermal", "hydro", "storage") for name in fleet[kind].names}
    renewables = fleet["renewables"].frame.select("name", pl.col("kind").fill_null("wind"))
    return kinds | dict(renewables.drop_nulls().rows())


def _hours(table: Table) -> Iterator[Problem]:
    for row in table.rows:
        if minutes(row["hours"]) is None:
            cause = _(
                "{hours} is not two different times of day, such as 8-22 or 22-8. If a spreadsheet"
                " turned it into a date, write 8:00-22:00"
            ).format(hours=quoted(row["hours"]))
            yield table.problem(row["line"], "hours", cause)


def _ties(table: Table, ties: Collection[str]) -> Iterator[Problem]:
    for row in table.rows:
        if row["tie"] is not None and row["tie"] not in ties:
            cause = _("there is no tie {tie}; {hint}").format(
                tie=quoted(row["tie"]), hint=names.hint(row["tie"], ties, _("ties"))
            )
            yield table.problem(row["line"], "tie", cause)


def _parties(table: Table, kinds: Mapping[str, str]) -> Iterator[Problem]:
    for row in table.rows:
        for column in ("seller", "buyer", "party"):
            party, mode = row.get(column), row.get("mode")
            side = row["side"] if "side" in row else column.removesuffix("er")
            if party is None or ("mode" in row and mode not in MODES):
                continue
            if side == "sell" and (cause := _why_not_seller(party, str(mode), kinds)):
                yield table.problem(row["line"], column, cause)
            if side == "buy" and not may_buy(mode, kinds.get(party)):
                buyer = MODES[mode].buyer if mode else _("a party")
                text = _("{party} is in this province; the buyer is {buyer} in the other")
                cause = text.format(party=quoted(party), buyer=buyer)
                yield table.problem(row["line"], column, cause)


def _why_not_seller(party: str, mode: str, kinds: Mapping[str, str]) -> str | None:
    if party not in kinds:
        allowed = [name for name, kind in kinds.items() if may_sell(mode, kind)]
        hint = names.hint(party, allowed, _("{mode} sellers").format(mode=mode))
        return _("there is no plant {party}; {hint}").format(party=quoted(party), hint=hint)
    if not may_sell(mode, kinds[party]):
        text = _("{party} may not sell in mode {mode}, where the seller is {seller}")
        return text.format(party=party, mode=mode, seller=MODES[mode].seller)
    return None


def _products(orders: Table) -> Iterator[Problem]:
    for product in orders.frame.drop_nulls("product").partition_by("product"):
        first, *others = product.rows(named=True)
        mode, method = first["mode"], first["method"]
        if mode in MODES and method in ("auction", "listing") and method not in MODES[mode].methods:
            text = _("mode {mode} has no {method}: its price comes from {price}")
            cause = text.format(mode=mode, method=METHODS[method], price=MODES[mode].price)
            yield orders.problem(first["line"], "method", cause)
        for row in others:
            yield from _differences(orders, first, row)
            if method == "listing" and row["side"] == first["side"]:
                text = _("line {line} posts this listing; later rows take the other side")
                cause = text.format(line=first["line"])
                yield orders.problem(row["line"], "side", cause)
        for row in [first] if method == "listing" else [first, *others]:
            if row["price"] is None and (row["line"], "price") not in orders.unreadable:
                cause = _("the cell is blank; only a row that takes a listing needs no price")
                yield orders.problem(row["line"], "price", cause)


def _differences(orders: Table, first: Row, row: Row) -> Iterator[Problem]:
    for column in ("mode", "method", "tie", "start", "end", "hours"):
        pair = [minutes(r[column]) if column == "hours" else r[column] for r in (first, row)]
        if None not in pair and pair[0] != pair[1]:
            here, there = (quoted(figure(each[column] or "")) for each in (row, first))
            text = _("{here} differs from {there} on line {line}, for the same product")
            cause = text.format(here=here, there=there, line=first["line"])
            yield orders.problem(row["line"], column, cause)
