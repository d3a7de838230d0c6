"""The search for the factor at which a curtailment target is just met.

It is the secant method, safeguarded by bisection. The *worse* end of the range is the one towards
which curtailment rises. The answer is the trial nearest to that end that meets the target, and the
bracket runs from it to the next trial. So the bracket only narrows, however uneven the curve is.

The ends of the range play no part in the steps or the tolerances: they only clip each factor. So
all ranges that hold the same trials give the same answer.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from math import inf, sqrt

from tieline.model.studies.trial import SMALLEST, TOLERANCE, Trial

NOISE_PP = 1e-7
STRIDE = 4  # the ratio of the first step away from 1, where nothing tells how far to go
SECANT_TRIALS = 7  # after these, every other trial is a bisection
MOST_TRIALS = 50
SLOPE_STEP = 0.4  # the distance of the trial that gives the slope, as a share of the most


@dataclass
class Search:
    """Ask `next_factor`, solve that factor, and add it to `trials`, until there is no next."""

    low: float
    high: float
    target_pct: float
    adds_wind_or_pv: bool
    trials: list[Trial] = field(default_factory=list)
    measures_slope: bool = True  # by a trial of its own, even where it could be estimated

    def next_factor(self) -> float | None:
        """Return the factor to solve next, or None when the search is over."""
        tried = {trial.factor for trial in self.trials}
        within = (min(max(_rounded(each), self.low), self.high) for each in self._wanted())
        untried = (factor for factor in within if factor not in tried)
        return next(untried, None) if len(tried) < MOST_TRIALS else None

    def meets(self, trial: Trial) -> bool:
        return trial.curtailment_pct <= self.target_pct + NOISE_PP

    def surely_misses(self, trial: Trial) -> bool:
        """Whether a trial misses the target by more than its optimality gap."""
        return trial.lowest_pct > self.target_pct + NOISE_PP

    @property
    def solved(self) -> list[Trial]:
        """The trials that have a schedule, by factor."""
        return sorted((each for each in self.trials if each.is_solved), key=lambda t: t.factor)

    @property
    def sign(self) -> int:
        """1 if curtailment rises with the factor, and -1 if it falls."""
        first, last = self.solved[0], self.solved[-1]
        rise_pp = last.curtailment_pct - first.curtailment_pct
        if abs(rise_pp) > first.gap_pp + last.gap_pp + NOISE_PP:
            return 1 if rise_pp > 0 else -1
        fails_above = any(trial.factor > last.factor for trial in self.trials)
        return 1 if self.adds_wind_or_pv or fails_above else -1

    @property
    def best(self) -> Trial | None:
        """The trial nearest to the worse end that meets the target."""
        met = [trial for trial in self.trials if self.meets(trial)]
        return max(met, key=lambda trial: self.sign * trial.factor, default=None)

    def beyond(self, trial: Trial, direction: int) -> list[Trial]:
        """Return the trials on one side of a trial, nearest first."""
        others = [each for each in self.trials if direction * (each.factor - trial.factor) > 0]
        return sorted(others, key=trial.distance)

    def estimated_miss(self) -> Trial | None:
        """Return an estimate of the trial that would give the slope, if it may stand for that.

        It must rest on a surrogate and two trials, and have a gap that hides its error.
        """
        best, solved = self.best, self.solved
        if self.measures_slope or not (best and best.surrogate) or len(solved) < len(self.trials):
            return None
        rates_pct = [each.curtailment_pct for each in solved]
        excess_pp, factor = self._secant(), best.factor + self.sign * SLOPE_STEP * best.reach[1]
        if not excess_pp or not NOISE_PP < 2 * best.gap_pp < max(rates_pct) - min(rates_pct):
            return None
        rate_pct = best.curtailment_pct + excess_pp(factor) - excess_pp(best.factor)
        growth = best.surrogate.total_mw(factor) / best.surrogate.total_mw(best.factor)
        trial = Trial(factor, rate_pct, best.gap_pp, best.available_mwh * growth)
        return trial if self.low <= factor <= self.high and self.surely_misses(trial) else None

    def _wanted(self) -> Iterator[float]:
        """Yield the factors that the answer needs, the most urgent first."""
        if not self.solved:
            yield from (1, STRIDE, 1 / STRIDE, 2, 1 / 2, STRIDE**3, STRIDE**-3, self.high, self.low)
            if len(self.trials) < 3:  # The range is too narrow for any of those.
                yield (self.low + self.high) / 2
            return
        better_end, worse_end = (self.low, self.high)[:: self.sign]
        best = self.best
        if best is None:
            yield from self._towards_the_target()
            yield from (better_end, worse_end)
            return
        beyond = self.beyond(best, self.sign)
        if not self._is_close_enough(best, beyond):
            yield self._between(best.factor, self._outer_end(best, self.sign))
        elif self.estimated_miss():
            return
        yield from self._for_the_slope(best)
        yield from self._for_the_open_range(best)
        if not beyond:
            yield better_end

    def _for_the_slope(self, best: Trial) -> Iterator[float]:
        """Yield a factor close to `best`, unless a trial is already at a distance that suits.

        It is on the worse side. If the range has no room there, the marginal rate needs the other.
        """
        least, most = best.reach
        for side in (self.sign, -self.sign)[: 1 + self.adds_wind_or_pv]:
            if any(least <= best.distance(each) <= most for each in self.beyond(best, side)):
                return
            yield best.factor + side * SLOPE_STEP * most

    def _for_the_open_range(self, best: Trial) -> Iterator[float]:
        """Yield a factor further from `best`, unless a trial nearby surely misses the target."""
        last = best
        for trial in self.beyond(best, self.sign):
            if best.distance(trial) > max((STRIDE + 1) * best.distance(last), best.reach[1]):
                break
            if self.surely_misses(trial):
                return
            last = trial
        yield best.factor + STRIDE * (last.factor - best.factor)

    def _towards_the_target(self) -> Iterator[float]:
        """Yield factors that might meet the target, while none does."""
        nearest = self.solved[:: self.sign][0]
        # One trial does not show the curve's direction, so both sides of it are looked at.
        for side in (-self.sign, self.sign)[: 2 if len(self.solved) == 1 else 1]:
            outer = self._outer_end(nearest, side)
            if abs(outer - nearest.factor) > TOLERANCE * nearest.scale:
                yield self._between(outer, nearest.factor)

    def _outer_end(self, trial: Trial, direction: int) -> float:
        """Return the factor of the next trial in a direction, or else one that is a stride away.

        Strides grow with the distance from 1, so that a few of them cross any range.
        """
        if beyond := self.beyond(trial, direction):
            return beyond[0].factor
        start = max(trial.factor, SMALLEST)
        factor: float = start * (STRIDE * max(start**direction, 1)) ** direction
        return factor if factor >= SMALLEST else 0

    def _is_close_enough(self, best: Trial, beyond: list[Trial]) -> bool:
        """Whether `best` is within the tolerance of the answer, or within what its gap can tell."""
        width = best.distance(beyond[0]) if beyond else inf
        if width <= TOLERANCE * best.scale:
            return True
        least, most = best.reach
        if least > NOISE_PP and (excess_pp := self._secant()):
            # With a gap, a trial close by is needed anyway, and it will bear this estimate out.
            nearby = best.factor + self.sign * 0.7 * TOLERANCE * best.scale
            if excess_pp(nearby) > best.gap_pp / 2 > excess_pp(best.factor) - NOISE_PP:
                return True
        at_target = [
            trial
            for trial in self.trials
            if self.meets(trial)
            and self.target_pct - trial.curtailment_pct <= trial.gap_pp + NOISE_PP
        ]
        is_flat = any(best.distance(trial) > least for trial in at_target if trial is not best)
        return best in at_target and (width <= most or not is_flat)

    def _between(self, inner: float, outer: float) -> float:
        """Return a factor in the bracket. One of its ends may not have been tried."""
        from scipy.optimize import brentq  # slow to import, and most runs do without it

        tried = {trial.factor for trial in self.trials}
        untried = [end for end in (inner, outer) if end not in tried]
        low, high = sorted((inner, outer))
        fallback = untried[0] if untried else _middle(low, high)
        excess_pp = self._secant()
        if excess_pp is None or (len(tried) > SECANT_TRIALS and len(tried) % 2):
            return fallback
        if excess_pp(inner) * excess_pp(outer) > 0:
            return fallback
        factor = float(brentq(excess_pp, inner, outer))
        if self.sign * (_rounded(factor) - factor) > 1e-9:
            factor *= 1 - self.sign * 1e-5  # so that it is rounded to the side that meets
        least, most = self.solved[0].reach
        if len(tried) == 1 and least > NOISE_PP and self.measures_slope:
            # The first estimate is rough. On the side that misses, it gives the slope later.
            factor *= 1 + self.sign * SLOPE_STEP * most / self.solved[0].scale
        margin = min(TOLERANCE * factor, high - low) / 5
        return min(max(factor, low + margin * (low in tried)), high - margin * (high in tried))

    def _secant(self) -> Callable[[float], float] | None:
        """Return an estimate of how far the rate at a factor is above the one that is aimed at.

        It passes through the two trials nearest to the target, and has the shape of the surrogate.
        """

        def remoteness(trial: Trial) -> tuple[bool, float]:
            is_level = trial.curtailment_pct <= NOISE_PP  # the curve has no slope there
            return is_level, abs(trial.curtailment_pct - self.target_pct)

        first, *others = sorted(self.solved, key=remoteness)
        shape = first.surrogate or float
        slope = 1.0 if first.surrogate else None
        for other in others:
            rise_pp = other.curtailment_pct - first.curtailment_pct
            run = shape(other.factor) - shape(first.factor)
            if abs(rise_pp) > 2 * first.gap_pp + NOISE_PP and run:
                slope = rise_pp / run
                break
        if slope is None:
            return None
        aim_pct = max(self.target_pct - first.gap_pp / 2, self.target_pct / 2, NOISE_PP / 2)
        offset_pp = first.curtailment_pct - aim_pct - slope * shape(first.factor)
        return lambda factor: offset_pp + slope * shape(factor)


def _middle(low: float, high: float) -> float:
    """Return the point that bisects a bracket, on a logarithmic scale if the bracket is wide."""
    return sqrt(low * high) if 0 < STRIDE * low < high else (low + high) / 2


def _rounded(factor: float) -> float:
    return float(f"{factor:.6g}")
