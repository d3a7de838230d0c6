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
    wanted, most = 2 * keys + 3, most_solved(keys)
    spread = _untried(problem.snapped(_all_over(keys, _TRIES * wanted)), trials)
    while _solved(trials) < wanted and len(spread):
        batch, spread = np.split(spread, [wanted - _solved(trials)])
        yield batch
    if not _solved(trials):
        return
    yield from _refine(problem, trials, most - keys - 3)
    for _ in range(keys + 1):
        fitting = Fitting(problem, trials)
        if len(fits := _untried(fitting.plausible()[0], trials)):
            yield fits[[fitting.surrogate.doubt(fits).argmax()]]
    yield from _refine(problem, trials, most)
    # A small bias hardly shows in the misfit, and yet the best fit is to have none.
    fitting = Fitting(problem, trials)
    if abs(fitting.bias) > NOISE_PP and _solved(trials) < most:
        yield from _untried(fitting.promising()[None], trials)[:, None]


def _refine(problem: Problem, trials: Collection[Trial], until: int) -> Iterator[Floats]:
    """Yield the most promising point, while that is worth a solve."""
    while _solved(trials) < until and len(trials) < 2 * most_solved(len(problem.home)):
        fitting = Fitting(problem, trials)
        point = fitting.promising()
        gain = fitting.misfit - problem.misfit(fitting.estimate(point))
        is_idle_key_away = (point != fitting.best)[~fitting.effective(point)].any()
        is_worth = gain > _WORTH_A_SOLVE * fitting.misfit + NOISE_PP or is_idle_key_away
        if not is_worth or not len(_untried(point[None], trials)):
            return
        yield point[None]


def _solved(trials: Collection[Trial]) -> int:
    return sum(trial.curtailed is not None for trial in trials)


def _untried(points: Floats, trials: Collection[Trial]) -> Floats:
    tried = {tuple(trial.point) for trial in trials}
    new = [point for point in dict.fromkeys(map(tuple, points)) if point not in tried]
    return np.array(new).reshape(-1, points.shape[1])


def _all_over(keys: int, count: int) -> Floats:
    """Return points that fill the space evenly, however few of the first are taken.

    They are stretched a little, so that some lie at the keys' ends.
    """
    return np.asarray(qmc.Halton(keys, seed=0).random(count) * 1.2 - 0.1)
