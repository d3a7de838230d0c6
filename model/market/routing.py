"""The room that lines and ties have left in one step, and how traded power finds its way."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.tolerances import FLOAT_ERROR


class Link(NamedTuple):
    """A line or a tie. Flow is positive from the node `tail` to the node `head`."""

    tail: int
    head: int
    forward_mw: float
    backward_mw: float

    def carrying(self, flow_mw: float) -> "Link":
        """The room left once the link carries a flow."""
        return Link(self.tail, self.head, self.forward_mw - flow_mw, self.backward_mw + flow_mw)


class Hop(NamedTuple):
    """A move along a link, forward (+1) or backward (−1), and the most that can make it."""

    link: int
    direction: int
    room_mw: float


def route(
    injection_mw: Mapping[int, float], links: Mapping[int, Link]
) -> tuple[dict[int, float], set[int]]:
    """Carry power from the nodes that inject it to those that draw it, with the least flow.

    Gives each link's flow, and the nodes shut in behind full links with power left over.
    """
    left_mw = dict(injection_mw)
    flow_mw = dict.fromkeys(links, 0.0)
    while True:
        paths = _shortest_paths(
            [node for node, mw in left_mw.items() if mw > FLOAT_ERROR], links, flow_mw
        )
        sink = next((node for node in paths if left_mw[node] < -FLOAT_ERROR), None)
        if sink is None:
            return flow_mw, set(paths)
        source, hops = paths[sink]
        moved_mw = min(left_mw[source], -left_mw[sink], *(hop.room_mw for hop in hops))
        left_mw[source] -= moved_mw
        left_mw[sink] += moved_mw
        for hop in hops:
            flow_mw[hop.link] += hop.direction * moved_mw


def _shortest_paths(
    sources: Sequence[int], links: Mapping[int, Link], flow_mw: Mapping[int, float]
) -> dict[int, tuple[int, list[Hop]]]:
    """For each node within reach, its nearest source and the way from there (Bellman–Ford).

    A hop against a link's present flow lessens that flow, and so has a length of −1.
    """
    paths: dict[int, tuple[int, list[Hop]]] = {node: (node, []) for node in sources}
    distance = dict.fromkeys(sources, 0)
    shortened = bool(sources)
    while shortened:
        shortened = False
        for index, (tail, head, forward_mw, backward_mw) in links.items():
            for start, end, way, limit in (
                (tail, head, 1, forward_mw),
                (head, tail, -1, backward_mw),
            ):
                along = way * flow_mw[index]
                length, room_mw = (-1, -along) if along < -FLOAT_ERROR else (1, limit - along)
                if start not in paths or room_mw <= FLOAT_ERROR:
                    continue
                if end not in paths or distance[start] + length < distance[end]:
                    source, hops = paths[start]
                    paths[end] = source, [*hops, Hop(index, way, room_mw)]
                    distance[end] = distance[start] + length
                    shortened = True
    return paths


def trace(generated_mw: Floats, links: Sequence[Link], flow_mw: Sequence[float]) -> Floats:
    """Whose power passes through each node, if all that meets at a node mixes evenly.

    `generated_mw` and the result have a row for each node and a column for each plant.
    """
    received_mw = np.zeros((len(generated_mw), len(generated_mw)))
    for link, flow in zip(links, flow_mw, strict=True):
        start, end = (link.tail, link.head) if flow > 0 else (link.head, link.tail)
        received_mw[end, start] += abs(flow)
    through_mw = generated_mw.sum(1) + received_mw.sum(1)
    passed_on = received_mw / np.maximum(through_mw, FLOAT_ERROR)
    return np.asarray(np.linalg.solve(np.eye(len(passed_on)) - passed_on, generated_mw), float)
