"""Why surplus stayed unsold.

The bids that are still open in a step are set against it, in this order:

    path_full   bids that would pay the offer, if their path had room
    price       bids that would not
    no_buyer    what is left when every open bid with a path is filled

Offers share each bid in proportion to what they have left.
"""

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.group.clearing.paths import Graph, converted_bids, split_over_paths
from tieline.model.tolerances import FLOAT_ERROR

Left = tuple[Ints, Floats, Floats]  # each order's region and price, and its open MW by step


def unsold_shares(graph: Graph, offers: Left, bids: Left) -> Floats:
    """Return each reason's share of what each offer has left, shaped (reason, offer, step)."""
    (region, asked, unsold_mw), (*_, wanted_mw) = offers, bids
    worth, to_send = (values[region] for values in _without_limits(graph, *bids[:2]))
    left_mw, explained_mw = unsold_mw, []
    for pairs in (worth >= asked[:, None] - FLOAT_ERROR, worth < asked[:, None] - FLOAT_ERROR):
        # A bid that is shared among several offers takes the same part of each.
        part = wanted_mw / np.maximum(pairs.T @ left_mw, FLOAT_ERROR)
        asked_for = (pairs * to_send) @ part
        explained_mw.append(left_mw * np.minimum(asked_for, 1))
        wanted_mw = wanted_mw - part * (pairs.T @ (left_mw / np.maximum(asked_for, 1)))
        left_mw, wanted_mw = left_mw - explained_mw[-1], np.maximum(wanted_mw, 0)
    return np.array([*explained_mw, left_mw]) / np.maximum(unsold_mw, FLOAT_ERROR)


def _without_limits(graph: Graph, regions: Ints, prices: Floats) -> tuple[Floats, Floats]:
    """Each bid converted to each region of another province, and the MW sent for one to arrive.

    Both are shaped (region, bid). The price is NaN where there is no path.
    """
    worth = np.full((len(graph.province), len(prices)), np.nan)
    to_send, spare_mw = np.zeros_like(worth), [1.0] * len(graph.arcs)
    for bid, (buyer, price) in enumerate(zip(regions.tolist(), prices.tolist(), strict=True)):
        for label in list(converted_bids(graph, {buyer: price}, spare_mw, ())):
            if graph.province[label.region] != graph.province[buyer]:
                paths = split_over_paths(label, spare_mw)
                worth[label.region, bid] = label.price
                to_send[label.region, bid] = sum(s / graph.shares(p)[-1] for p, s in paths)
    return worth, to_send
