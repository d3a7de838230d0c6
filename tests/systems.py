"""Small random systems with every kind of asset, and a way to solve one without Prefect."""

from dataclasses import replace

import numpy as np

from tests.handmade import assets, horizon, results, system
from tieline.model import methods
from tieline.model.audit.province import audit
from tieline.model.case import KINDS
from tieline.model.objective import waste_mwh
from tieline.model.scenario import OPTIMISED
from tieline.model.scheduler import complete, run_here
from tieline.schemas.settings import Objective, Reserve, Solver, Stability


def solve(case, submit=run_here, scenarios=OPTIMISED, **solver):
    """Each scenario's solution, audited."""
    case = replace(case, solver=Solver(**solver)) if solver else case
    solutions = complete(methods.solve(case, scenarios), submit)
    audit(case, results(case, solutions), scenarios)
    return solutions


def waste(case, solution):
    return waste_mwh(case, solution.schedule).sum()


def bound(solution):
    return sum(solution.year_bound_mwh.values())


def random_system(random, steps=None, regions=None):
    """`random` is a `random.Random`. The steps cross the end of a month, or of a year."""
    steps, regions = steps or random.randint(4, 12), regions or random.randint(1, 3)
    minutes = random.choice([60, 60, 30, 15])
    month_end = np.datetime64(random.choice(["2020-03-01T00:00", "2021-01-01T00:00"]))
    start = month_end - np.timedelta64(minutes * random.randint(0, steps - 1), "m")
    draw = _Draw(random, steps, regions)
    joined = [(random.randrange(to), to) for to in range(1, regions)]
    joined += [(regions - 1, 0)] * (regions > 2 and random.random() < 0.5)
    case = system(
        horizon(steps, str(start), minutes),
        {f"region{r}": draw.series(240 / regions, 480 / regions) for r in range(regions)},
        thermal=draw.some("coal", draw.thermal, 2, 3),
        hydro=draw.some("dam", draw.hydro, 0, 2),
        storage=draw.some("lake", draw.storage, 0, 2),
        renewables=draw.some("plant", draw.renewable, 1, 3),
        lines={f"line{i}": draw.line(*ends) for i, ends in enumerate(joined)},
        ties=draw.some("tie", draw.tie, 0, 2),
    )
    weights = random.choice([(1.1, 1.2, 0.01)] * 3 + [(0, 0, 0), (0.5, 3, 0.2), (2, 0.1, 1.5)])
    case = replace(
        case,
        reserve=Reserve(up_share=random.choice([0, 0.1]), down_mw=random.choice([0, 30])),
        instructions_per_month=random.choice([0, 1, 1, 2, 3, 200, np.inf]),
        objective=Objective(**dict(zip(("water", "storage_loss", "spot"), weights, strict=True))),
    )
    case = draw.more_rules(case) if random.random() < 0.6 else case
    return with_stability_rules(case, random) if random.random() < 0.3 else case


def with_stability_rules(case, random):
    online_mw, share = random.choice([0, 200, 330, 450]), random.choice([None, 0.2, 0.4, 0.7])
    return replace(case, stability=Stability(min_online_mw=online_mw, max_share=share))


def with_costs(case, random):
    """The system with costs of every kind. A tier below can make a lower output the dearer."""
    fleet = case.thermal

    def drawn(choices, *tiers):
        shape = (len(fleet), *tiers)
        return np.array(random.choices(choices, k=np.prod(shape)), float).reshape(shape)

    side = drawn([-1, 0, 1], 2)
    return case.with_assets(
        replace(
            fleet,
            cost_per_mwh=drawn([20, 20, 35, 60]),
            no_load_cost_per_h=drawn([0, 100, 900]),
            start_cost=drawn([0, 300, 5000]),
            tier_side=side,
            tier_mw=abs(side) * drawn([0.6, 0.8], 2) * fleet.unit_max_mw.max(1, keepdims=True),
            tier_per_mwh=abs(side) * drawn([7, 50], 2),
        )
    )


class _Draw:
    def __init__(self, random, steps, regions):
        self.random, self.steps, self.regions = random, steps, regions

    def more_rules(self, case):
        """Sections, more kinds of plant, ramps, limits on spot, and periods for storage."""
        choice, lines = self.random.choice, len(case.lines)
        drawn = {
            "fixed": self.some("nuclear", self.fixed, 0, 1),
            "csp": self.some("tower", self.csp, 0, 2),
            "flexible": self.some("smelter", self.flexible, 0, 2),
            "sections": self.some("section", lambda: self.section(lines), 0, min(lines, 2)),
        }

        def ramps(kind):
            return np.array([choice([np.inf, 20, 60]) for _ in kind.names], float)

        def varied(values, factor):
            return values * self.now_and_then(1.0, factor)

        ties, stores = case.ties, case.storage
        wanted_mw = np.minimum(ties.wanted_mw, choice([np.inf, np.array(self.series(0, 150))]))
        case = case.with_assets(
            *(assets(KINDS[table], self.steps, rows, lines) for table, rows in drawn.items()),
            replace(case.hydro, ramp_mw_per_h=ramps(case.hydro)),
            replace(ties, ramp_mw_per_h=ramps(ties), wanted_mw=wanted_mw),
            replace(
                stores,
                generate_mw=varied(stores.generate_mw, 0),
                pump_mw=varied(stores.pump_mw, 0.5),
                energy_mwh=varied(stores.energy_mwh, choice([0.5, 1.5])),
            ),
        )
        return replace(
            case,
            reserve=case.reserve.model_copy(update={"storage": choice(["output", "headroom"])}),
            objective=case.objective.model_copy(update={"shift": choice([0.01, 0.01, 0, 0.6])}),
        )

    def fixed(self):
        shares = np.array(self.series(5, 10)) / 10
        return {"capacity_mw": self.now_and_then(50, 0), "availability": shares}

    def csp(self):
        return {
            "capacity_mw": self.now_and_then(self.random.choice([20, 60]), 10),
            "energy_mwh": self.now_and_then(self.random.choice([0, 30, 150]), 20),
            "month_end_level": self.random.choice([0, 0.5, 1]),
            "inflow_mw": self.series(0, self.random.choice([30, 90])),
        }

    def flexible(self):
        choice = self.random.choice
        return {
            "up_mw": self.now_and_then(choice([15, 60]), 0),
            "down_mw": self.now_and_then(choice([15, 60]), 5),
            "energy_mwh_per_day": choice([10, 40, 500]),
        }

    def section(self, lines):
        weight = [self.random.choice([1, -1, 0.5, 0]) for _ in range(lines)]
        return {
            "weight": weight if any(weight) else [1] * lines,
            "capacity_mw": self.series(60, self.random.choice([60, 200])),
            "reverse_capacity_mw": self.random.choice([90, 300]),
        }

    def some(self, name, make, fewest, most):
        return {
            f"{name}{i}": {"region": self.random.randrange(self.regions), **make()}
            for i in range(self.random.randint(fewest, most))
        }

    def series(self, low, high):
        return [float(self.random.randint(int(low), int(high))) for _ in range(self.steps)]

    def now_and_then(self, usual, other):
        """A field that a row of periods.csv may change."""
        values = np.full(self.steps, usual)
        if self.random.random() < 0.2:
            start = self.random.randrange(self.steps)
            values[start : self.random.randint(start + 1, self.steps)] = other
        return values

    def cluster(self, units, unit_mw):
        minimum_mw = unit_mw * self.random.choice([0, 0.25, 0.5, 0.75])
        return {
            "units": self.now_and_then(units, units - 1),
            "must_run_units": self.now_and_then(int(self.random.random() < 0.2), 1),
            "unit_max_mw": self.now_and_then(unit_mw, 0.8 * unit_mw),
            "unit_min_mw": self.now_and_then(minimum_mw, 0.6 * unit_mw),
        }

    def thermal(self):
        choice = self.random.choice
        return self.cluster(self.random.randint(2, 4), choice([60.0, 100.0, 170.0])) | {
            "ramp_up_mw_per_h": choice([np.inf, 150, 30]),
            "ramp_down_mw_per_h": choice([np.inf, 150, 30]),
            "min_up_h": choice([0, 1, 2.5, 4]),
            "min_down_h": choice([0, 1, 2.5, 4]),
        }

    def hydro(self):
        inflow_mw = self.series(10, self.random.choice([30, 120]))
        return self.cluster(2, self.random.choice([20.0, 50.0])) | {"inflow_mw": inflow_mw}

    def storage(self):
        choice = self.random.choice
        return {
            "generate_mw": choice([20, 60]),
            "pump_mw": choice([20, 60]),
            "energy_mwh": choice([15, 120]),
            "round_trip_efficiency": choice([0.7, 0.9, 1]),
            "month_end_level": choice([0, 0.5, 1]),
        }

    def renewable(self):
        return {
            "kind": self.random.choice(["wind", "wind", "pv", "run_of_river"]),
            "credit": self.random.choice([0, 0.5, 1]),
            "available_mw": self.series(0, self.random.choice([100, 400])),
        }

    def line(self, one, other):
        return {
            "from_region": one,
            "to_region": other,
            "capacity_mw": self.now_and_then(self.random.choice([120, 200, 500]), 80),
            "reverse_capacity_mw": self.random.choice([120, 200, 500]),
        }

    def tie(self):
        return {
            "spot": self.random.random() < 0.8,
            "capacity_mw": self.now_and_then(self.random.choice([60, 200]), 40),
            "contract_mw": self.series(-20, 40),
        }
