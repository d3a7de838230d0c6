"""The model as one MILP over the whole horizon, written scalar by scalar on HiGHS alone.

It shares no code with the product's formulation or solver, and reads only the case's raw arrays.
"""

from math import ceil, isfinite

import highspy
from numpy import nan_to_num


def least_waste_mwh(case, spot):
    """The exact optimum, or None if there is no schedule. Any shortfall is the least there is."""
    optima = _optima(case, spot)
    return optima and optima[-1]


def least_shortfall_mwh(case, spot):
    """The least unserved load plus excess, and with that the least that the reserves lack."""
    return tuple(_optima(case, spot)[:2])


def least_cost(case, spot, waste_cost=0):
    """The least thermal cost + `waste_cost` × waste, after the least shortfall."""
    optima = _optima(case, spot, lambda o: [*o.cost, *(waste_cost * term for term in o.waste)])
    return optima and optima[-1]


def least_cost_of_least_waste(case, spot):
    return _optima(case, spot, lambda oracle: oracle.waste, lambda oracle: oracle.cost)[-1]


def _optima(case, spot, *aims):
    oracle = Oracle(case, spot)
    for table in sorted(case.assets, key=lambda table: table in ("ties", "sections")):
        getattr(oracle, f"add_{table}")()
    oracle.system()
    optima = []
    aims = [aim(oracle) for aim in aims] or [oracle.waste]
    for aim in (oracle.imbalance, oracle.reserve_shortfall, *aims):
        optima.append(oracle.solve(aim) if aim or aim is aims[0] else 0)
        if optima[-1] is None:
            return None
        oracle.rule(oracle.hours * oracle.total(aim) <= optima[-1] + 1e-6)
    return optima


class Oracle:
    def __init__(self, case, spot):
        self.case, self.spot, self.hours = case, spot, case.horizon.step_hours
        self.steps = range(len(case.horizon))
        month_of = case.horizon.local.astype("datetime64[M]").tolist()
        self.months = [[t for t in self.steps if month_of[t] == m] for m in sorted(set(month_of))]
        self.highs = highspy.Highs()
        self.highs.silent()
        for name, value in {"mip_rel_gap": 0.0, "mip_abs_gap": 1e-6, "threads": 1}.items():
            self.highs.setOptionValue(name, value)
        self.zero = self.highs.addVariable(0, 0)
        self.supply = [[[] for _ in self.steps] for _ in case.regions]
        self.top, self.bottom, self.green = ([[] for _ in self.steps] for _ in range(3))
        self.online = [[] for _ in self.steps]
        self.flows, self.lowered = {}, [[[] for _ in self.steps] for _ in case.regions]
        self.imbalance, self.reserve_shortfall, self.waste, self.cost = [], [], [], []

    def total(self, terms):
        return sum(terms, 1 * self.zero)

    def number(self, low, high):
        return self.highs.addVariable(float(low), float(high))

    def whole(self, low, high):
        return self.highs.addIntegral(float(low), float(high))

    def rule(self, *rows):
        for row in rows:
            self.highs.addConstr(row)

    def cluster(self, table, i):
        units = [self.whole(table.must_run_units[i, t], table.units[i, t]) for t in self.steps]
        power = [self.number(0, highspy.kHighsInf) for _ in self.steps]
        for t in self.steps:
            low, high = float(table.unit_min_mw[i, t]), float(table.unit_max_mw[i, t])
            self.rule(power[t] >= low * units[t], power[t] <= high * units[t])
            self.supply[table.region[i]][t].append(power[t])
            self.top[t].append(high * units[t])
            self.online[t].append(high * units[t])
            self.bottom[t].append(low * units[t])
        return units, power

    def add_thermal(self):
        table, limit = self.case.thermal, self.case.instructions_per_month
        up, down = ([self.whole(0, t > 0) for t in self.steps] for _ in range(2))
        if isfinite(limit):
            self.rule(*(up[t] + down[t] <= 1 for t in self.steps))
            for month in self.months:
                self.rule(self.total(up[t] + down[t] for t in month) <= limit)
        for i in range(len(table.names)):
            units, power = self.cluster(table, i)
            self.running_costs(table, i, units, power)
            there, must = table.units[i].tolist(), table.must_run_units[i].tolist()
            high, low = table.unit_max_mw[i].tolist(), table.unit_min_mw[i].tolist()
            most = max(there)
            starts, stops = ([self.number(0, most * (t > 0)) for t in self.steps] for _ in range(2))
            rise = float(table.ramp_up_mw_per_h[i]) * self.hours
            fall = float(table.ramp_down_mw_per_h[i]) * self.hours
            for t in self.steps[1:]:
                more, fewer, rising = self.number(0, most), self.number(0, most), self.whole(0, 1)
                self.rule(units[t] - units[t - 1] == more - fewer)
                self.cost.append(float(nan_to_num(table.start_cost[i])) / self.hours * more)
                self.rule(more <= most * rising, fewer <= most * (1 - rising))
                self.rule(starts[t] >= more - max(must[t] - must[t - 1], 0))
                self.rule(stops[t] >= fewer - max(there[t - 1] - there[t], 0))
                self.rule(starts[t] <= most * up[t], stops[t] <= most * down[t])
                same = (high[t], low[t]) == (high[t - 1], low[t - 1])
                change, kept = power[t] - power[t - 1], units[t] - more
                if same and isfinite(rise):
                    self.rule(change <= rise * kept + high[t] * more - low[t] * fewer)
                if same and isfinite(fall):
                    self.rule(change >= low[t] * more - high[t] * fewer - fall * kept)
                started, highest = self.recent(starts, there, t, table.min_up_h[i])
                self.rule(started <= units[t] + highest - there[t])
                stopped, highest = self.recent(stops, there, t, table.min_down_h[i])
                self.rule(stopped <= highest - units[t])

    def running_costs(self, table, i, units, power):
        """For each hour. Tiers are convex, so the units of a cluster do best at equal outputs."""
        per_mwh, per_h = nan_to_num([table.cost_per_mwh[i], table.no_load_cost_per_h[i]]).tolist()
        tiers = table.tier_side[i].tolist(), table.tier_mw[i].tolist(), table.tier_per_mwh[i]
        for online, mw in zip(units, power, strict=True):
            self.cost.append(per_mwh * mw + per_h * online)
            for side, level, extra in zip(*tiers, strict=True):
                if side:
                    beyond = self.number(0, highspy.kHighsInf)
                    self.rule(beyond >= (level * online - mw if side < 0 else mw - level * online))
                    self.cost.append(float(extra) * beyond)

    def recent(self, events, in_service, t, hours):
        """The window's events, and the most units in service in it or in the step before."""
        first = t + 1 - ceil(hours / self.hours)
        return self.total(events[max(first, 0) : t + 1]), max(in_service[max(first - 1, 0) : t + 1])

    def ramp(self, change, mw_per_h, forced):
        if isfinite(limit := max(float(mw_per_h) * self.hours, forced)):
            self.rule(change <= limit, change >= -limit)

    def add_hydro(self):
        table = self.case.hydro
        for i in range(len(table.names)):
            _, power = self.cluster(table, i)
            low = (table.unit_min_mw[i] * table.must_run_units[i]).tolist()
            high = (table.unit_max_mw[i] * table.units[i]).tolist()
            for t in self.steps[1:]:
                forced = max(low[t] - high[t - 1], low[t - 1] - high[t])
                self.ramp(power[t] - power[t - 1], table.ramp_mw_per_h[i], forced)
            for month in self.months:
                spill = self.number(0, highspy.kHighsInf)
                inflow = float(table.inflow_mw[i, month].sum())
                self.rule(self.total(power[t] for t in month) + spill == inflow)
                self.waste.append(self.case.objective.water * spill)

    def levels(self, table, i):
        """The level before each step, and after the last."""
        ends, levels = {len(self.steps), *(month[0] for month in self.months)}, []
        for t in range(len(self.steps) + 1):
            size = float(table.energy_mwh[i, max(t - 1, 0) : t + 1].min())
            at_ends = float(table.month_end_level[i]) * size
            levels.append(self.number(at_ends, at_ends) if t in ends else self.number(0, size))
        return levels

    def store_reserves(self, t, output, up_limits, down_limits):
        if self.case.reserve.storage == "output":
            self.top[t].append(output)
            self.bottom[t].append(output)
            return
        up, down = self.number(0, highspy.kHighsInf), self.number(0, highspy.kHighsInf)
        self.rule(*(up <= limit for limit in up_limits), *(down <= limit for limit in down_limits))
        self.top[t].append(up)
        self.bottom[t].append(-1 * down)

    def add_storage(self):
        table = self.case.storage
        for i in range(len(table.names)):
            efficiency, level = float(table.round_trip_efficiency[i]), self.levels(table, i)
            for t in self.steps:
                most_in, most_out = float(table.pump_mw[i, t]), float(table.generate_mw[i, t])
                pump, generate = self.number(0, most_in), self.number(0, most_out)
                pumping = self.whole(0, 1)
                self.rule(
                    pump <= most_in * pumping,
                    generate <= most_out * (1 - pumping),
                    level[t + 1] == level[t] + self.hours * (efficiency * pump - generate),
                )
                self.supply[table.region[i]][t].append(generate - pump)
                room = (float(table.energy_mwh[i, t]) - level[t]) * (1 / efficiency)
                self.store_reserves(t, generate - pump, (most_out, level[t]), (most_in, room))
                self.waste.append(self.case.objective.storage_loss * (1 - efficiency) * pump)

    def add_csp(self):
        table = self.case.csp
        for i in range(len(table.names)):
            level = self.levels(table, i)
            for t, most in enumerate(table.capacity_mw[i].tolist()):
                power, dumped = self.number(0, most), self.number(0, highspy.kHighsInf)
                kept = float(table.inflow_mw[i, t]) - power - dumped
                self.rule(level[t + 1] == level[t] + self.hours * kept)
                self.supply[table.region[i]][t].append(power)
                self.store_reserves(t, power, (most, level[t]), (0,))
                self.waste.append(self.case.objective.water * dumped)

    def add_fixed(self):
        table = self.case.fixed
        for i in range(len(table.names)):
            for t in self.steps:
                for sums in (self.supply[table.region[i]], self.top, self.bottom):
                    sums[t].append(float(table.capacity_mw[i, t] * table.availability[i, t]))

    def add_flexible(self):
        table, day_of = self.case.flexible, self.case.horizon.local.astype("datetime64[D]").tolist()
        for i in range(len(table.names)):
            for day in ([t for t in self.steps if day_of[t] == d] for d in sorted(set(day_of))):
                up = {t: self.number(0, table.up_mw[i, t]) for t in day}
                down = {t: self.number(0, table.down_mw[i, t]) for t in day}
                most = float(table.energy_mwh_per_day[i, day[0]]) / self.hours
                self.rule(self.total(up.values()) == self.total(down.values()))
                self.rule(self.total(up.values()) <= most)
                for t in day:
                    self.supply[table.region[i]][t].append(down[t] - up[t])
                    self.lowered[table.region[i]][t].append(down[t] - up[t])
                    self.waste.append(self.case.objective.shift * up[t])

    def add_renewables(self):
        table = self.case.renewables
        for i, kind in enumerate(table.kind):
            for t, available in enumerate(table.available_mw[i].tolist()):
                unused = self.number(0, available)
                self.supply[table.region[i]][t].append(available - unused)
                self.top[t].append(float(table.credit[i]) * available)
                if kind == "run_of_river":
                    self.waste.append(self.case.objective.water * unused)
                else:
                    self.waste.append(unused)
                    self.green[t].append(available - unused)

    def add_lines(self):
        table = self.case.lines
        for i in range(len(table.names)):
            for t in self.steps:
                flow = self.number(-table.reverse_capacity_mw[i, t], table.capacity_mw[i, t])
                self.flows[i, t] = flow
                self.supply[table.to_region[i]][t].append(flow)
                self.supply[table.from_region[i]][t].append(-1 * flow)

    def add_sections(self):
        table = self.case.sections
        for i, weights in enumerate(table.weight.tolist()):
            for t in self.steps:
                flow = self.total(w * self.flows[line, t] for line, w in enumerate(weights) if w)
                self.rule(flow <= float(table.capacity_mw[i, t]))
                self.rule(flow >= -float(table.reverse_capacity_mw[i, t]))

    def add_ties(self):
        table, earlier = self.case.ties, []
        for t in self.steps:
            sold = []
            for i, contract in enumerate(table.contract_mw[:, t].tolist()):
                spare = table.capacity_mw[i, t] - contract if self.spot and table.spot[i] else 0
                sold.append(self.number(0, min(spare, table.wanted_mw[i, t])))
                self.supply[table.region[i]][t].append(-1 * sold[-1] - contract)
                if earlier:
                    step = contract - float(table.contract_mw[i, t - 1])
                    self.ramp(sold[i] - earlier[i] + step, table.ramp_mw_per_h[i], abs(step))
            earlier = sold
            self.rule(self.total(sold) <= self.total(self.green[t]))
            self.waste.append(self.case.objective.spot * self.total(sold))

    def slack(self, aim):
        if not self.case.shortfall.allow:
            return 1 * self.zero
        aim.append(self.number(0, highspy.kHighsInf))
        return 1 * aim[-1]

    def system(self):
        """Unserved load needs no up reserve, and excess output no room below the demand."""
        case, reserve = self.case, self.case.reserve
        for t in self.steps:
            for r, load in enumerate(case.load_mw[:, t].tolist()):
                unserved, excess = self.slack(self.imbalance), self.slack(self.imbalance)
                self.rule(self.total(self.supply[r][t]) + unserved - excess == load)
                sold = sum(mw for mw in case.ties.contract_mw[case.ties.region == r, t] if mw > 0)
                left, most = max(load, 0) - self.total(self.lowered[r][t]), max(load, 0) + sold
                self.rule(left >= 0, unserved <= left + float(sold), unserved <= float(most))
                self.top[t].append(unserved)
                self.bottom[t].append(-1 * excess)
            missing = self.slack(self.reserve_shortfall)
            top = self.total(self.top[t]) + missing
            bottom = self.total(self.bottom[t]) - self.slack(self.reserve_shortfall)
            load = float(case.load_mw[:, t].sum())
            demand = load + float(case.ties.contract_mw[:, t].sum())
            self.rule(
                top >= demand + reserve.up_mw + reserve.up_share * load,
                bottom <= demand - reserve.down_mw - reserve.down_share * load,
                self.total(self.online[t]) + missing >= case.stability.min_online_mw,
            )
            if case.stability.max_share is not None:
                self.rule(self.total(self.green[t]) <= case.stability.max_share * max(demand, 0))

    def solve(self, aim):
        self.highs.minimize(self.hours * self.total(aim))
        status = self.highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return None
        assert status == highspy.HighsModelStatus.kOptimal
        return self.highs.getObjectiveValue()
