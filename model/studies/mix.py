"""The search for the cheapest mix of measures that meets a curtailment target.

It is Bayesian optimisation. Each trial is the cheapest mix that an estimate expects to meet the
target, and every other trial gives that estimate the benefit of the doubt, to explore. The answer
is the cheapest trial that really met the target.

What is estimated is not the curtailment, which flattens as it falls, but the *lack of room*. That
is close to linear in the shares, and so few trials are needed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.studies.gaussian_process import GaussianProcess
from tieline.model.studies.minimise import cheapest

FEWEST_TRIALS, TRIALS_FOR_EACH = 25, 4  # The limit is the larger of these.
EARLY_TRIALS = 4  # If none of these meets the target, all measures are tried together.
LAST_TRIALS = 2  # are kept for the answer, after the trials that leave a measure out
TOLERANCE = 0.003  # A mix is tried only if it may save this share of the cost.
BOLD, CAREFUL, SAFE = -2, 0.1, 1  # the standard deviations that are added to the lack of room


def lack_of_room_mw(surplus_mw: Floats, allowed_mw: float) -> float:
    """Return the room that each step would need in addition, to curtail only `allowed_mw` in all.

    `surplus_mw` is each step's curtailment, or less the room that it has. So the result is negative
    where the target is more than met.
    """
    largest_mw = np.sort(surplus_mw)[::-1].cumsum()
    return float(((largest_mw - allowed_mw) / np.arange(1, len(largest_mw) + 1)).max())


@dataclass(frozen=True, eq=False)
class Mix:
    """A share of each measure, and what came of solving it."""

    shares: Floats
    meets: bool = False
    lack_mw: float = inf  # infinite where there is no schedule
    thermal_cost: float = 0  # its change, over a year
    noisy: bool = False  # whether the solve left a gap


@dataclass
class MixSearch:
    """Ask `next_shares`, solve that mix, and add it to `trials`, until there is no next.

    `trials` must begin with the unchanged case, and then have each measure alone.
    """

    costs: Floats  # of each measure, for a year
    whole: Flags  # the measures that are taken entirely or not at all
    trials: list[Mix] = field(default_factory=list)
    _left_out: list[int] = field(default_factory=list)  # the measure, for each trial without one

    def cost(self, mix: Mix) -> float:
        return float(self.costs @ mix.shares + mix.thermal_cost)

    def best(self, without: int | None = None) -> Mix | None:
        """Return the cheapest trial that meets the target, or the cheapest without a measure."""
        if self.trials[0].meets:
            return self.trials[0]
        met = (m for m in self.trials if m.meets and (without is None or not m.shares[without]))
        return min(met, key=self.cost, default=None)

    def cost_without(self, measure: int) -> float | None:
        """Estimate the cost of the best mix without a measure. None if none is found."""
        best, solved = self.best(), self.best(measure)
        if not best or (not solved and self._was_tried(self._all_but(measure))):
            return None
        cost = min(self._estimate(0, measure)[1], self.cost(solved) if solved else inf)
        return max(cost, self.cost(best)) if cost < inf else None

    def next_shares(self) -> Floats | None:
        """Return the mix to solve next, or None when the search is over."""
        left = max(FEWEST_TRIALS, TRIALS_FOR_EACH * len(self.costs) + 1) - len(self.trials)
        if left <= 0 or self.trials[0].meets:
            return None
        for shares, without in self._wanted(left):
            if not self._was_tried(shares):
                self._left_out += [] if without is None else [without]
                return shares
        return None

    def _was_tried(self, shares: Floats) -> bool:
        return any(np.array_equal(each.shares, shares) for each in self.trials)

    def _all_but(self, measure: int | None) -> Floats:
        return np.asarray(1.0 * (np.arange(len(self.costs)) != measure))

    def _wanted(self, left: int) -> Iterator[tuple[Floats, int | None]]:
        """Yield mixes, the most urgent first, each with the measure that it is to do without."""
        best = self.best()
        chosen = sorted(
            np.flatnonzero(best.shares).tolist() if best else [], key=self._left_out.count
        )
        unchecked = [each for each in chosen if each not in self._left_out]
        if not best and len(self.trials) > len(self.costs) + EARLY_TRIALS:
            yield self._all_but(None), None
        if LAST_TRIALS < left <= LAST_TRIALS + len(unchecked):
            yield from self._promising(unchecked, CAREFUL)
        if best and left in (1, LAST_TRIALS + len(unchecked) + 1):
            yield from self._between_trials(best)
        order = [BOLD, CAREFUL] if left % 2 and left > LAST_TRIALS else [CAREFUL, BOLD]
        for deviations in [SAFE] if left == 1 else [*order, SAFE, 2 * BOLD]:
            yield from self._promising([None], deviations)
            if not best:
                yield self._all_but(None), None
        for deviations in (CAREFUL, SAFE):
            yield from self._promising(chosen, deviations)
        if best and not best.noisy:
            yield from self._between_trials(best, tolerance=1e-6)

    def _promising(
        self, left_out: list[int] | list[None], deviations: float
    ) -> Iterator[tuple[Floats, int | None]]:
        """Yield the estimate's cheapest mix without each measure, unless a trial is as good."""
        for without in left_out:
            (shares, cost), known = self._estimate(deviations, without), self.best(without)
            if self._improves(cost, known):
                yield shares, without
            elif not known and without is not None:  # All the others together may be enough.
                yield self._all_but(without), without

    def _improves(self, cost: float, known: Mix | None, tolerance: float = TOLERANCE) -> bool:
        if not known:
            return cost < inf
        return cost < self.cost(known) - tolerance * max(
            abs(cost), float(self.costs @ known.shares)
        )

    def _between_trials(
        self, best: Mix, tolerance: float = TOLERANCE
    ) -> Iterator[tuple[Floats, None]]:
        """Yield the cheapest average of trials. Convexity assures that it meets the target."""
        from scipy.optimize import linprog  # slow to import, and most runs do without it

        alike = [
            each
            for each in self.trials
            if each.lack_mw < inf and (each.shares == best.shares)[self.whole].all()
        ]
        lacks_mw, ones = [[each.lack_mw for each in alike]], np.ones((1, len(alike)))
        found = linprog(list(map(self.cost, alike)), lacks_mw, [0], ones, [1])
        if found.success and self._improves(found.fun, best, tolerance):
            yield _rounded_up(found.x @ [each.shares for each in alike]), None

    def _estimate(self, deviations: float, without: int | None) -> tuple[Floats, float]:
        """Return the mix that is estimated to be cheapest, and its cost: inf if none will do."""
        shares, lacks_mw, thermal_costs = (
            np.array([getattr(each, name) for each in self.trials])
            for name in ("shares", "lack_mw", "thermal_cost")
        )
        solved, noisy = lacks_mw < inf, any(each.noisy for each in self.trials)
        unit_mw = np.abs(lacks_mw[solved]).max() or 1
        lack = GaussianProcess(shares, np.minimum(lacks_mw / unit_mw, 1.5), noisy, deviations < 0)
        thermal = GaussianProcess(shares[solved], thermal_costs[solved], noisy)
        known = self.best(without)
        unit = float(self.costs @ known.shares if known else self.costs.sum()) or 1
        unit = max(unit, np.abs(thermal_costs).max())
        found, cost = cheapest(
            lambda rows: (rows @ self.costs + (thermal(rows) if thermal_costs.any() else 0)) / unit,
            lambda rows: lack(rows, deviations),
            self._all_but(without),
            self.whole,
            [np.full_like(self.costs, 0.4), (known or self.trials[-1]).shares],
        )
        return _rounded_up(found), cost * unit


def _rounded_up(shares: Floats) -> Floats:
    """Return the shares with four significant digits. More of a measure is the safe side."""
    scale = 10 ** (3 - np.floor(np.log10(np.maximum(shares, 1e-3))))
    return np.asarray(np.clip(np.ceil((shares - 2e-6) * scale) / scale, 0, 1) + 0.0)
