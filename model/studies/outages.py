"""Forced outages of thermal units: whole days, drawn unit by unit."""

import hashlib
from dataclasses import replace

import numpy as np
from numpy.random import RandomState  # unlike Generator, its stream is the same in every NumPy

from tieline.model.arrays import Flags, Floats
from tieline.model.case import Case


def with_outages(case: Case, rate: Floats, repair_days: Floats, seed: str) -> Case:
    """Return the case with one draw of outages. `rate` and `repair_days` have a value a cluster.

    A unit's days depend only on `seed`, its cluster's name and figures, and its number. A unit
    that is out cannot be one that must run: the others take its place, as far as they go.
    """
    thermal = case.thermal
    dates = case.horizon.local.astype("datetime64[D]")
    day = (dates - dates.min()).astype(np.int64)
    units = thermal.units.copy()
    for row in np.flatnonzero(rate).tolist():
        for unit in range(thermal.units[row].max()):
            stream = _stream(f"{seed}\n{thermal.names[row]}\n{unit}")
            is_out = days_out(stream.random_sample(day.max() + 1), rate[row], repair_days[row])
            units[row] -= is_out[day] & (unit < thermal.units[row])
    must_run_units = np.minimum(thermal.must_run_units, units)
    return case.with_assets(replace(thermal, units=units, must_run_units=must_run_units))


def days_out(chances: Floats, rate: float, repair_days: float) -> Flags:
    """Return whether a unit is out on each day, given a uniform random number for each.

    The days are a Markov chain with two states. It is out for `rate` of the time, from the first
    day on, and an outage lasts `repair_days` on average. Since both states last at least a day,
    outages are longer where the rate could not otherwise be reached.
    """
    if rate >= 1:
        return np.ones(len(chances), bool)
    odds = rate / (1 - rate)
    repair = 1 / max(repair_days, 1, odds)
    is_out = [chances[0] < rate]
    for chance in chances[1:].tolist():
        is_out.append(chance < (1 - repair if is_out[-1] else repair * odds))
    return np.array(is_out)


def _stream(text: str) -> RandomState:
    return RandomState(np.frombuffer(hashlib.sha256(text.encode()).digest(), "<u4"))
