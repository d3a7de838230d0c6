"""An auction across a network, by market splitting.

Clear all nodes as one auction. If the links cannot carry the result, some nodes are shut in behind
full links: fix those links at their limits and clear each side again, as an auction of its own.
This is the decomposition algorithm for a convex cost over a network, so it ends with the greatest
gain from trade. It needs no solver, and equal prices share as evenly as the links allow.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tieline.model.market.matching import Order, auction
from tieline.model.market.routing import Link, route


class Placed(NamedTuple):
    node: int
    order: Order


class AuctionResult(NamedTuple):
    """What each offer sold, each bid bought and each link carries, under the keys given."""

    sold_mw: dict[int, float]
    bought_mw: dict[int, float]
    flow_mw: dict[int, float]

    def flows_mw(self) -> list[float]:
        """Return the flows in the order of the links."""
        return [self.flow_mw[link] for link in range(len(self.flow_mw))]


def split_auction(
    offers: Mapping[int, Placed], bids: Mapping[int, Placed], links: Sequence[Link], nodes: int
) -> AuctionResult:
    cleared = AuctionResult({}, {}, {})
    zones = [dict.fromkeys(range(nodes), 0.0)]  # each node's import over links that are fixed
    while zones:
        zone = zones.pop()
        injection_mw = _clear_zone(zone, offers, bids, cleared)
        inside = {
            i: link for i, link in enumerate(links) if link.tail in zone and link.head in zone
        }
        flow_mw, shut_in = route(injection_mw, inside)
        cleared.flow_mw.update(flow_mw)
        if 0 < len(shut_in) < len(zone):
            zones += _split(zone, shut_in, inside, flow_mw)
    return cleared


def _clear_zone(
    zone: Mapping[int, float],
    offers: Mapping[int, Placed],
    bids: Mapping[int, Placed],
    cleared: AuctionResult,
) -> dict[int, float]:
    """Record the zone's auction in `cleared`, and give what each node then injects."""
    selling = [key for key, offer in offers.items() if offer.node in zone]
    buying = [key for key, bid in bids.items() if bid.node in zone]
    match = auction(
        [offers[key].order for key in selling],
        [bids[key].order for key in buying],
        export=-sum(zone.values()),
    )
    injection_mw = dict(zone)
    for key, sold in zip(selling, match.sold, strict=True):
        cleared.sold_mw[key] = sold
        injection_mw[offers[key].node] += sold
    for key, bought in zip(buying, match.bought, strict=True):
        cleared.bought_mw[key] = bought
        injection_mw[bids[key].node] -= bought
    return injection_mw


def _split(
    zone: Mapping[int, float],
    shut_in: set[int],
    links: Mapping[int, Link],
    flow_mw: Mapping[int, float],
) -> list[dict[int, float]]:
    """The two sides of the full links, with those links' flows fixed."""
    import_mw = dict(zone)
    for index, link in links.items():
        if (link.tail in shut_in) != (link.head in shut_in):
            import_mw[link.tail] -= flow_mw[index]
            import_mw[link.head] += flow_mw[index]
    return [
        {node: mw for node, mw in import_mw.items() if (node in shut_in) == side}
        for side in (True, False)
    ]
