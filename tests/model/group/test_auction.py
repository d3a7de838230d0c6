"""One step's auction: cases by arithmetic, and seeded meshes against an enumeration of paths."""

from collections import Counter
from random import Random

import pytest
from pytest import approx  # noqa: PT013

from tieline.model.case.market import Tariff
from tieline.model.group.clearing.auction import match, prices
from tieline.model.group.clearing.paths import Arc, Graph
from tieline.model.market.matching import Order
from tieline.model.market.splitting import Placed


def grid(province, links, sections=()):
    """A link is (tail, head, room, reverse room, fee, loss), and has the arcs 2i and 2i + 1.

    A section is ({link: weight}, room, reverse room).
    """
    limits = [({i: 1}, *link[2:4]) for i, link in enumerate(links)] + list(sections)
    arcs = []
    for i, (tail, head, _, _, *tariff) in enumerate(links):
        for ends, sign in (((tail, head), 1), ((head, tail), -1)):
            loads = [
                (2 * row + back, sign * weights[i] * (-1) ** back)
                for row, (weights, _, _) in enumerate(limits)
                for back in (0, 1)
                if i in weights
            ]
            arcs.append(Arc(*ends, tuple(loads), Tariff(*tariff) if tariff else None))
    return Graph(tuple(province), tuple(arcs)), [mw for limit in limits for mw in limit[1:]]


def orders(*rows):
    return [Placed(region, Order(mw, price)) for region, mw, price in rows]


def total(trades, field):
    sums = Counter()
    for trade in trades:
        sums[getattr(trade, field)] += trade.sent_mw
    return dict(sums)


def test_the_worked_example():
    network, room = grid([0, 1, 2], [(0, 1, 200, 0, 20, 0.04), (1, 2, 500, 0, 30, 0.05)])
    bids = orders((2, 100, 500), (1, 60, 300), (2, 100, 250))
    trades = match(network, orders((0, 300, 50)), bids, room)
    assert [trade.bid_price for trade in trades] == approx([409.44, 268.8, 181.44])
    assert [trade.sent_mw for trade in trades] == approx([109.649, 62.5, 27.851], abs=1e-3)
    assert prices(trades) == approx([115.72] * 3)


def test_equal_offers_and_equal_bids_share_in_proportion():
    links = [(0, 2, 999, 0, 5, 0), (1, 2, 999, 0, 5, 0), (2, 3, 60, 0, 5, 0), (3, 4, 999, 0)]
    network, room = grid([0, 1, 2, 3, 3], links)
    offers, bids = orders((0, 100, 0), (1, 300, 0)), orders((3, 50, 200), (4, 100, 200))
    trades = match(network, offers, bids, room)
    assert total(trades, "offer") == approx({0: 15, 1: 45})
    assert total(trades, "bid") == approx({0: 20, 1: 40})


def test_equal_corridors_share_by_their_room_and_a_dearer_one_waits():
    links = [(0, 1, 100, 0, 10, 0), (0, 1, 300, 0, 10, 0), (0, 1, 500, 0, 11, 0)]
    network, room = grid([0, 1], links)
    trades = match(network, orders((0, 200, 0)), orders((1, 900, 50)), room)
    assert total(trades, "path") == approx({(0,): 50, (2,): 150})


def test_a_chain_of_twin_corridors_is_not_enumerated():
    links = [(i, i + 1, room, 0, 1, 0) for i in range(40) for room in (100, 300)]
    network, room = grid(range(41), links)
    trades = match(network, orders((0, 80, 0)), orders((40, 900, 50)), room)
    assert flows(network, trades) == approx({2 * i: (20, 60)[i % 2] for i in range(80)})


def test_a_province_does_not_buy_from_itself_and_its_bid_hides_no_other():
    network, room = grid([0, 0, 1], [(0, 1, 500, 500), (1, 2, 500, 0, 0, 0)])
    trades = match(network, orders((0, 100, 0)), orders((1, 100, 900), (2, 40, 100)), room)
    assert total(trades, "bid") == approx({1: 40})


def test_a_bid_equal_to_the_offer_trades_and_a_lower_one_does_not():
    network, room = grid([0, 1], [(0, 1, 500, 0, 20, 0.1)])
    trades = match(network, orders((0, 100, 72)), orders((1, 9, 100), (1, 9, 99.99)), room)
    assert total(trades, "bid") == approx({0: 10})


def test_a_section_holds_two_lines_together():
    links = [(0, 1, 100, 100), (2, 0, 100, 100), (1, 3, 500, 0, 1, 0), (2, 3, 500, 0, 2, 0)]
    network, room = grid([0, 0, 0, 1], links, [({0: 1, 1: -1}, 130, 130)])
    trades = match(network, orders((0, 300, 0)), orders((3, 300, 50)), room)
    assert total(trades, "path") == approx({(0, 4): 100, (3, 6): 30})


@pytest.mark.parametrize(
    ("second_bid", "expected"), [(290, [200, 200]), (100, [200, 50]), (600, [350, 350])]
)
def test_the_price_leaves_nobody_at_a_loss_behind_a_full_line(second_bid, expected):
    network, room = grid([0, 0, 1, 2], [(0, 2, 99, 0, 0, 0), (1, 3, 99, 0, 0, 0)])
    offers, bids = orders((0, 10, 200), (1, 10, 0)), orders((2, 10, 500), (3, 10, second_bid))
    assert prices(match(network, offers, bids, room)) == approx(expected)


def random_mesh(random, round_figures):
    """With round figures, many differences are equal."""

    def draw(*choices):
        return random.choice(choices) if round_figures else random.uniform(choices[0], choices[-1])

    province = [p for p in range(random.randint(2, 5)) for _ in range(random.randint(1, 2))]
    links = []
    for _ in range(random.randint(2, 11)):
        tail, head = random.sample(range(len(province)), 2)
        tariff = () if province[tail] == province[head] else (draw(0, 20), draw(0, 0.05))
        links.append((tail, head, draw(20, 50, 200), random.choice([0, draw(20, 200)]), *tariff))

    def some(*choices):
        keys = {(random.randrange(len(province)), draw(*choices)) for _ in range(6)}
        return orders(*((region, draw(10, 60, 150), price) for region, price in sorted(keys)))

    return province, links, some(0, 0, 50, 200), some(60, 250, 250, 400)


def every_path(network, start, seen=()):
    yield (), start
    for index, arc in enumerate(network.arcs):
        if arc.tail == start and arc.head not in seen:
            for rest, end in every_path(network, arc.head, (*seen, start)):
                yield (index, *rest), end


def open_trades(network, offers, bids, left):
    """Every pair and path that could trade: its difference, and what one MW sent uses up."""
    for o, (start, offer) in enumerate(offers):
        for path, end in every_path(network, start):
            for b, (region, bid) in enumerate(bids):
                if region != end or network.province[start] == network.province[end]:
                    continue
                price, use = bid.price, usage(network, o, b, path)
                for tariff in (network.arcs[arc].tariff or Tariff() for arc in reversed(path)):
                    price = (price - tariff.fee_per_mwh) * (1 - tariff.loss_rate)
                if price >= offer.price and all(left[k] > 1e-5 for k in use if use[k] > 0):
                    yield price - offer.price, use


def usage(network, offer, bid, path):
    use, share = {("offer", offer): 1}, 1
    for arc in path:
        use |= {("room", arc): share, ("room", arc ^ 1): -share}
        share *= 1 - (network.arcs[arc].tariff or Tariff()).loss_rate
    return use | {("bid", bid): share}


def stocks(network, offers, bids, room, trades=()):
    left = {("room", i): mw for i, mw in enumerate(room)}
    left |= {("offer", i): each.order.quantity for i, each in enumerate(offers)}
    left |= {("bid", i): each.order.quantity for i, each in enumerate(bids)}
    for trade in trades:
        for key, share in usage(network, trade.offer, trade.bid, trade.path).items():
            left[key] -= share * trade.sent_mw
    return left


def flows(network, trades):
    sums = Counter()
    for trade in trades:
        for arc, share in zip(trade.path, network.shares(trade.path), strict=False):
            sums[arc] += trade.sent_mw * share
    return dict(sums)


@pytest.mark.parametrize("round_figures", [False, True])
def test_meshes_keep_every_limit_lose_nobody_money_and_leave_no_pair(round_figures):
    traded = 0
    for seed in range(200):
        province, links, offers, bids = random_mesh(Random(seed), round_figures)
        network, room = grid(province, links)
        trades = match(network, offers, bids, room)
        left = stocks(network, offers, bids, room, trades)
        assert min(left.values()) > -1e-6, seed
        assert not list(open_trades(network, offers, bids, left)), seed
        for seller in {province[offers[trade.offer].node] for trade in trades}:
            own = [trade for trade in trades if province[offers[trade.offer].node] == seller]
            for trade, price in zip(own, prices(own), strict=True):
                assert trade.offer_price - 1e-6 <= price <= trade.bid_price + 1e-6, seed
        traded += len(trades) > 2
    assert traded > 100


def test_meshes_clear_as_an_enumeration_of_paths_does():
    for seed in range(100):
        province, links, offers, bids = random_mesh(Random(seed), round_figures=False)
        network, room = grid(province, links)
        left = stocks(network, offers, bids, room)
        while choices := list(open_trades(network, offers, bids, left)):
            _, use = max(choices, key=lambda choice: choice[0])
            sent = min(left[key] / share for key, share in use.items() if share > 0)
            left |= {key: left[key] - share * sent for key, share in use.items()}
        found = stocks(network, offers, bids, room, match(network, offers, bids, room))
        lines = {("room", i) for i, arc in enumerate(network.arcs) if not arc.tariff}
        for key in left.keys() - lines:  # equally good lines may share differently
            assert found[key] == approx(left[key], abs=1e-4), (seed, key)


def test_the_order_of_regions_links_and_orders_changes_nothing():
    for seed in range(200):
        random = Random(seed)
        province, links, offers, bids = random_mesh(random, round_figures=True)
        network, room = grid(province, links)
        before = stocks(network, offers, bids, room, match(network, offers, bids, room))

        place = random.sample(range(len(province)), len(province))
        moved = [(place[tail], place[head], *rest) for tail, head, *rest in reversed(links)]
        network, room = grid([-province[place.index(r)] + 9 for r in range(len(place))], moved)
        offers, bids = ([Placed(place[r], o) for r, o in reversed(side)] for side in (offers, bids))
        after = stocks(network, offers, bids, room, match(network, offers, bids, room))
        counts = {"offer": len(offers), "bid": len(bids), "room": len(room)}
        for (kind, index), mw in before.items():
            mirrored = (counts[kind] - 1 - index) ^ (kind == "room")
            assert after[kind, mirrored] == approx(mw, abs=1e-5), seed
