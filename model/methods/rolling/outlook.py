"""How far ahead a day looks, and what it must leave possible beyond that."""

from dataclasses import replace

import numpy as np

from tieline.model.assets.tie import TiesModel
from tieline.model.case import Case
from tieline.model.state import memory_steps

_LONGEST_RAMP_H = 48.0  # a reservoir that is slower than this is followed no further


def farthest_step(case: Case, midnight: int) -> int:
    """Return the step before which the outlook from a day's end stops.

    It is `look_ahead_h` away, or further where the day could otherwise make a later rule
    impossible: a rise of `must_run_units` within a minimum down time, or a reservoir's ramp.
    """
    assert case.rolling
    hydro = case.hydro
    ramp_h = hydro.capacity_mw.max(1) / np.maximum(hydro.ramp_mw_per_h, 1e-9)
    hours = max(case.rolling.look_ahead_h, min(ramp_h.max(initial=0), _LONGEST_RAMP_H))
    steps = int(case.horizon.steps_in(np.array(hours)))
    must_run = case.thermal.must_run_units[:, midnight - 1 :][
        :, : memory_steps(case).max(initial=0)
    ]
    rises = np.flatnonzero((np.diff(must_run) > 0).any(0))
    return min(midnight + max(steps, rises.max(initial=-1) + 1), len(case.horizon))


def outlook(case: Case, day: slice) -> Case:
    """Return the case over a day and its look-ahead.

    Spot needs wind or PV, so a tie must be able to ramp it to zero after the last step for which
    these are known.
    """
    assert case.rolling
    stop, ties = farthest_step(case, day.stop), case.ties
    known = stop if case.rolling.available_mw is None else day.stop
    window = case.window(slice(day.start, stop))
    if known == len(case.horizon) or not ties.has_ramps:
        return window
    _, fall_mw = TiesModel(ties, case).ramp_limits_mw(ties.window(slice(known - 1, known + 1)))
    wanted_mw, last = window.ties.wanted_mw.copy(), known - 1 - day.start
    wanted_mw[:, last] = np.minimum(wanted_mw[:, last], fall_mw[:, 0])
    return window.with_assets(replace(window.ties, wanted_mw=wanted_mw))
