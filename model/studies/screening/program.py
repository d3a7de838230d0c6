"""The equations of the screening model."""

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.backend.program import LinearProgram, ProgramBuilder
from tieline.model.network import Network
from tieline.model.studies.screening.limits import Sample

HOURS_A_YEAR = 8760


class Program:
    """The shares are between bounds, and the rate is at most `most_pct`. The cost is fuel."""

    def __init__(self, model: Sample, lower: Floats, upper: Floats, most_pct: float) -> None:
        self._model, self._steps, self.builder = model, model.steps, ProgramBuilder()
        case, builder = model.case, self.builder
        scheduled_mw = model.scheduled_mw[:, self._steps]
        none, counted = 0 * scheduled_mw, model.counted[:, None]
        thermal_mw = case.thermal.capacity_mw.sum(1) * model.counted[case.thermal.region]
        price = np.nan_to_num(case.thermal.cost_per_mwh) @ thermal_mw / (thermal_mw.sum() or 1)
        self.money = float(price * HOURS_A_YEAR / len(self._steps))  # for a unit of the LP's cost
        self.shares = builder.columns(lower, upper)
        self.room = builder.columns(-np.inf, np.inf, -len(self._steps))

        curtailed = builder.columns(none, np.where(self._most("available_mw") > 0, np.inf, 0))
        export = self._within("export_mw")
        above_minimum = builder.columns(none, np.inf, counted)
        surplus_mw, changes_mw = self._limit("surplus_mw", *["minimum_mw"] * (not model.is_small))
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
        pump, generate = self._add_stores(balance)
        self._binaries: list[Ints] = []
        if model.is_small:
            reserve, is_output = self._at_most("need_mw", -1), case.reserve.storage == "output"
            builder.add(reserve, is_output, pump)
            builder.add(reserve, -1 * is_output, generate)
            self._add_units(balance, reserve)
            self._burn_nothing(pump, generate, curtailed)

    def build(self) -> LinearProgram:
        linear = self.builder.build()
        for columns in self._binaries:
            linear.integer[columns] = True
        return linear

    def _add_units(self, balance: Ints, reserve: Ints) -> None:
        """Each unit is on or off, so that its minimum and its rating may follow the shares."""
        builder, case = self.builder, self._model.case
        units, least_mw, most_mw = map(self._most, ("units", "unit_min_mw", "unit_max_mw"))
        exists = np.arange(units.max(initial=0))[:, None, None] < units  # (unit, cluster, step)
        is_on = builder.columns(0, exists)
        minimum, capacity = (
            builder.columns(0, exists * least_mw, 1),
            builder.columns(0 * is_on, np.inf),
        )
        builder.rows(0 * is_on[1:], np.inf, (1, is_on[:-1]), (-1, is_on[1:]))
        builder.add(self._at_most("units"), 1, is_on)
        builder.add(self._at_most("must_run_units", -1), -1, is_on)
        for unit in range(len(is_on)):
            rows = self._at_most("unit_min_mw", -1, least_mw)
            builder.add(rows, -1, minimum[unit])
            builder.add(rows, least_mw, is_on[unit])
            builder.add(self._at_most("unit_max_mw"), 1, capacity[unit])
        builder.rows(0 * is_on, np.inf, (most_mw, is_on), (-1, capacity))
        builder.add(balance[case.thermal.region], 1, minimum)
        builder.add(reserve, -1, capacity)
        instructed = builder.columns(0, np.ones(len(self._steps) - 1))
        is_free = case.thermal.changes[1:] * 1
        for sign in (1, -1):
            change = (sign, is_on[..., 1:]), (-sign, is_on[..., :-1])
            builder.rows(0 * is_on[..., 1:] - is_free, np.inf, *change, (1, instructed))
        limit = case.instructions_per_month * len(case.horizon.months())
        builder.add(builder.rows(-np.inf, limit), 1, instructed)
        self._binaries.append(is_on)

    def _burn_nothing(self, pump: Ints, generate: Ints, curtailed: Ints) -> None:
        """A store with losses does not generate while it pumps, or while its region curtails."""
        builder, stores = self.builder, self._model.case.storage
        lossy = stores.round_trip_efficiency < 1
        is_idle = builder.columns(0 * pump[lossy], 1)
        most_mw = sum(
            self._most(name).sum(0) for name in ("available_mw", "pump_mw", "generate_mw")
        )
        builder.rows(-np.inf, most_mw + 0 * is_idle, (1, generate[lossy]), (most_mw, is_idle))
        taken = (-1, pump[lossy]), (-1, curtailed[stores.region[lossy]])
        builder.rows(0 * is_idle, np.inf, (2 * most_mw, is_idle), *taken)
        self._binaries.append(is_idle)

    def _add_lines(self, balance: Ints) -> None:
        network = Network.of(self._model.case)
        flow = self.builder.columns(np.full((network.lines, len(self._steps)), -np.inf), np.inf)
        self.builder.add(balance[network.to_region], 1, flow)
        self.builder.add(balance[network.from_region], -1, flow)
        link, line = np.nonzero(network.weight)
        for sign, rows in zip((1, -1), self._at_most("link_mw"), strict=True):
            self.builder.add(rows[link], sign * network.weight[link, line, None], flow[line])

    def _add_stores(self, balance: Ints) -> tuple[Ints, Ints]:
        """In an LP a store returns all that it takes, or it would burn energy to curtail less."""
        case, builder = self._model.case, self.builder
        stores = case.storage
        efficiency = stores.round_trip_efficiency**self._model.is_small
        losses = (efficiency - stores.round_trip_efficiency) * self._model.counted[stores.region]
        pump, generate = self._within("pump_mw", losses[:, None]), self._within("generate_mw")
        builder.add(balance[stores.region], -1, pump)
        builder.add(balance[stores.region], 1, generate)
        level, hours = self._within("charge_mwh"), case.horizon.step_hours
        before = np.roll(level, 1, axis=1)
        drawn = (-hours, pump), (hours / efficiency[:, None], generate)
        builder.rows(0 * level, 0, (1, level), (-1, before), *drawn)
        old_mwh, changes_mwh = (
            each * stores.month_end_level[:, None] for each in self._limit("charge_mwh")
        )
        end_mwh = old_mwh.min(-1)  # It is 0 for a store that is in service only for a time.
        terms = zip(end_mwh - (old_mwh + changes_mwh).min(-1), self.shares, strict=True)
        builder.rows(end_mwh, end_mwh, (1, level[:, -1]), *terms)
        return pump, generate

    def _limit(self, *names: str) -> tuple[Floats, Floats]:
        """Return a sum of limits, and what each measure adds to it. New assets are left out."""
        every = self._model.unchanged, *self._model.alone
        old, *news = (np.sum([getattr(each, name) for name in names], axis=0) for each in every)
        alike = (new if new.shape == old.shape else old for new in news)
        old_mw, new_mw = old[..., self._steps], np.array([each[..., self._steps] for each in alike])
        is_finite = np.isfinite(old_mw + new_mw)
        return old_mw, np.subtract(new_mw, old_mw, out=np.zeros_like(new_mw), where=is_finite)

    def _most(self, name: str) -> Floats:
        """Return the most that a limit can be, in any mix."""
        old, changes = self._limit(name)
        return np.asarray(old + changes.clip(0).sum(0))

    def _at_most(self, name: str, sign: int = 1, plus: Floats | float = 0) -> Ints:
        """Return new rows, each of which is at most `sign` × a limit, `plus` a figure."""
        old, changes = self._limit(name)
        terms = zip(-sign * changes, self.shares, strict=True)
        return self.builder.rows(-np.inf, sign * old + plus, *terms)

    def _within(self, name: str, cost: Floats | float = 0) -> Ints:
        """Return new columns, each of which is between 0 and a limit."""
        rows = self._at_most(name)
        self.builder.add(rows, 1, columns := self.builder.columns(0 * rows, np.inf, cost))
        return columns
