"""What must hold of any step's clearing, on random meshed networks with many equal prices."""

from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx  # noqa: PT013
from scipy.optimize import linprog

from tieline.model.market.routing import Link
from tieline.model.market.sections import SectionRoom
from tieline.model.market.sessions import Book, day_ahead, intraday

seeded = settings(max_examples=200, derandomize=True, deadline=None, database=None)
seeds = st.integers(0, 2**32 - 1).map(np.random.default_rng)
TINY = 1e-7


def quantities(random, count):
    """Often zero, often equal and often not round."""
    return random.choice([0, 10, 10, 30, 100, *random.uniform(0, 100, 4)], count)


def draw_book(random):
    regions, ties, plants, bids = random.integers(1, [6, 4, 8, 8]).tolist()
    lines = [random.choice(regions, 2, replace=False) for _ in range(2 * regions - 2)]
    links = [Link(*ends.tolist(), *(quantities(random, 2) / 3).tolist()) for ends in lines]
    for tie, room_mw in enumerate(quantities(random, ties).tolist()):
        links.append(Link(int(random.integers(regions)), regions + tie, room_mw, 0))
    return Book(
        regions,
        ties,
        links,
        SectionRoom(np.zeros((0, len(links))), np.zeros(0), np.zeros(0)),
        offer_region=random.integers(regions, size=plants),
        offer_mw=quantities(random, plants),
        offer_price=10.0 * random.integers(-1, 5, plants),
        bid_tie=random.integers(ties, size=bids),
        bid_mw=quantities(random, bids),
        bid_price=10.0 * random.integers(0, 8, bids),
    )


def as_it_turned_out(random, book):
    """The same bids and ties, with other surpluses and other room on the lines."""
    lines = [
        Link(line.tail, line.head, *(quantities(random, 2) / 3).tolist())
        for line in book.links[: -book.ties]
    ]
    links = lines + book.links[-book.ties :]
    return replace(book, links=links, offer_mw=quantities(random, len(book.offer_mw)))


def balance(book):
    """A row for each node; columns for the offers, the bids and the links."""
    node = np.eye(book.regions + book.ties)
    links = [node[link.head] - node[link.tail] for link in book.links]
    return np.array([*node[book.offer_region], *-node[book.regions + book.bid_tie], *links]).T


def limits(book):
    orders = [(0, mw) for mw in [*book.offer_mw, *book.bid_mw]]
    return np.array(orders + [(-link.backward_mw, link.forward_mw) for link in book.links])


def best_gain(book, bonus=0):
    cost = [*book.offer_price, *-(book.bid_price + bonus), *[0] * len(book.links)]
    rows = balance(book)
    return -linprog(cost, A_eq=rows, b_eq=np.zeros(len(rows)), bounds=limits(book)).fun


def assert_deliverable(book, deal):
    values = np.concatenate([deal.sold_mw.sum(0), deal.bought_mw, deal.flow_mw])
    assert balance(book) @ values == approx(0, abs=TINY)
    assert values == approx(values.clip(*limits(book).T), abs=TINY)
    assert deal.sold_mw.min() > -TINY
    assert deal.sold_mw.sum(1) == approx(deal.flow_mw[-book.ties :], abs=TINY)


def assert_no_worse_than_declared(book, deal, price):
    assert (price[:, None] >= book.offer_price)[deal.sold_mw > TINY].all()
    assert (price[book.bid_tie] <= book.bid_price)[deal.bought_mw > TINY].all()


@seeded
@given(seeds)
def test_the_gain_from_trade_is_that_of_a_linear_program(random):
    book = draw_book(random)
    deal, price = day_ahead(book)
    assert_deliverable(book, deal)
    assert_no_worse_than_declared(book, deal, price)
    gain = book.bid_price @ deal.bought_mw - book.offer_price @ deal.sold_mw.sum(0)
    assert gain == approx(best_gain(book), abs=1e-6)
    # Prices are 10 apart, so a bonus of 1 only adds the trades that gain nothing.
    assert gain + deal.bought_mw.sum() == approx(best_gain(book, bonus=1), abs=1e-6)


@seeded
@given(seeds)
def test_the_order_of_plants_bids_and_lines_changes_no_volume(random):
    book = draw_book(random)
    backwards = ("offer_region", "offer_mw", "offer_price", "bid_tie", "bid_mw", "bid_price")
    mirror = replace(
        book,
        links=book.links[: -book.ties][::-1] + book.links[-book.ties :],
        **{name: getattr(book, name)[::-1] for name in backwards},
    )
    deal, mirrored = day_ahead(book)[0], day_ahead(mirror)[0]
    assert mirrored.sold_mw.sum(0)[::-1] == approx(deal.sold_mw.sum(0), abs=TINY)
    assert mirrored.bought_mw[::-1] == approx(deal.bought_mw, abs=TINY)


@seeded
@given(seeds)
def test_whatever_the_forecast_what_is_delivered_fits_and_suits_everyone(random):
    expected = draw_book(random)
    actual = as_it_turned_out(random, expected)
    ahead, ahead_price = day_ahead(expected)
    delivered, price = intraday(actual, ahead, ahead_price)
    assert_deliverable(actual, delivered)
    assert_no_worse_than_declared(actual, delivered, price)
    priced = ~np.isnan(ahead_price)
    assert np.array_equal(price[priced], ahead_price[priced])


@seeded
@given(seeds)
def test_a_true_forecast_needs_no_correction(random):
    book = draw_book(random)
    ahead, price = day_ahead(book)
    delivered, _ = intraday(book, ahead, price)
    assert delivered.sold_mw == approx(ahead.sold_mw, abs=TINY)
    assert delivered.bought_mw == approx(ahead.bought_mw, abs=TINY)
