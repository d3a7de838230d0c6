"""The search for the cheapest mix against the exact optimum, on seeded small cases.

Each trial is solved by tieline. The optimum is that of one MILP with the shares as variables, which
is written here from the rules. No grid of shares, however fine, has a cheaper mix.
"""

import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

from benchmarks.measure import Row
from tieline.model.arrays import Floats
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.program import ProgramBuilder
from tieline.model.backend.solver import Highs, Outcome
from tieline.model.case import Case
from tieline.model.methods import solve
from tieline.model.scenario import SPOT
from tieline.model.scheduler import complete
from tieline.model.studies.mix import Mix, MixSearch
from tieline.model.studies.screening import Screening
from tieline.model.studies.screening.limits import Limits
from tieline.model.studies.screening.program import HOURS_A_YEAR
from tieline.tasks.inputs import read_case

SEEDS, MOST_EXCESS_PCT, MOST_VARIANTS = range(100, 120), 2, 25
LINE_MW, TIE_MW, RESERVE_MW, COAL_MIN_MW, COAL_MAX_MW = 150, 50, 300, 400, 1200


class Family(NamedTuple):
    kinds: tuple[str, ...]  # of the first measures; the rest are drawn from these
    measures: int = 6
    efficiency: float = 1  # of the batteries
    has_fuel_cost: bool = False
    whole: int = 0  # the first so many measures
    units: int = 1  # of coal. With more than one, they start and stop to keep a reserve.


PLAIN, CONGESTED = ("min", "battery", "tie", "chp"), ("min", "line", "battery", "tie", "chp")
STARTING = ("reserve", "credit", "battery", "tie", "line")
FAMILIES = {
    "Three measures, with a full line": Family(CONGESTED, 3),
    "Six: minimum output, ties and storage": Family(PLAIN),
    "Six, with a full line too": Family(CONGESTED),
    "The same, with two whole measures": Family(CONGESTED, whole=2),
    "The same, with a fuel cost": Family(CONGESTED, has_fuel_cost=True),
    "Six, with losses in storage": Family(PLAIN, efficiency=0.8),
    "Six, with units that start and stop": Family(STARTING, units=4),
    "The same, with lower minimums and a fuel cost": Family(
        ("min", *STARTING), has_fuel_cost=True, units=3
    ),
}


class Seeded:
    """Coal, wind, batteries and a tie at home, and perhaps more wind behind a line."""

    def __init__(self, family: Family, seed: int) -> None:
        random, kinds, count = np.random.default_rng(seed), family.kinds, family.measures
        self.family, steps = family, int(random.choice([4, 8, 24]))
        self.load_mw = random.uniform(450, 650, steps)
        self.wind_mw = random.uniform(0, 1, steps) ** 1.3 * 600
        self.far_mw = random.uniform(0, 1, steps) * 400 * ("line" in kinds)
        self.kind = np.array(
            [kinds[n] if n < len(kinds) else random.choice(kinds) for n in range(count)]
        )
        self.size_mw = random.uniform(30, 250, count)
        is_heated = random.random((count, steps)) < 0.6
        self.hours = random.choice([1, 2, 4], count)
        self.costs = self.size_mw * random.uniform(0.5, 2, count) * HOURS_A_YEAR
        self.fuel = family.has_fuel_cost * random.uniform(0.3, 1)
        self.whole = np.arange(count) < family.whole
        lowered_mw, freed_mw = self.of("min").sum() + self.of("chp").sum(), self.of("reserve").sum()
        shrink = 1 / max(lowered_mw / COAL_MIN_MW, freed_mw / RESERVE_MW, 1)
        self.size_mw, self.costs = shrink * self.size_mw, shrink * self.costs
        self.lowered_mw = self.of("min")[:, None] + self.of("chp")[:, None] * is_heated
        self.reserve_mw = RESERVE_MW * (family.units > 1)
        self.case = self._read()
        self.unchanged = self.solved(np.zeros(count))[0]
        ends = self.solved(np.ones(count))[0].curtailment_pct, self.unchanged.curtailment_pct
        self.target_pct = float(np.interp(random.uniform(0.1, 0.8), [0, 1], ends))

    def of(self, kind: str) -> Floats:
        """Return each measure's size, or 0 if it is of another kind."""
        return self.size_mw * (self.kind == kind)

    def _read(self) -> Case:
        units, times = self.family.units, (f"2024-04-10 {hour:02}:00" for hour in range(24))
        series = list(zip(times, self.load_mw, self.wind_mw / 600, self.far_mw / 400, strict=False))
        files = {
            "case.toml": [
                'format = 1\nname = "seeded"\ntimezone = "Asia/Shanghai"\nsolver.gap_pp = 0',
                'commitment.instructions_per_month = "unlimited"',
            ],
            "thermal.csv": [
                "name,region,units,unit_max_mw,must_run_units,cost_per_mwh",
                f"coal,home,{units},{COAL_MAX_MW / units},1,{self.fuel or ''}",
            ],
            "renewables.csv": ["name,region,kind,capacity_mw", "a,home,wind,600", "b,far,wind,400"],
            "storage.csv": [
                "name,region,generate_mw,pump_mw,energy_mwh,round_trip_efficiency",
                *(f"s{n},home,1,1,1,{self.family.efficiency}" for n in range(len(self.kind))),
            ],
            "lines.csv": ["name,from_region,to_region,capacity_mw", f"line,far,home,{LINE_MW}"],
            "ties.csv": ["name,region,capacity_mw", f"tie,home,{TIE_MW}"],
            "profiles/load.csv": ["time,home,far", *(f"{row[0]},{row[1]},0" for row in series)],
            "profiles/availability.csv": ["time,a,b", *(f"{t},{a},{b}" for t, _, a, b in series)],
        }
        with tempfile.TemporaryDirectory() as folder:
            Path(folder, "profiles").mkdir()
            for name, lines in files.items():
                Path(folder, name).write_text("\n".join(lines), "utf-8")
            case = read_case(Path(folder)).case
        return case.with_assets(case.storage.select(np.flatnonzero(self.of("battery"))))

    def solved(self, shares: Floats) -> tuple[Mix, Limits]:
        """Solve a mix with tieline."""
        case, batteries = self.case, self.kind == "battery"
        power_mw = (shares * self.size_mw)[batteries, None] * case.storage.pump_mw
        energy_mwh = power_mw * self.hours[batteries, None]
        minimum_mw = (COAL_MIN_MW - shares @ self.lowered_mw).clip(0)[None] / self.family.units
        reserve = {"up_mw": max(self.reserve_mw - shares @ self.of("reserve"), 0)}
        case = replace(case, reserve=case.reserve.model_copy(update=reserve)).with_assets(
            replace(case.thermal, unit_min_mw=minimum_mw),
            replace(case.storage, pump_mw=power_mw, generate_mw=power_mw, energy_mwh=energy_mwh),
            replace(case.renewables, credit=np.array([shares @ self.of("credit") / 600, 0])),
            replace(case.lines, capacity_mw=case.lines.capacity_mw + shares @ self.of("line")),
            replace(case.ties, capacity_mw=case.ties.capacity_mw + shares @ self.of("tie")),
        )
        schedule = complete(solve(case, [SPOT]))[SPOT.name].schedule
        rate_pct = 100 * (1 - schedule.renewable_mw.sum() / case.available_mwh)
        fuel = self.fuel * schedule.thermal_mw.mean() * HOURS_A_YEAR
        online_mw = case.by_region(case.thermal.region, schedule.thermal_units * minimum_mw)
        return Mix(shares, rate_pct, fuel), Limits.of(case, online_mw)

    def searched(self) -> MixSearch:
        count, case = len(self.costs), self.case
        first, limits = zip(*map(self.solved, np.eye(count + 1, count, -1)), strict=True)
        screening = Screening(case, limits[0], limits[1:], 0 * case.load_mw, np.ones(2, bool))
        search = MixSearch(screening, self.target_pct, self.costs, self.whole, list(first))
        while (shares := search.next_shares()) is not None:
            search.trials.append(self.solved(shares)[0])
        return search

    def optimum(self) -> float:
        """Return the least cost of the measures and the fuel, for a year."""
        program, none, units = ProgramBuilder(), 0 * self.load_mw, self.family.units
        shares = program.columns(0, np.ones(len(self.costs)), self.costs / HOURS_A_YEAR)

        def at_most(limit: Floats, added: Floats, *terms: tuple[float, Floats]) -> None:
            """The terms stay within a limit, to which each measure adds."""
            program.rows(-np.inf, none + limit, *terms, *zip(-added, shares, strict=True))

        wind, far = program.columns(0, self.wind_mw), program.columns(0, self.far_mw)
        coal = program.columns(none, np.inf, self.fuel / len(none))
        export, online = program.columns(none, np.inf), program.columns(none + 1, units)
        is_generating, stored = program.columns(none, 1), []
        for share, mw, hours in zip(shares, self.of("battery"), self.hours, strict=True):
            pump, generate, level = program.columns(np.array([none] * 3), np.inf)
            for columns, most in ((pump, mw), (generate, mw), (level, mw * hours)):
                program.rows(-np.inf, none, (1, columns), (-most, share))
            change = (1, level), (-1, np.roll(level, 1))
            program.rows(none, 0, *change, (-self.family.efficiency, pump), (1, generate))
            program.rows(0, 0, (1, level[-1]), (-mw * hours / 2, share))
            program.rows(-np.inf, none, (1, generate), (-mw, is_generating))
            program.rows(-np.inf, none + mw, (1, pump), (mw, is_generating))
            stored += [(1, generate), (-1, pump)]
        if is_lossy := self.family.efficiency < 1:  # No store generates while wind is curtailed.
            program.rows(none, np.inf, (1, wind), (-self.wind_mw, is_generating))
        supply = (1, wind), (1, far), (1, coal), (-1, export)
        program.rows(self.load_mw, self.load_mw, *supply, *stored)
        program.rows(-np.inf, none, (1, export), (-1, wind), (-1, far))
        program.rows(-np.inf, none, (1, coal), (-COAL_MAX_MW / units, online))
        at_most(LINE_MW, self.of("line"), (1, far))
        at_most(TIE_MW, self.of("tie"), (1, export))
        minimum, is_on = program.columns(none, np.inf), program.columns([none] * units, 1)
        program.rows(none, 0, (-1, online), (1, is_on))
        program.rows(0 * is_on[1:], np.inf, (1, is_on[:-1]), (-1, is_on[1:]))
        for count, on in enumerate(is_on, 1):  # With so many online, they have that part of it.
            part = count / units
            at_most(
                COAL_MIN_MW * (1 - part), part * self.lowered_mw, (COAL_MIN_MW, on), (-1, minimum)
            )
        program.rows(-np.inf, none, (1, minimum), (-1, coal))
        at_most(self.load_mw, 0 * self.lowered_mw, (1, minimum), *stored)
        freed_mw = self.of("reserve")[:, None] + self.of("credit")[:, None] * self.wind_mw / 600
        drawn = ((-sign, columns) for sign, columns in stored)
        at_most(-self.load_mw - self.reserve_mw, freed_mw, (-COAL_MAX_MW / units, online), *drawn)
        taken = program.rows((1 - self.target_pct / 100) * self.case.available_mwh, np.inf)
        program.add(taken, 1, np.array([wind, far]))
        linear = program.build()
        linear.integer[
            [*is_on.ravel(), *shares[self.whole], *is_generating[: is_lossy * len(none)]]
        ] = True
        highs = Highs(linear, Deadline())
        assert highs.solve_integer(gap=1e-6) is Outcome.SOLVED
        return highs.objective * HOURS_A_YEAR

    def excess_pct(self, search: MixSearch) -> float:
        """Return how far the answer's cost is above the optimum. Fuel is no part of the base."""
        if not (best := search.best()):
            return np.inf
        optimum = self.optimum()
        return (
            100
            * (search.cost(best) - optimum)
            / (self.costs @ best.shares if self.fuel else optimum)
        )


def rows(families: dict[str, Family] = FAMILIES, seeds: range = SEEDS) -> Iterator[Row]:
    for name, family in families.items():
        start, cases = time.process_time(), [Seeded(family, seed) for seed in seeds]
        searches = [case.searched() for case in cases]
        excess_pct = np.array(list(map(Seeded.excess_pct, cases, searches)))
        variants = [len(search.trials) for search in searches]
        within = (excess_pct <= MOST_EXCESS_PCT).sum()
        remark = f"{within} of {len(cases)}; the worst is {excess_pct.max():.1f}%"
        remark += f"; {np.mean(variants):.0f} variants, and at most {max(variants)}"
        met = within == len(cases) and max(variants) <= MOST_VARIANTS
        memory_gb = psutil.Process().memory_info().rss / 1e9
        target = f"{MOST_EXCESS_PCT}%, {MOST_VARIANTS} variants"
        yield Row(name, time.process_time() - start, memory_gb, None, target, met, remark)
