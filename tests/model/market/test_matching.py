"""The auction and the listing, worked out on paper."""

import pytest

from tieline.model.market.matching import Order, auction, auction_price, listing


def orders(*pairs):
    return [Order(*pair) for pair in pairs]


def test_the_highest_bids_meet_the_lowest_offers_at_the_mean_of_the_last_pair():
    # 300 takes 100 at 100 and 20 at 200; 240 takes 60 more at 200; 150 is below 200.
    offers, bids = (
        orders((100, 200), (100, 100), (50, 260)),
        orders((40, 150), (120, 300), (60, 240)),
    )
    match = auction(offers, bids)
    assert match == ([80, 100, 0], [0, 120, 60])
    assert auction_price(offers, bids, match) == (240 + 200) / 2


def test_a_bid_equal_to_the_offer_trades():
    assert auction(orders((10, 50)), orders((30, 50))) == ([10], [10])


def test_nothing_trades_when_every_bid_is_below_every_offer():
    offers, bids = orders((10, 50)), orders((10, 49.99))
    match = auction(offers, bids)
    assert match == ([0], [0])
    assert auction_price(offers, bids, match) is None


def test_equal_prices_share_in_proportion_on_either_side():
    assert auction(orders((30, 5), (90, 5)), orders((60, 9))).sold == [15, 45]
    assert auction(orders((60, 5)), orders((20, 10), (20, 9), (60, 9))).bought == [20, 10, 30]


def test_a_limit_keeps_the_best_pairs_and_they_set_the_price():
    offers, bids = orders((50, 10), (50, 30)), orders((50, 100), (50, 60))
    match = auction(offers, bids, limit=50)
    assert match == ([50, 0], [50, 0])
    assert auction_price(offers, bids, match) == 55


def test_rounding_error_does_not_set_the_price():
    offers, bids = orders((0.3, 10), (5, 90)), orders((0.1, 100), (0.2, 100))  # 0.1 + 0.2 > 0.3
    assert auction_price(offers, bids, auction(offers, bids)) == 55


def test_a_listing_is_shared_among_those_who_accept_its_price():
    takers = orders((100, 500), (50, 200), (80, 199))
    match = listing(orders((90, 200)), takers, price=200, limit=1000)
    assert match.sold == [90]
    assert match.bought == pytest.approx([60, 30, 0])


def test_an_undersubscribed_listing_sells_what_is_taken():
    assert listing(orders((20, 1), (30, 150)), orders((90, 200)), 200, 1000) == ([20, 30], [50])
