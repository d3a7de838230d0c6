"""A screening model of a case: a small LP in which the shares of the measures are variables.

It has each region's balance, the lines, the sections, the stores and the room on the ties, on a
sample of days. Its limits move in a straight line from those of the unchanged case to those of each
measure alone. So it knows how measures depend on each other: that a line is of no use without room
at its far end, or that a battery and a lower minimum compete for the same hours.

All that it leaves out is one variable, the *extra room*: MW that every step can absorb in addition.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.program import ProgramBuilder
from tieline.model.backend.solver import Highs, Outcome
from tieline.model.case import Case
from tieline.model.network import Network

SAMPLE_STEPS, FEWEST_DAYS = 480, 10
HOURS_A_YEAR = 8760


class Limits(NamedTuple):
    """What a measure can change in the screening model. The last axis of each is the step."""

    available_mw: Floats  # wind and PV, by region
    surplus_mw: Floats  # by region, with the thermal units that are online at their minimum
    export_mw: Floats  # the room for spot, by region
    link_mw: Floats  # as `Network.limit_mw`
    pump_mw: Floats  # by store, like the next two
    generate_mw: Floats
    charge_mwh: Floats  # what is pumped to fill it

    @classmethod
    def of(cls, case: Case, minimum_mw: Floats) -> Self:
        """`minimum_mw` is that of the thermal units that a solve has online, by region."""
        stores, fixed = case.storage, case.by_region(case.fixed.region, case.fixed.output_mw)
        return cls(
            case.wind_and_pv_mw,
            case.wind_and_pv_mw + case.river_mw + fixed + minimum_mw - case.demand_mw,
            case.by_region(case.ties.region, case.ties.spot_limit_mw),
            Network.of(case).limit_mw,
            stores.pump_mw,
            stores.generate_mw,
            stores.energy_mwh / stores.round_trip_efficiency[:, None],
        )


class Correction(NamedTuple):
    """What the screening model lacks: each a constant, and then a slope for each measure."""

    room_mw: Floats
    thermal_cost: Floats


class Cut(NamedTuple):
    """A limit on a weighted sum of the shares."""

    weights: Floats
    most: float


@dataclass(frozen=True)
class Screening:
    case: Case  # the unchanged one
    unchanged: Limits
    alone: Sequence[Limits]  # with each measure
    scheduled_mw: Floats  # by region: the output of all other plants, which stays as it was solved
    counted: Flags  # the regions whose curtailment and fuel count

    def match(self, shares: Floats, curtailment_pct: float) -> tuple[float, float] | None:
        """Return the least extra room that gives a mix this rate, and its thermal cost then."""
        program = _Program(self, shares, shares, curtailment_pct)
        highs = Highs(program.builder.build(), Deadline())
        fuel = highs.program.cost
        highs.set_costs(room := 1.0 * (np.arange(len(fuel)) == program.room))
        is_solved = highs.solve_relaxed(presolve=True) is Outcome.SOLVED
        if not is_solved or highs.solve_in_order([room, fuel]) is None:
            return None
        return float(highs.x[program.room]), float(fuel @ highs.x) * program.money

    def cheapest(
        self,
        costs: Floats,
        whole: Flags,
        bounds: tuple[Floats, Floats],
        target_pct: float,
        correction: Correction,
        cuts: Sequence[Cut],
    ) -> tuple[Floats, float] | None:
        """Return the shares that meet the target at least cost, and that cost, if there are any."""
        program = _Program(self, *bounds, target_pct)
        builder, (room_mw, thermal_cost) = program.builder, correction
        row = builder.rows(room_mw[0], room_mw[0], (1, program.room))
        builder.add(row, -room_mw[1:].round(4), program.shares)  # Tiny entries can fail HiGHS.
        for weights, most in cuts:
            builder.add(builder.rows(-np.inf, most), weights, program.shares)
        linear = builder.build()
        cost, integer = linear.cost * program.money, linear.integer.copy()
        cost[program.shares], integer[program.shares] = costs + thermal_cost[1:], whole
        unit = np.abs(cost).max() / 1e4 or 1
        highs = Highs(replace(linear, cost=cost / unit, integer=integer), Deadline())
        if highs.solve_integer(gap=1e-3) is not Outcome.SOLVED:
            return None
        shares = highs.x[program.shares]
        return np.where(whole, shares.round(), shares), highs.objective * unit + thermal_cost[0]

    @cached_property
    def sample(self) -> Ints:
        """Return the steps of days that are evenly spread from the least surplus to the most."""
        day = np.unique(self.case.horizon.local.astype("datetime64[D]"), return_inverse=True)[1]
        surplus_mw = (self.unchanged.surplus_mw + self.scheduled_mw)[self.counted].sum(0)
        ranked = np.bincount(day, surplus_mw.clip(0)).argsort(kind="stable")
        count = max(FEWEST_DAYS, round(SAMPLE_STEPS * len(ranked) / len(day)))
        chosen = ranked[((np.arange(count) + 0.5) * len(ranked) / count).astype(int)]
        return np.flatnonzero(np.isin(day, chosen))


class _Program:
    """The LP, with the shares between bounds and the rate at most `most_pct`. Its cost is fuel."""

    def __init__(self, model: Screening, lower: Floats, upper: Floats, most_pct: float) -> None:
        self._model, self._steps, self.builder = model, model.sample, ProgramBuilder()
        case, builder = model.case, self.builder
        scheduled_mw = model.scheduled_mw[:, self._steps]
        none, counted = 0 * scheduled_mw, model.counted[:, None]
        thermal_mw = case.thermal.capacity_mw.sum(1) * model.counted[case.thermal.region]
        price = np.nan_to_num(case.thermal.cost_per_mwh) @ thermal_mw / (thermal_mw.sum() or 1)
        self.money = float(price * HOURS_A_YEAR / len(self._steps))  # for a unit of the LP's cost
        self.shares = builder.columns(lower, upper)
        self.room = builder.columns(-np.inf, np.inf, -len(self._steps))

        curtailed, export = builder.columns(none, np.inf), self._within("export_mw")
        above_minimum = builder.columns(none, np.inf, counted)
        surplus_mw, changes_mw = self._limit("surplus_mw")
        need_mw = -surplus_mw - scheduled_mw
        terms = zip(changes_mw, self.shares, strict=True)
        balance = builder.rows(
            need_mw, need_mw, (1, above_minimum), (-1, curtailed), (-1, export), *terms
        )
        available_mw, changes_mw = (each * counted for each in self._limit("available_mw"))
        part = available_mw.sum(1, keepdims=True) + 1e-9 * counted
        builder.add(balance, -part / part.sum(), self.room)
        target = builder.rows(-np.inf, most_pct / 100 * available_mw.sum())
        builder.add(target, counted, curtailed)
        builder.add(target, -most_pct / 100 * changes_mw.sum((1, 2)), self.shares)
        self._add_lines(balance)
        self._add_stores(balance)

    def _add_lines(self, balance: Ints) -> None:
        network = Network.of(self._model.case)
        flow = self.builder.columns(np.full((network.lines, len(self._steps)), -np.inf), np.inf)
        self.builder.add(balance[network.to_region], 1, flow)
        self.builder.add(balance[network.from_region], -1, flow)
        link, line = np.nonzero(network.weight)
        for sign, rows in zip((1, -1), self._at_most("link_mw"), strict=True):
            self.builder.add(rows[link], sign * network.weight[link, line, None], flow[line])

    def _add_stores(self, balance: Ints) -> None:
        """A store returns all that it takes, or the LP would curtail less by burning energy."""
        case, builder = self._model.case, self.builder
        stores = case.storage
        losses = (1 - stores.round_trip_efficiency) * self._model.counted[stores.region]
        pump, generate = self._within("pump_mw", losses[:, None]), self._within("generate_mw")
        builder.add(balance[stores.region], -1, pump)
        builder.add(balance[stores.region], 1, generate)
        level, hours = self._within("charge_mwh"), case.horizon.step_hours
        before = np.roll(level, 1, axis=1)
        builder.rows(0 * level, 0, (1, level), (-1, before), (-hours, pump), (hours, generate))
        old_mwh, changes_mwh = (
            each * stores.month_end_level[:, None] for each in self._limit("charge_mwh")
        )
        end_mwh = old_mwh.min(-1)  # It is 0 for a store that is in service only for a time.
        terms = zip(end_mwh - (old_mwh + changes_mwh).min(-1), self.shares, strict=True)
        builder.rows(end_mwh, end_mwh, (1, level[:, -1]), *terms)

    def _limit(self, name: str) -> tuple[Floats, Floats]:
        """Return a limit, and what each measure adds to it. New assets are left out."""
        old, news = getattr(self._model.unchanged, name), self._model.alone
        alike = (new if (new := getattr(each, name)).shape == old.shape else old for each in news)
        old_mw, new_mw = old[..., self._steps], np.array([each[..., self._steps] for each in alike])
        is_finite = np.isfinite(old_mw + new_mw)
        return old_mw, np.subtract(new_mw, old_mw, out=np.zeros_like(new_mw), where=is_finite)

    def _at_most(self, name: str) -> Ints:
        """Return new rows, each of which is at most a limit."""
        old, changes = self._limit(name)
        return self.builder.rows(-np.inf, old, *zip(-changes, self.shares, strict=True))

    def _within(self, name: str, cost: Floats | float = 0) -> Ints:
        """Return new columns, each of which is between 0 and a limit."""
        rows = self._at_most(name)
        self.builder.add(rows, 1, columns := self.builder.columns(0 * rows, np.inf, cost))
        return columns
