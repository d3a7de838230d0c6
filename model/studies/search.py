"""The search for the factor at which a curtailment target is just met.

It is the secant method, safeguarded by bisection. The *worse* end of the range is the one towards
which curtailment rises. The answer is the trial nearest to that end that meets the target, and the
bracket runs from it to the next trial. So the bracket only narrows, however uneven the curve is.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from tieline.model.studies.trial import Trial

TOLERANCE = 0.005  # of the factor
NEAR = 0.1  # the largest share of the factor over which the curve is taken to be straight
NOISE_PP = 1e-7
SECANT_TRIALS = 7  # after these, every other trial is a bisection
MOST_TRIALS = 50


@dataclass
class Search:
    """Ask `next_factor`, solve that factor, and add it to `trials`, until there is no next."""

    low: float
    high: float
    target_pct: float
    adds_wind_or_pv: bool
    trials: list[Trial] = field(default_factory=list)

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

    def reach(self, trial: Trial) -> tuple[float, float]:
        """Return the least and the most distance at which a second trial gives the slope.

        A nearer one differs by little more than the solver's noise, and a further one is bent.
        """
        share = min(trial.gap_pp, NEAR)  # a gap of 0.1 points calls for up to 10% of the factor
        return self._share(trial, share / 6), self._share(trial, max(share, TOLERANCE))

    def _share(self, trial: Trial, share: float) -> float:
        return share * max(trial.factor, self.high / 1000)

    def _wanted(self) -> Iterator[float]:
        """Yield the factors that the answer needs, the most urgent first."""
        if not self.solved:
            yield from (1, self.high, self.low, (self.low + self.high) / 2)
            return
        better_end, worse_end = (self.low, self.high)[:: self.sign]
        best = self.best
        if best is None:
            yield from self._towards_the_target(better_end, worse_end)
            return
        beyond = self.beyond(best, self.sign)
        if not self._is_close_enough(best, beyond):
            yield self._between(best.factor, beyond[0].factor if beyond else worse_end)
        least, most = self.reach(best)
        side = self.sign if best.factor != worse_end else -self.sign * self.adds_wind_or_pv
        if not any(least <= best.distance(each) <= most for each in self.beyond(best, side)):
            yield best.factor + side * 0.4 * most
        if not any(map(self.surely_misses, beyond)):
            yield worse_end
        if not beyond:
            yield better_end

    def _towards_the_target(self, better_end: float, worse_end: float) -> Iterator[float]:
        """Yield factors that might meet the target, while none does."""
        nearest = self.solved[:: self.sign][0]
        # One trial does not show the curve's direction, so both sides of it are looked at.
        for side in (-self.sign, self.sign)[: 2 if len(self.solved) == 1 else 1]:
            unsolved = next(iter(self.beyond(nearest, side)), None)
            if unsolved is None:
                yield self._between(better_end, nearest.factor)
            elif nearest.distance(unsolved) > self._share(nearest, TOLERANCE):
                yield self._between(unsolved.factor, nearest.factor)
        yield from (better_end, worse_end)

    def _is_close_enough(self, best: Trial, beyond: list[Trial]) -> bool:
        """Whether `best` is within the tolerance of the answer, or within what its gap can tell."""
        width = best.distance(beyond[0]) if beyond else self.high
        if width <= self._share(best, TOLERANCE):
            return True
        least, most = self.reach(best)
        if least > NOISE_PP and (excess_pp := self._secant()):
            # With a gap, a trial close by is needed anyway, and it will bear this estimate out.
            nearby = best.factor + self.sign * self._share(best, 0.7 * TOLERANCE)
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
        """Return a factor in the bracket. Either of its ends may be an untried end of the range."""
        from scipy.optimize import brentq  # slow to import, and most runs do without it

        tried = {trial.factor for trial in self.trials}
        untried = [end for end in (inner, outer) if end not in tried]
        fallback = untried[0] if untried else (inner + outer) / 2
        excess_pp = self._secant()
        if excess_pp is None or (len(tried) > SECANT_TRIALS and len(tried) % 2):
            return fallback
        if excess_pp(inner) * excess_pp(outer) > 0:
            return fallback
        factor = float(brentq(excess_pp, inner, outer))
        if self.sign * (_rounded(factor) - factor) > 1e-9:
            factor *= 1 - self.sign * 1e-5  # so that it is rounded to the side that meets
        least, most = self.reach(self.solved[0])
        if len(tried) == 1 and least > NOISE_PP:
            # The first estimate is rough. On the side that misses, it gives the slope later.
            factor *= 1 + self.sign * 0.4 * most / self._share(self.solved[0], 1)
        low, high = sorted((inner, outer))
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


def _rounded(factor: float) -> float:
    return float(f"{factor:.6g}")
