"""The search for the cheapest mix of measures that meets a curtailment target.

Each trial is the cheapest mix of the screening model, and is then really solved. A Gaussian process
learns from the solves what that model gets wrong, and corrects it for the next trial.
The answer is the cheapest trial that really met the target.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.studies.gaussian_process import GaussianProcess
from tieline.model.studies.screening import Correction, Cut, Screening
from tieline.model.studies.search import NOISE_PP

FEWEST_TRIALS, TRIALS_FOR_EACH = 25, 4  # The limit is the larger of these.
EARLY_TRIALS = 6  # If none of these meets the target, all measures are tried together.
TRIALS_WITHOUT = 2  # for the best mix without each chosen measure
TOLERANCE = 0.003  # A mix is tried only if it may save this share of the cost.
LEAST_MARGIN_MW = 0.01  # after a miss, which may be one of rounding
EXPLORES = -1  # in place of a measure to do without, for a trial that only explores
BOLD = 2  # the standard deviations of room that a trial counts on, to explore
A_HAIR = 1.001  # more of a mix that has missed, as it may have been just short of stopping a unit
A_LITTLE = 0.15  # of a measure
# An estimate is found by successive linear programming, with steps of at most these sizes.
MOVE_LIMITS = (1, 0.5, 0.25, 0.12, 0.05)


@dataclass(frozen=True, eq=False)
class Mix:
    """A share of each measure, and what came of solving it."""

    shares: Floats
    curtailment_pct: float = inf  # infinite where there is no schedule
    thermal_cost: float = 0  # its change, over a year
    gap_pp: float = 0

    @property
    def is_solved(self) -> bool:
        return self.curtailment_pct < inf


class Estimate(NamedTuple):
    """A mix that is yet to be solved."""

    shares: Floats
    without: int | None = None  # the measure that it is to do without
    cost: float = inf
    room_mw: float = -inf  # the extra room that it counts on


@dataclass
class MixSearch:
    """Ask `next_shares`, solve that mix, and add it to `trials`, until there is no next.

    `trials` must begin with the unchanged case, and then have each measure alone.
    """

    screening: Screening
    target_pct: float
    costs: Floats  # of each measure, for a year
    whole: Flags  # the measures that are taken entirely or not at all
    trials: list[Mix] = field(default_factory=list)
    _estimates: list[Estimate] = field(default_factory=list)  # of the later trials
    _errors: dict[Mix, tuple[float, float] | None] = field(default_factory=dict)

    def cost(self, mix: Mix) -> float:
        return float(self.costs @ mix.shares + mix.thermal_cost)

    def meets(self, mix: Mix) -> bool:
        return mix.curtailment_pct <= self.target_pct + NOISE_PP

    def best(self, without: int | None = None) -> Mix | None:
        """Return the cheapest trial that meets the target, or the cheapest without a measure."""
        if self.meets(self.trials[0]):
            return self.trials[0]
        allowed = (mix for mix in self.trials if without is None or not mix.shares[without])
        return min(filter(self.meets, allowed), key=self.cost, default=None)

    def cost_without(self, measure: int) -> float | None:
        """Estimate the cost of the best mix without a measure. None if none is found."""
        best, solved = self.best(), self.best(measure)
        if not best or (not solved and self._was_tried(self._all_but(measure))):
            return None
        cost = min(self._estimate(measure).cost, self.cost(solved) if solved else inf)
        return max(cost, self.cost(best)) if cost < inf else None

    def next_shares(self) -> Floats | None:
        """Return the mix to solve next, or None when the search is over."""
        most = max(FEWEST_TRIALS, TRIALS_FOR_EACH * len(self.costs) + 1)
        if len(self.trials) < most and not self.meets(self.trials[0]):
            for estimate in self._wanted():
                if not self._was_tried(estimate.shares):
                    self._estimates.append(estimate)
                    return estimate.shares
        return None

    def _wanted(self) -> Iterator[Estimate]:
        """Yield mixes, the most urgent first."""
        yield from self._promising(None)
        if not (best := self.best()):  # The nearest mix may do without those that save nothing.
            unchanged, *alone = (mix.curtailment_pct for mix in self.trials[: len(self.costs) + 1])
            yield Estimate((np.array(alone) < unchanged - NOISE_PP).astype(float), EXPLORES)
            return
        chosen = sorted(np.flatnonzero(best.shares).tolist(), key=lambda i: len(self._tried(i)))
        for measure in (each for each in chosen if len(self._tried(each)) < TRIALS_WITHOUT):
            yield from self._promising(measure)
        if self._improves(bold := self._estimate(None, deviations=BOLD), best):
            yield bold._replace(without=EXPLORES)
        yield from self._probes(best)

    def _probes(self, best: Mix) -> Iterator[Estimate]:
        """Yield the best mix with half of a chosen measure, or with a little of another.

        A part of a measure may do much more than its share, as when it lets a unit stop. A gap
        would hide that, and a screening model that has been exact so far has no such surprise.
        """
        thermal = self.screening.case.thermal
        rooms_mw = [error[0] for mix in self.trials if (error := self._error(mix))]
        knows_units = self.screening.is_small or (thermal.units == thermal.must_run_units).all()
        is_exact = knows_units and np.allclose(rooms_mw, 0, atol=1e-3)
        for measure in np.argsort(-self.costs * best.shares).tolist():
            if not (self._is_noisy or is_exact or self.whole[measure]):
                shares = best.shares.copy()
                shares[measure] = shares[measure] / 2 or A_LITTLE
                yield Estimate(_rounded_up(shares), EXPLORES)

    def _promising(self, without: int | None) -> Iterator[Estimate]:
        """Yield the mixes that may beat the best one without a measure.

        Each miss in a row adds to a margin of room, so that the trials soon meet the target.
        """
        known, tried = self.best(without), self._tried(without)
        if not known and len(tried) >= EARLY_TRIALS:
            yield Estimate(self._all_but(without), without)
        margin_mw, misses = 0.0, 0
        for mix, estimate in tried:
            misses, error = 0 if self.meets(mix) else misses + 1, self._error(mix)
            lack_mw = max(estimate.room_mw - error[0], LEAST_MARGIN_MW) if error else 0
            margin_mw = lack_mw * misses / 2
        for margin in dict.fromkeys((margin_mw, margin_mw / 4, 0)):
            if self._improves(found := self._estimate(without, margin), known):
                yield found
        if misses == 1 and self._improves(missed := tried[-1][1], known):
            yield missed._replace(shares=_rounded_up(missed.shares * A_HAIR))
        if not known:
            yield Estimate(self._all_but(without), without)

    def _estimate(
        self, without: int | None, margin_mw: float = 0, deviations: float = 0
    ) -> Estimate:
        """Return the cheapest mix of the corrected screening model. Its cost is inf if none is.

        The extra room is taken less a margin, and plus so many standard deviations.
        """
        errors = {mix: error for mix in self.trials if (error := self._error(mix))}
        errors = errors or {self.trials[0]: (0, 0)}
        known = np.array([mix.shares for mix in errors])
        room, thermal = (
            GaussianProcess(known, each, self._is_noisy, wary=deviations > 0)
            for each in np.transpose(list(errors.values()))
        )
        starts = [self.best() or self.trials[0], *(mix for mix, _ in self._tried(without))]
        start = self.best(without) or [mix for mix in starts if mix.is_solved][-1]
        estimate, upper = Estimate(start.shares, without), self._all_but(without)
        for limit in MOVE_LIMITS:
            last = estimate.shares
            correction = Correction(room.tangent(last, deviations), thermal.tangent(last))
            correction.room_mw[0] -= margin_mw
            bounds = (last - limit).clip(0) * upper, np.minimum(last + limit, upper)
            terms = self.costs, self.whole, bounds, self.target_pct, correction, self._cuts()
            if not (found := self.screening.cheapest(*terms)):
                break
            shares, cost = _rounded_up(found[0]), found[1]
            room_mw = margin_mw + correction.room_mw @ np.append(1, shares)
            estimate = Estimate(shares, without, cost, room_mw)
            if np.allclose(shares, last, atol=0.01):
                break
        return estimate

    def _improves(self, estimate: Estimate, known: Mix | None) -> bool:
        if not known:
            return estimate.cost < inf
        return self.cost(known) - estimate.cost > TOLERANCE * float(self.costs @ estimate.shares)

    def _error(self, mix: Mix) -> tuple[float, float] | None:
        """Return the room and the thermal cost that the screening model lacks for a trial."""
        if mix not in self._errors:
            self._errors[mix] = None
            if mix.is_solved and (found := self.screening.match(mix.shares, mix.curtailment_pct)):
                room_mw, thermal_cost = found
                if mix.curtailment_pct <= NOISE_PP and (first := self._error(self.trials[0])):
                    room_mw = max(room_mw, first[0])  # Any more room would curtail nothing too.
                self._errors[mix] = room_mw, mix.thermal_cost - thermal_cost
        return self._errors[mix]

    def _cuts(self) -> list[Cut]:
        """Return limits that keep a mix nearer to a trial with a schedule than to one without."""
        solved, cuts = np.array([mix.shares for mix in self.trials if mix.is_solved]), []
        for failed in (mix.shares for mix in self.trials if not mix.is_solved):
            nearest = solved[np.linalg.norm(solved - failed, axis=1).argmin()]
            cuts.append(Cut(failed - nearest, (failed - nearest) @ (failed + nearest) / 2))
        return cuts

    def _tried(self, without: int | None) -> list[tuple[Mix, Estimate]]:
        """Return the later trials that were to do without a measure, each with its estimate."""
        later = zip(self.trials[len(self.costs) + 1 :], self._estimates, strict=False)
        return [(mix, estimate) for mix, estimate in later if estimate.without == without]

    def _was_tried(self, shares: Floats) -> bool:
        return any(np.array_equal(each.shares, shares) for each in self.trials)

    def _all_but(self, measure: int | None) -> Floats:
        return np.asarray(1.0 * (np.arange(len(self.costs)) != measure))

    @property
    def _is_noisy(self) -> bool:
        return any(mix.gap_pp > NOISE_PP for mix in self.trials)


def _rounded_up(shares: Floats) -> Floats:
    """Return the shares with four significant digits. More of a measure is the safe side."""
    scale = 10 ** (3 - np.floor(np.log10(np.maximum(shares, 1e-3))))
    return np.asarray(np.clip(np.ceil(shares * (1 - 2e-6) * scale - 1e-3) / scale, 0, 1) + 0.0)
