"""The `market` scenario keeps sections, the buyers' limits and the ties' ramps."""

import subprocess
import sys
from random import Random

import numpy as np
import pytest
from pytest import approx  # noqa: PT013
from scipy.optimize import linprog

from tests.markets import FREE_TIE, pairs, study, write_market
from tieline.model.backend.deadline import Deadline
from tieline.model.market.matching import Order
from tieline.model.market.routing import Link
from tieline.model.market.sections import SectionRoom, section_auction
from tieline.model.market.splitting import Placed, split_auction
from tieline.schemas.errors import SolverError

BID = "dc,south,2020-05-31,2020-06-01,,999,300"


def spot_mw(tables, tie="dc"):
    return tables["exchange"].filter(scenario="market", name=tie)["spot_mw"].to_list()


def test_buyers_take_no_more_than_their_limit(tmp_path):
    tables = study(write_market(tmp_path, ties=FREE_TIE, bids=BID, spot_limit={"dc": [70, 900]}))
    assert spot_mw(tables) == approx([70, 350])


@pytest.mark.parametrize("forecast", [{}, {"forecast": {"wind": [1] * 6, "pv": [0] * 6}}])
def test_a_tie_keeps_its_ramp_across_a_month_end_and_another_takes_the_rest(tmp_path, forecast):
    profiles = {
        "load": {"home": [500] * 6},
        "availability": {"wind": [0, 1, 1, 1, 1, 0], "pv": [0] * 6},
    }
    bids = f"{BID}\nac,east,2020-05-31,2020-06-01,,999,200"
    folder = write_market(tmp_path, "2020-05-31T22:00", bids=bids, **profiles, **forecast)
    ties = "name,region,capacity_mw,ramp_mw_per_h\ndc,home,400,100\nac,home,150,"
    (folder / "ties.csv").write_text(ties)
    tables = study(folder)
    assert spot_mw(tables) == approx([0, 100, 200, 200, 100, 0])
    assert spot_mw(tables, "ac") == approx([0, 150, 100, 100, 150, 0])


@pytest.mark.parametrize(("pv_price", "sold"), [(50, [90, 120]), (100, [150, 60])])
def test_a_section_goes_to_the_lower_offer_or_is_shared(tmp_path, pv_price, sold):
    folder = write_market(
        tmp_path,
        ties=FREE_TIE,
        bids=BID,
        renewables=f"wind,north,wind,300,50\npv,west,pv,250,{pv_price}",
        lines="a,north,home,500\nb,home,west,500",
        load={"home": [500, 500], "north": [0, 0], "west": [0, 0]},
    )
    (folder / "sections.csv").write_text("name,capacity_mw\ncut,210")
    (folder / "section_lines.csv").write_text("section,line,weight\ncut,a,1\ncut,b,-1")
    trades = study(folder)["trades"]
    volumes = pairs(trades, "party", "volume_mw")
    assert [volumes["wind"], volumes["pv"]] == approx(sold, abs=1e-2)
    assert trades["price"].to_list() == approx([(300 + pv_price) / 2] * 6)


def random_step(random):
    def orders(nodes, prices):
        draw = (Order(random.uniform(1, 900), random.choice(prices)) for _ in range(4))
        return {key: Placed(random.choice(nodes), order) for key, order in enumerate(draw)}

    links = [
        Link(*random.sample(range(6), 2), *random.choices([0, 99, 999], k=2)) for _ in range(9)
    ]
    weight = np.array([random.choices([0, 1, -1, 0.5], k=9) for _ in range(2)])
    return orders([0, 1, 2], [0, 0, 50]), orders([4, 5], [50, 200, 200]), links, weight


def test_with_room_in_every_section_the_linear_program_agrees_with_market_splitting():
    for seed in range(60):
        offers, bids, links, weight = random_step(Random(seed))
        found = section_auction(offers, bids, links, 6, SectionRoom(weight, *np.full((2, 2), 1e5)))
        expected = split_auction(offers, bids, links, 6)
        assert found.sold_mw == approx(expected.sold_mw, abs=1e-2), seed
        assert found.bought_mw == approx(expected.bought_mw, abs=1e-2), seed


def test_a_binding_section_leaves_the_greatest_gain():
    for seed in range(40):
        offers, bids, links, _ = random_step(Random(seed))
        links = [link._replace(backward_mw=0) for link in links]
        room = SectionRoom(np.ones((1, 9)), np.array([150.0]), np.array([150.0]))
        found = section_auction(offers, bids, links, 6, room)
        assert room.allows(found.flows_mw()), seed

        sides = [(each, 1) for each in offers.values()] + [(each, -1) for each in bids.values()]
        cost = [each.order.price * sign for each, sign in sides] + [0] * 9
        balance = [
            [sign * (each.node == node) for each, sign in sides]
            + [(link.head == node) - (link.tail == node) for link in links]
            for node in range(6)
        ]
        most = [each.order.quantity for each, _ in sides] + [link.forward_mw for link in links]
        best = linprog(cost, [[0] * 8 + [1] * 9], [150], balance, [0] * 6, [(0, mw) for mw in most])
        volumes = [*found.sold_mw.values(), *found.bought_mw.values()]
        assert np.dot(cost[:8], volumes) == approx(best.fun, abs=1e-2), seed


@pytest.mark.slow
def test_a_section_s_auction_trades_after_other_code_has_used_highs_with_two_threads():
    """The section leaves room for 40 of the 100 MW."""
    script = """
import highspy, numpy as np
from tieline.model.market.matching import Order
from tieline.model.market.routing import Link
from tieline.model.market.sections import SectionRoom, section_auction
from tieline.model.market.splitting import Placed
other = highspy.Highs()
other.setOptionValue("output_flag", False), other.setOptionValue("threads", 2)
other.addVar(0, 1), other.run()
sides = {0: Placed(0, Order(100, 10))}, {0: Placed(1, Order(100, 50))}
room = SectionRoom(np.ones((1, 1)), np.array([40.0]), np.array([40.0]))
print(section_auction(*sides, [Link(0, 1, 500, 500)], 2, room).sold_mw[0])
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) == approx(40)


def test_a_failed_solve_is_an_error_and_no_trade(monkeypatch):
    monkeypatch.setattr(Deadline, "clock_left_s", 0)
    sides = {0: Placed(0, Order(100, 10))}, {0: Placed(1, Order(100, 50))}
    room = SectionRoom(np.ones((1, 1)), np.array([40.0]), np.array([40.0]))
    with pytest.raises(SolverError):
        section_auction(*sides, [Link(0, 1, 500, 500)], 2, room)
