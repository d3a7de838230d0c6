"""The relaxed model as one LP, with thermal capacity in fractions and free to change in each step.

Its value is a lower bound, and its duals are good multipliers. The heuristics restrict it, to a
state trajectory or to some instruction times, to see what that costs when every ledger is kept.
"""

from dataclasses import dataclass

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.program import ProgramBuilder
from tieline.model.backend.solver import Highs, Outcome
from tieline.model.formulation.commitment import CommitmentBounds
from tieline.model.methods.annual.bound.cut_sets import SYSTEM
from tieline.model.methods.annual.bound.relaxation import Accounts, Relaxation
from tieline.model.methods.annual.bound.states.grid import Online
from tieline.model.network import Network
from tieline.model.objective import LOAD_BEFORE_RESERVE, PENALTY
from tieline.model.tolerances import ROUNDING

_IDLE_COST = 1e-5  # so that no capacity is committed for nothing
_MOST_ROWS_FOR_SIMPLEX = 30_000


@dataclass(frozen=True)
class LinearSolution:
    cost_mwh: float  # with the penalties
    used_mw: Floats  # (block, step)
    missed_mw: Floats  # (2·region + 2, step): short and over by region, then up and down reserve
    levels_mwh: list[Floats]  # for each ledger, (asset, period + 1)
    multipliers: Floats  # (account, step)
    prices: Floats  # (region, step), the waste that one more MWh of supply would add


class LinearRelaxation:
    """The balance may be missed at `penalty` for each MWh, and the reserves at `PENALTY`."""

    def __init__(
        self,
        month: Relaxation,
        deadline: Deadline,
        penalty: float = PENALTY,
        bounds: CommitmentBounds | None = None,
        *,
        by_region: bool = False,
    ) -> None:
        """`solve` takes the commitment of the system, or that of each region."""
        self._month, self._lp = month, ProgramBuilder()
        lp, case, hours = self._lp, month.case, month.case.horizon.step_hours
        self._balance = lp.rows(-month.region_spare_mw, -month.region_spare_mw)
        self._up = lp.rows(month.reserve_need_mw, np.inf)
        self._down = lp.rows(-np.inf, month.reserve_room_mw - month.held_mw.sum(0))
        rows = np.vstack([self._balance, self._balance, self._up, self._down])
        signs = np.repeat([1, -1, 1, -1], [len(case.regions)] * 2 + [1, 1])[:, None]
        penalties = np.repeat([penalty, PENALTY], [len(rows) - 2, 2])[:, None]
        most_mw = np.vstack([case.sheddable_mw, np.full(rows[len(case.regions) :].shape, np.inf)])
        self._missed = lp.columns(0, most_mw, hours * penalties)
        lp.add(rows, signs, self._missed)
        short, over = np.split(self._missed[:-2], 2)
        lp.add(self._up, 1, short)
        needs_mw = [month.online_need_mw] if case.stability.min_online_mw else []
        self._online = [lp.rows(mw, np.inf, (1, self._missed[-2])) for mw in needs_mw]
        lp.add(self._down, -1, over)
        network = Network.of(case)
        forward_mw, reverse_mw = network.line_limit_mw
        lp.add_flows(network, self._balance, (1, lp.columns(-reverse_mw, forward_mw)))
        regions = len(case.regions)
        self._add_thermal(bounds, np.eye(regions) > 0 if by_region else np.ones((1, regions), bool))
        self._add_blocks()
        self._highs, self._is_warm = Highs(lp.build(), deadline), False
        self._price(month.prices)
        # Capacity that stays the same for many steps makes long columns, on which simplex stalls.
        self._size = len(self._highs.program.row_lower) * (1 if bounds is None else 5)

    @property
    def is_large(self) -> bool:
        """A large LP is solved by interior point, and is too slow to solve again and again."""
        return self._size > _MOST_ROWS_FOR_SIMPLEX

    def solve(
        self, committed: Online | None = None, *, exact: bool = False
    ) -> LinearSolution | None:
        """Solve with the commitment free, or with a trajectory's. Return None if that fails.

        With `exact`, even a large LP is solved to a vertex.
        """
        highs, month = self._highs, self._month
        if committed is not None:
            capacity_mw, minimum_mw = committed.capacity_mw.ravel(), committed.minimum_mw.ravel()
            rows, unlimited = self._totals.ravel(), np.full_like(capacity_mw, np.inf)
            lower_mw = np.append(-unlimited, minimum_mw) - self._must_run_mw.ravel()
            upper_mw = np.append(capacity_mw, unlimited) - self._must_run_mw.ravel()
            highs.set_row_bounds(rows, lower_mw, np.maximum(upper_mw, 0))
        if self.is_large and not self._is_warm:
            outcome = highs.solve_interior(crossover=exact)
        else:
            outcome = highs.solve_relaxed(presolve=not self._is_warm)
        if outcome is not Outcome.SOLVED:
            return None
        self._is_warm = True
        x, duals, multipliers = highs.x, highs.row_duals(), month.zero_multipliers()
        for accounts, rows in zip(month.accounts, self._ledgers, strict=True):
            multipliers[accounts.rows] = accounts.by_step(-duals[rows])
        used_mw = np.zeros_like(month.base_cost)
        np.add.at(used_mw, self._block, x[self._used])
        return LinearSolution(
            highs.objective + month.unavoidable_mwh,
            used_mw,
            x[self._missed],
            [x[level] for level in self._levels],
            np.minimum(multipliers, month.highest_multipliers),
            -duals[self._balance] / month.case.horizon.step_hours,
        )

    def solve_priced(self, multipliers: Floats) -> LinearSolution | None:
        """Solve again, with all accounts but the stores' priced, unless the LP is large."""
        if self.is_large:
            return None
        self._price(multipliers)
        solution = self.solve()
        self._price(self._month.prices)
        return solution

    def least_missed_mw(self, lifted: Accounts | None = None) -> Floats | None:
        """Minimise only what is missed, perhaps without one ledger, and as late as can be.

        The reserves give way before the balance does.
        """
        highs, cost = self._highs, np.zeros_like(self._highs.program.cost)
        cost[self._missed] = np.linspace(1.001, 1, self._missed.shape[1])
        cost[self._missed[:-2]] *= LOAD_BEFORE_RESERVE
        highs.set_costs(cost)
        for accounts, rows in zip(self._month.accounts, self._ledgers, strict=True):
            free, rows = np.inf if accounts is lifted else 0, rows.ravel()
            highs.set_row_bounds(
                rows, highs.program.row_lower[rows] - free, highs.program.row_upper[rows] + free
            )
        outcome = highs.solve_interior(crossover=True) if self.is_large else highs.solve_relaxed()
        return highs.x[self._missed] if outcome is Outcome.SOLVED else None

    def _price(self, prices: Floats | float) -> None:
        """Let energy be put into an account, or taken out, if its price is a number."""
        cost, prices = self._highs.program.cost.copy(), prices + self._month.zero_multipliers()
        for accounts, traded in self._traded:
            price = prices[accounts.rows, accounts.ledger.starts].ravel()
            cost[traded.ravel()], most = np.nan_to_num(price), np.where(np.isnan(price), 0, np.inf)
            self._highs.set_bounds(traded.ravel(), -most, most)
        self._highs.set_costs(cost)

    def _add_thermal(self, bounds: CommitmentBounds | None, cut_sets: Flags) -> None:
        """A region's clusters that have about the same ratio of minimum to rating are one."""
        lp, case, thermal = self._lp, self._month.case, self._month.case.thermal
        ratio = thermal.unit_min_mw / np.maximum(thermal.unit_max_mw, ROUNDING)
        spare_mw = thermal.unit_max_mw * (thermal.units - thermal.must_run_units)
        keys = np.column_stack([thermal.region, np.round(100 * ratio.mean(1))])
        groups, group = np.unique(keys, axis=0, return_inverse=True)
        members = group.ravel() == np.arange(len(groups))[:, None]
        least_ratio = np.where(members[:, :, None], ratio, 1).min(1, initial=1)
        region = groups[:, 0].astype(np.int64)
        if bounds is None:
            committed = lp.columns(0, members @ spare_mw)
        else:
            committed = self._by_segment(members, bounds)
        running_mw = thermal.unit_max_mw * thermal.must_run_units
        capacity_mw, minimum_mw = (
            case.by_region(thermal.region, mw) for mw in (running_mw, thermal.must_run_mw)
        )

        # Output is the minimum of what is committed, and a part of the range above it.
        above = lp.columns(np.zeros_like(capacity_mw), np.inf)
        extra = lp.columns(np.zeros_like(capacity_mw), np.inf)  # minimum output beyond the least
        fixed = lp.columns(minimum_mw, minimum_mw)
        in_range = lp.rows(-np.inf, capacity_mw - minimum_mw, (1, above), (1, extra))
        lp.add(in_range[region], least_ratio - 1, committed)
        lp.add(self._balance[region], least_ratio, committed)
        for columns in (above, extra, fixed):
            lp.add(self._balance, 1, columns)
        running = lp.columns(capacity_mw.sum(0), capacity_mw.sum(0))
        lp.add(self._up, 1, np.vstack([running, committed]))
        for row in self._online:
            lp.add(row, 1, np.vstack([running, committed]))
        lp.add(self._down, 1, np.vstack([fixed, extra]))
        lp.add(self._down, least_ratio, committed)
        self._must_run_mw = cut_sets @ np.array([capacity_mw, minimum_mw])
        self._totals = lp.rows(np.full(self._must_run_mw.shape, -np.inf), np.inf)
        for inside, capacity, minimum in zip(cut_sets, *self._totals, strict=True):
            lp.add(capacity, inside[region, None], committed)
            lp.add(minimum, inside[region, None] * least_ratio, committed)
            lp.add(minimum, inside[:, None], extra)

    def _by_segment(self, members: Flags, bounds: CommitmentBounds) -> Ints:
        """The capacity that each group commits beyond what must run, constant between changes."""
        lp, thermal, first = (
            self._lp,
            self._month.case.thermal,
            bounds.period_starts(self._month.case),
        )
        most_mw, least_mw = (
            members @ (thermal.unit_max_mw * (units - thermal.must_run_units))
            for units in (bounds.most, bounds.fewest)
        )
        most_mw, least_mw = (
            np.minimum.reduceat(most_mw, first, axis=1),
            np.maximum.reduceat(least_mw, first, axis=1),
        )
        lengths = np.diff(first, append=thermal.units.shape[1])
        committed = lp.columns(np.minimum(least_mw, most_mw), most_mw, _IDLE_COST * lengths)
        free = (bounds.forced | thermal.changes)[first[1:]]
        lowest, highest = (
            np.where(free | may[first[1:]], np.inf, 0)
            for may in (bounds.may_stop, bounds.may_start)
        )
        none = np.zeros((len(members), 1))
        lp.rows(none - lowest, highest, (1, committed[:, 1:]), (-1, committed[:, :-1]))
        return np.repeat(committed, lengths, axis=1)

    def _add_blocks(self) -> None:
        """A block has a column for each region that it is in, and another for what it holds."""
        lp, month, hours = self._lp, self._month, self._month.case.horizon.step_hours
        total_mw = np.maximum(month.region_block_mw.sum(1, keepdims=True), ROUNDING)
        held_mw = month.region_block_mw * month.held_mw[:, None] / total_mw
        sizes_mw = np.array([month.region_block_mw - held_mw, held_mw])
        is_held, self._block, region = np.nonzero(sizes_mw.max(-1) > ROUNDING)
        block, holds = self._block, is_held[:, None]
        self._used = used = lp.columns(
            0, np.maximum(sizes_mw[is_held, block, region], 0), hours * month.base_cost[block]
        )
        lp.add(self._balance[region], -1, used)
        whole_mw = np.where(month.held_mw > ROUNDING, month.held_mw, np.inf)
        lp.add(self._up, -holds * (month.reserve_mw / whole_mw)[block], used)
        for row in self._online:
            lp.add(row, -holds * (month.online_mw / whole_mw)[block], used)
        lp.add(self._down, -holds, used)
        size_mw = month.block_mw[:, SYSTEM]
        is_capped = (size_mw < total_mw[:, 0] - 10 * ROUNDING) | (month.least_mw > ROUNDING)
        for capped in np.flatnonzero(is_capped.any(axis=1)):
            least_mw = np.where(month.least_mw[capped] > ROUNDING, month.least_mw[capped], -np.inf)
            lp.rows(least_mw, size_mw[capped], (1, used[block == capped]))

        self._ledgers: list[Ints] = []
        self._levels: list[Ints] = []
        self._traded: list[tuple[Accounts, Ints]] = []
        for accounts in month.accounts:
            ledger, gain_mwh = (
                accounts.ledger,
                hours * accounts.by_period(month.gain_mw[accounts.rows]),
            )
            level = lp.columns(ledger.lowest_mwh, ledger.highest_mwh)
            rows = lp.rows(-gain_mwh, -gain_mwh, (1, level[:, :-1]), (-1, level[:, 1:]))
            if ledger.spill_cost < np.inf:
                lp.add(rows, -1, lp.columns(np.zeros(rows.shape), np.inf, ledger.spill_cost))
            if not accounts.is_store:
                self._traded.append((accounts, traded := lp.columns(np.zeros(rows.shape), 0)))
                lp.add(rows, -1, traded)
            stored = month.stored[block, accounts.rows]
            column, asset = np.nonzero(stored)
            lp.add(accounts.by_step(rows)[asset], hours * stored[column, asset, None], used[column])
            self._ledgers.append(rows)
            self._levels.append(level)
