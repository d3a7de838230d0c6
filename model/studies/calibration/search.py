"""Which points to solve: some all over, then the most promising, then the least sure fits."""

from collections.abc import Collection, Iterator

import numpy as np
from scipy.stats import qmc

from tieline.model.arrays import Floats
from tieline.model.studies.calibration import Problem, Trial
from tieline.model.studies.calibration.fitting import NOISE_PP, Fitting

_WORTH_A_SOLVE = 0.03  # the share by which a trial must promise to lower the misfit
_TRIES = 3  # points for each that is wanted all over, where some have no schedule


def most_solved(keys: int) -> int:
    """Return the most trials with a schedule that a search makes."""
    return 7 + 6 * keys


def batches(problem: Problem, trials: Collection[Trial]) -> Iterator[Floats]:
    """Yield points to solve side by side. The caller adds each batch to `trials` before the next.

    Nothing is left to chance, so a search that is started again asks for the same points.
    """
    keys = len(problem.home)

    def solved() -> int:
        return sum(trial.curtailed is not None for trial in trials)

    def untried(points: Floats) -> Floats:
        tried = {tuple(trial.point) for trial in trials}
        new = [point for point in dict.fromkeys(map(tuple, points)) if point not in tried]
        return np.array(new).reshape(-1, keys)

    def refine(until: int) -> Iterator[Floats]:
        while solved() < until and len(trials) < 2 * most_solved(keys):
            fitting = Fitting(problem, trials)
            point = fitting.promising()
            gain = fitting.misfit - problem.misfit(fitting.estimate(point))
            is_idle_key_away = (point != fitting.best)[~fitting.effective(point)].any()
            is_worth = gain > _WORTH_A_SOLVE * fitting.misfit + NOISE_PP or is_idle_key_away
            if not is_worth or not len(untried(point[None])):
                return
            yield point[None]

    wanted = 2 * keys + 3
    spread = untried(problem.snapped(_all_over(keys, _TRIES * wanted)))
    while solved() < wanted and len(spread):
        batch, spread = np.split(spread, [wanted - solved()])
        yield batch
    if not solved():
        return
    yield from refine(most_solved(keys) - keys - 3)
    for _ in range(keys + 1):
        fitting = Fitting(problem, trials)
        if len(fits := untried(fitting.plausible()[0])):
            yield fits[[fitting.surrogate.doubt(fits).argmax()]]
    yield from refine(most_solved(keys))


def _all_over(keys: int, count: int) -> Floats:
    """Return points that fill the space evenly, however few of the first are taken.

    They are stretched a little, so that some lie at the keys' ends.
    """
    return np.asarray(qmc.Halton(keys, seed=0).random(count) * 1.2 - 0.1)
