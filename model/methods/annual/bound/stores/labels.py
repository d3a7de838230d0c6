"""The loops of the labelling algorithm that `program.py` describes.

Labels are shaped (slot, candidate, state), so that a processor takes many states at once. The
*regret* of one label against another is the most by which it is higher at any candidate, times that
candidate's weight. It dominates the other if that is not positive.
"""

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.compiled import Compiled

EMPTY = 1e18  # the value of a slot with no label, and the cost of an infeasible step
LOOPS = 30  # about so many times, a step goes through each value of the labels

_TIE_BREAK = 1e-4  # Of labels that are equally needed, the one with the least sum is chosen.


def along(label: Floats, costs: Floats, moves: Floats) -> Floats:
    """Return one label for each state after some steps with no instruction."""
    labels, sources = label[None].copy(), np.zeros((len(costs), 1, label.shape[1]), np.int64)
    take_steps = advance.for_cells(LOOPS * costs.size)
    take_steps(labels, costs, moves, np.ones(costs.shape[:2]), sources, 2 * EMPTY, 0.0, False)
    return np.asarray(labels[0])


def _take_steps(
    labels: Floats,
    costs: Floats,
    moves: Floats,
    weights: Floats,
    sources: Ints,
    price: float,
    tolerance: float,
    merges: bool,
) -> None:
    """Take the labels through some steps, and note where each came from.

    A source is slot × states + state, with its bits inverted if it takes an instruction at `price`.
    If the search `merges`, a label that is dropped first lowers the one that takes its place.
    """
    slots, count, states = labels.shape
    moved, entries = np.empty_like(labels), np.empty((2 * slots, count))
    offered, source = np.empty_like(labels[0]), np.empty(states, np.int64)
    chosen, work = np.empty(len(entries), np.int64), np.empty((4, states))
    for step in range(len(costs)):
        for slot in range(slots):
            _move(labels[slot], moves[step], moved[slot])
        found = _best_of_all_states(moved, weights[step], entries, chosen, tolerance, merges)
        labels[:] = EMPTY
        for offer in range(slots + found):
            entry = offer - slots
            for s in range(states):
                source[s] = offer * states + s if entry < 0 else ~chosen[entry]
            for j in range(count if entry >= 0 else 0):
                offered[j] = entries[entry, j] + price
            one = moved[offer] if entry < 0 else offered
            _offer(
                labels[: offer + 1],
                sources[step],
                one,
                source,
                weights[step],
                tolerance,
                merges,
                work,
            )
        for slot in range(slots):
            for j in range(count):
                row, cost = labels[slot, j], costs[step, j]
                for s in range(states):
                    row[s] += cost[s]


def _move(label: Floats, moves: Floats, moved: Floats) -> None:
    """Keep the stores' levels within their limits: each candidate takes its best predecessor."""
    for to in range(len(label)):
        row = moved[to]
        row[:] = -EMPTY
        for before in range(len(label)):
            other, cost = label[before], moves[before, to]
            for s in range(len(row)):
                row[s] = max(row[s], other[s] + cost)


def _best_of_all_states(
    labels: Floats, weights: Floats, best: Floats, chosen: Ints, tolerance: float, merges: bool
) -> int:
    """Choose labels until they nearly dominate all others, the most needed first. Count them."""
    slots, count, states = labels.shape
    regret, nearest = np.full((slots, states), np.inf), np.zeros((slots, states), np.int64)
    total, new, found = _weighted_sums(labels, weights), np.empty(states), 0
    slot, state = divmod(total.argmin(), states)
    while found < len(best) and regret[slot, state] > tolerance:
        chosen[found] = slot * states + state
        for j in range(count):
            best[found, j] = labels[slot, j, state]
        for other in range(slots):
            _regret(best[found], labels[other], weights, new)
            old, near = regret[other], nearest[other]
            for s in range(states):
                old[s], near[s] = min(new[s], old[s]), found if new[s] < old[s] else near[s]
        slot, state = divmod((regret - _TIE_BREAK * total).argmax(), states)
        found += 1
    for other in range(slots if merges else 0):
        for s in range(states):
            for j in range(count if regret[other, s] > 0 else 0):
                best[nearest[other, s], j] = min(best[nearest[other, s], j], labels[other, j, s])
    return found


def _weighted_sums(labels: Floats, weights: Floats) -> Floats:
    total = np.zeros((len(labels), labels.shape[2]))
    for slot in range(len(labels)):
        for j in range(len(weights)):
            row, sums, weight = labels[slot, j], total[slot], weights[j]
            for s in range(len(row)):
                sums[s] += weight * row[s]
    return total


def _regret(one: Floats, others: Floats, weights: Floats, regret: Floats) -> None:
    regret[:] = 0
    for j in range(len(one)):
        row, value, weight = others[j], one[j], weights[j]
        for s in range(len(row)):
            regret[s] = max(regret[s], weight * (value - row[s]))


def _offer(
    kept: Floats,
    sources: Ints,
    offered: Floats,
    source: Ints,
    weights: Floats,
    tolerance: float,
    merges: bool,
    work: Floats,
) -> None:
    """Offer each state a label. It competes with the nearest one there, or takes an empty slot."""
    slots, count, states = kept.shape
    above, below, least, place = work[0], work[1], work[2], work[3]
    least[:] = np.inf
    for slot in range(slots):
        above[:], below[:] = 0, 0
        for j in range(count):
            row, other, weight = kept[slot, j], offered[j], weights[j]
            for s in range(states):
                difference = weight * (row[s] - other[s])
                above[s], below[s] = max(above[s], difference), max(below[s], -difference)
        first = kept[slot, 0]
        for s in range(states):
            distance = tolerance if first[s] > EMPTY / 2 else min(above[s], below[s])
            # The slot's number from 1, which is negated if its own label is the better one.
            mark = -1 - slot if above[s] <= below[s] else 1 + slot
            place[s] = mark if distance < least[s] else place[s]
            least[s] = min(least[s], distance)
    for slot in range(slots):
        wins = sources[slot]
        for s in range(states):
            wins[s] = source[s] if place[s] == 1 + slot else wins[s]
        for j in range(count):
            row, other = kept[slot, j], offered[j]
            own, other_place = 1 + slot, -1 - slot if merges else 0
            for s in range(states):
                new = min(row[s], other[s]) if merges else other[s]
                row[s] = new if (place[s] == own) | (place[s] == other_place) else row[s]


advance = Compiled(_take_steps, _move, _best_of_all_states, _weighted_sums, _regret, _offer)
