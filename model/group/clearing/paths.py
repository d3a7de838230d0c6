"""The paths between provinces, and what a bid is worth at the far end of the best of them.

Paths are never enumerated. Converting a bid over a corridor never raises it, so Dijkstra's
algorithm finds the best paths, working back from all buyers at once.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from tieline.model.case.market import Tariff
from tieline.model.tolerances import FLOAT_ERROR

NO_PROVINCE = -1


class Arc(NamedTuple):
    """One direction of a line or of a corridor, from the region `tail` to the region `head`."""

    tail: int
    head: int
    loads: tuple[tuple[int, float], ...]  # each limit that it counts towards, and its weight there
    tariff: Tariff | None = None  # None for a line, which has no fee and no loss


class Label(NamedTuple):
    """The best paths from `region` to the region `buyer`, and the bid converted over them."""

    price: float
    region: int
    buyer: int
    length: int  # the number of arcs in each path
    onward: list[tuple[int, "Label"]]  # the first arc of each path, and the label at its head


@dataclass(frozen=True)
class Graph:
    """The regions of all provinces, and the arcs between them."""

    province: tuple[int, ...]  # of each region
    arcs: tuple[Arc, ...]

    @cached_property
    def arcs_into(self) -> list[list[tuple[int, int, Tariff | None]]]:
        """For each region, the index, tail and tariff of each arc that ends there."""
        into: list[list[tuple[int, int, Tariff | None]]] = [[] for _ in self.province]
        for index, arc in enumerate(self.arcs):
            into[arc.head].append((index, arc.tail, arc.tariff))
        return into

    @cached_property
    def arcs_under(self) -> dict[int, list[int]]:
        """For each limit, the arcs whose flow takes up its room."""
        under: dict[int, list[int]] = {}
        for index, arc in enumerate(self.arcs):
            for limit, weight in arc.loads:
                under.setdefault(limit, []).extend([index] * (weight > 0))
        return under

    def shares(self, path: Sequence[int]) -> list[float]:
        """Of one MW sent over a path, what enters each arc, and last what arrives."""
        shares = [1.0]
        for arc in path:
            tariff = self.arcs[arc].tariff
            shares.append(shares[-1] * (1 - tariff.loss_rate) if tariff else shares[-1])
        return shares


def converted_bids(
    graph: Graph, bids: Mapping[int, float], spare_mw: Sequence[float], sellers: Collection[int]
) -> Iterator[Label]:
    """Yield what the bids are worth in each region, highest first, over arcs with spare room.

    `bids` has the highest price of each buying region, and `spare_mw` a value for each arc.
    `sellers` are the provinces with something to sell. No province sells to itself, so a bid from
    one of them does not hide the best bid from elsewhere. Of equally good paths to one buyer, only
    the shortest are kept. A label's `onward` is complete once a lower price has been yielded.
    """
    owner = {r: graph.province[r] if graph.province[r] in sellers else NO_PROVINCE for r in bids}
    queue = [(-price, 0, region, region, -1) for region, price in bids.items()]
    heapify(queue)
    labels: dict[tuple[int, int], Label] = {}
    first: dict[int, tuple[float, int]] = {}  # each region's best price, and its bid's owner
    floor = [-float("inf")] * len(graph.province)  # below this, no seller has use for a price
    while queue:
        negated, length, region, buyer, arc = heappop(queue)
        price, label = -negated, labels.get((region, buyer))
        if label is None:
            best, best_owner = first.setdefault(region, (price, owner[buyer]))
            if price < floor[region] or (price < best and owner[buyer] == best_owner):
                continue
            if owner[buyer] == NO_PROVINCE or owner[buyer] != best_owner:
                floor[region] = price
            label = labels[region, buyer] = Label(price, region, buyer, length, [])
            yield label
            for index, tail, tariff in graph.arcs_into[region]:
                if spare_mw[index] and price >= floor[tail]:
                    converted = min(tariff.netback(price), price) if tariff else price
                    heappush(queue, (-converted, length + 1, tail, buyer, index))
        if length and (price, length) == (label.price, label.length):
            label.onward.append((arc, labels[graph.arcs[arc].head, buyer]))


def split_over_paths(
    start: Label, spare_mw: Sequence[float]
) -> list[tuple[tuple[int, ...], float]]:
    """Share one MW among a label's paths. Return the arcs and the share of each path.

    Where paths part, the arcs share in proportion to their spare room. That flow is then taken
    apart into paths, of which there are never more than arcs.
    """
    share: dict[int, float] = {}
    layer = {start.region: (start, 1.0)}
    for _ in range(start.length):
        reached: dict[int, tuple[Label, float]] = {}
        for label, arriving in layer.values():
            room_mw = sum(spare_mw[arc] for arc, _ in label.onward)
            for arc, head in label.onward:
                share[arc] = arriving * spare_mw[arc] / room_mw
                reached[head.region] = head, reached.get(head.region, (head, 0))[1] + share[arc]
        layer = reached
    if len(share) == start.length:
        return [(tuple(share), 1.0)]
    paths: list[tuple[tuple[int, ...], float]] = []
    while True:
        label, path = start, []
        while label.onward:
            arc, label = max(label.onward, key=lambda choice: share[choice[0]])
            path.append(arc)
        taken = min(share[arc] for arc in path)
        if taken < FLOAT_ERROR:
            return paths
        paths.append((tuple(path), taken))
        for arc in path:
            share[arc] -= taken
