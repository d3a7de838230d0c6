"""Sums the plants that the model cannot tell apart, and shares their output out again.

Plants of one kind in one region are curtailed in proportion, and fixed output is given. So a list
of 1,500 plants is solved as a few pools, and splitting a plant into parts changes no result.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tieline.model.arrays import Floats, Ints, Terms
from tieline.model.case import Case
from tieline.model.case.plants import FixedOutput, Renewables
from tieline.model.schedule import Schedule, Solution


def to_the_watt(mw: Floats) -> Floats:
    """Round away the last digits of a sum, which depend on its parts and their order.

    The little that is added keeps figures with a few decimals away from the edge of the rounding.
    """
    return np.round(mw + np.pi * 1e-9, 6)


class Pools:
    """A case with pools in place of its renewables and its fixed plants, and the way back."""

    def __init__(self, case: Case, rounded: Callable[[Floats], Floats] = np.asarray) -> None:
        self._listed, plants, fixed = case, case.renewables, case.fixed
        # Both are shaped (pool, plant), and hold the part of each plant that is in each pool.
        self._renewables, likes = _by_kind_and_region(plants)
        regions = np.unique(fixed.region)
        self._fixed = np.equal.outer(regions, fixed.region).astype(float)

        def summed(mw: Floats) -> Floats:
            return rounded(self._renewables @ mw)

        pools = Renewables(
            _names("renewables", likes),
            plants.region[likes],
            plants.kind[likes],
            plants.credit[likes],
            summed(plants.capacity_mw),
            summed(plants.available_mw),
        )
        capacity_mw = rounded(self._fixed @ fixed.capacity_mw)
        availability = _ratio(rounded(self._fixed @ fixed.output_mw), capacity_mw)
        self.case = case.with_assets(
            pools, FixedOutput(_names("fixed", regions), regions, capacity_mw, availability)
        )
        if case.rolling and (forecast_mw := case.rolling.available_mw) is not None:
            forecast = replace(case.rolling, available_mw=summed(forecast_mw))
            self.case = replace(self.case, rolling=forecast)

    def summed(self, schedule: Schedule) -> Schedule:
        """Return a schedule of the plants as one of the pools."""
        return schedule.with_power(
            renewables=self._renewables @ schedule.renewable_mw,
            fixed=self._fixed @ schedule["fixed"].power_mw,
        )

    def shared_out(self, solution: Solution) -> Solution:
        """Return a solution of the pools as one of the plants."""

        def shared(schedule: Schedule, pools: Case, plants: Case) -> Schedule:
            offered_mw = pools.renewables.available_mw
            rate = self._renewables.T @ _ratio(offered_mw - schedule.renewable_mw, offered_mw)
            output_mw = (1 - rate.clip(0, 1)) * plants.renewables.available_mw
            return schedule.with_power(renewables=output_mw, fixed=plants.fixed.output_mw)

        return replace(
            solution,
            schedule=shared(solution.schedule, self.case, self._listed),
            expected=solution.expected
            and shared(solution.expected, self.case.as_forecast(), self._listed.as_forecast()),
        )


def _by_kind_and_region(plants: Renewables) -> tuple[Floats, Ints]:
    """Return each plant's part in each pool, and for each pool a plant whose figures it takes.

    Where credits differ there are two pools, with the lowest and the highest. A plant is divided
    between them so that it counts in the reserve with its own credit.
    """
    parts, likes, credit = [], [], plants.credit
    for region, kind in sorted({*zip(plants.region, plants.kind, strict=True)}):
        is_member = (plants.region == region) & (plants.kind == kind)
        low, high = np.flatnonzero(is_member)[np.argsort(credit[is_member])[[0, -1]]]
        if credit[high] > credit[low]:
            in_high = is_member * (credit - credit[low]) / (credit[high] - credit[low])
            parts += [is_member - in_high, in_high]
            likes += [low, high]
        else:
            parts.append(is_member)
            likes.append(low)
    return np.array(parts, float).reshape(len(likes), len(plants)), np.array(likes, np.int64)


def _names(table: str, pools: Terms) -> tuple[str, ...]:
    return tuple(f"{table} {number}" for number in range(len(pools)))


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.asarray(np.divide(part, whole, out=np.zeros_like(part), where=whole > 0))
