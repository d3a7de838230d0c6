"""What a finished search says: the factor, the range that the gap leaves open, and the slope."""

from dataclasses import dataclass, replace
from itertools import pairwise

from tieline.model.studies.search import Search
from tieline.model.studies.trial import TOLERANCE, Trial


@dataclass(frozen=True)
class Answer:
    """The columns of the same names in `schemas/studies.py` say what each figure is."""

    status: str
    factor: float | None = None
    curtailment_pct: float | None = None
    gap_pp: float | None = None
    factor_low: float | None = None
    factor_high: float | None = None
    marginal_curtailment_pct: float | None = None


def answer(search: Search) -> Answer:
    """Return the answer of a search that has no next factor."""
    best = search.best
    if best is None:
        return Answer("missed_throughout")
    if miss := search.estimated_miss():
        search = replace(search, trials=[*search.trials, miss])
    status = "found" if search.beyond(best, search.sign) else "met_throughout"
    low, high = sorted((best.factor, _furthest_open(search, best)))
    marginal_pct = _marginal_pct(search, best) if search.adds_wind_or_pv else None
    return Answer(status, best.factor, best.curtailment_pct, best.gap_pp, low, high, marginal_pct)


def _furthest_open(search: Search, best: Trial) -> float:
    """Return the factor up to which the best schedule might still meet the target."""
    trials = [best, *search.beyond(best, search.sign)]
    for last, missed in pairwise(trials):
        if search.surely_misses(missed):
            is_near = TOLERANCE * best.scale < last.distance(missed) <= best.reach[1]
            if not (is_near and last.is_solved and missed.is_solved):
                return missed.factor
            share = (search.target_pct - last.lowest_pct) / (missed.lowest_pct - last.lowest_pct)
            return last.factor + max(share, 0) * (missed.factor - last.factor)
    return trials[-1].factor


def _marginal_pct(search: Search, best: Trial) -> float | None:
    """Return the slope of curtailed against available energy, from a trial near `best`.

    A trial at a higher factor is preferred, since the question is about the next MWh.
    """
    least, most = best.reach

    def rank(trial: Trial) -> tuple[bool, bool, bool, float]:
        distance = best.distance(trial)
        return (
            distance < least,
            distance > most,
            distance <= most and trial.factor < best.factor,
            distance,
        )

    others = [trial for trial in search.solved if trial.available_mwh != best.available_mwh]
    if not others:
        return None
    other = min(others, key=rank)
    curtailed_mwh = other.curtailed_mwh - best.curtailed_mwh
    return 100 * curtailed_mwh / (other.available_mwh - best.available_mwh)
