"""The Lagrangian relaxation of a month, put together from each kind's `relax`.

Ramps and minimum times are dropped, and the ledgers are replaced by Lagrange multipliers. The steps
are then linked only by the committed thermal capacity. `docs/theory/method.md` has the equations.

Multipliers are shaped (account, step), and are equal throughout a period of their ledger. Each is
the waste of one more MWh in the account: at most the cost of spilling it, and negative where the
energy is wanted.
"""

from collections.abc import Iterator, Mapping
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints, Terms
from tieline.model.assets import relaxed_kinds
from tieline.model.case import Case
from tieline.model.formulation.flexibility import Block, Flexibility, Ledger
from tieline.model.methods.annual.bound.capacity_intervals import least_minimum_mw
from tieline.model.methods.annual.bound.cut_sets import SYSTEM, CutSets
from tieline.model.tolerances import ROUNDING


@dataclass(frozen=True)
class Accounts:
    """A ledger, and its rows among the multipliers."""

    ledger: Ledger
    region: Ints
    rows: slice

    @property
    def is_store(self) -> bool:
        """They are balanced in every step."""
        return bool(len(self.ledger.starts) == self.ledger.drawn_mw.shape[1])

    def by_period(self, values: Floats) -> Floats:
        """Add up the steps of each period, in values shaped (asset, step) or broadcast to that."""
        every_step = np.broadcast_to(values, self.ledger.drawn_mw.shape)
        return np.add.reduceat(every_step, self.ledger.starts, axis=1)

    def by_step(self, values: Terms) -> Terms:
        """Repeat each period's value for its steps."""
        steps = self.ledger.drawn_mw.shape[1]
        return np.repeat(values, np.diff(self.ledger.starts, append=steps), axis=1)


class Relaxation:
    """What a month's step costs are made from, whatever the multipliers."""

    penalty = np.inf  # of each MWh by which a step misses its balance or a reserve
    prices: Floats | float = np.nan  # An LP prices the accounts that have one, but for the stores.

    def __init__(
        self, case: Case, cut_sets: CutSets, kinds: Mapping[str, Flexibility] | None = None
    ) -> None:
        self.case, self.cut_sets = case, cut_sets
        self.kinds = relaxed_kinds(case) if kinds is None else kinds
        steps, parts = len(case.horizon), self.kinds.values()
        # Supply less demand at the greatest injection, without thermal plant.
        injection_mw = sum(case.by_region(part.region, part.injection_mw) for part in parts)
        self.region_spare_mw: Floats = injection_mw - case.demand_mw
        self.spare_mw: Floats = cut_sets.members @ self.region_spare_mw  # (cut-set, step)
        # By step: what thermal capacity must cover [3], and the room for its minimum output [4].
        self.reserve_need_mw = case.capacity_need_mw - sum(part.up_reserve_mw for part in parts)
        least_online_mw = np.full(steps, case.stability.min_online_mw, float)
        self.online_need_mw: Floats = least_online_mw - sum(part.online_mw for part in parts)
        self.reserve_room_mw = case.minimum_room_mw - sum(part.down_reserve_mw for part in parts)

        unavoidable_mw = sum(float(np.sum(part.waste_mw)) for part in parts)
        self.unavoidable_mwh = unavoidable_mw * case.horizon.step_hours

        self.accounts: list[Accounts] = []
        count, blocks = 0, []
        for part in parts:
            first = count
            for ledger in part.ledgers:
                rows = slice(count, count := count + len(part.region))
                self.accounts.append(Accounts(ledger, part.region, rows))
            blocks += [row for block in part.blocks for row in self._rows(part, block, first)]
        self.region_block_mw = np.array([row[0] for row in blocks]).reshape(-1, *case.load_mw.shape)
        figures = np.array([row[1] for row in blocks]).reshape(-1, 6, steps).transpose(1, 0, 2)
        # Each is shaped (block, step).
        self.base_cost, self.reserve_mw, self.held_mw, self.online_mw, self.least_mw = figures[:-1]
        if case.stability.min_online_mw:
            # The rule implies this of the up reserve, whose step costs know what hydro units hold.
            implied_mw = self.online_need_mw - (self.reserve_mw - self.online_mw).sum(0)
            self.reserve_need_mw = np.maximum(self.reserve_need_mw, implied_mw)
        # Shaped (block, cut-set, step).
        self.block_mw = np.minimum(cut_sets.members @ self.region_block_mw, figures[-1, :, None])
        self.stored = np.zeros((len(blocks), count))  # (block, account)
        for index, row in enumerate(blocks):
            self.stored[index, list(row[2])] = list(row[2].values())

    def _rows(
        self, part: Flexibility, block: Block, first_account: int
    ) -> Iterator[tuple[Floats, list[Floats], dict[int, float]]]:
        """A block's entries in the merit order: one for each asset, or one if all cost the same."""
        size, *figures = np.broadcast_arrays(
            *(block.size_mw, block.cost, block.reserve_mw, block.held_mw),
            *(block.online_mw, block.least_mw, block.total_mw),
        )
        assets = np.arange(len(part.region))
        pooled = not block.stored and np.ndim(block.cost) == 0 and not np.any(block.reserve_mw)
        stored = [np.broadcast_to(mwh, (len(assets), 1))[:, 0] for mwh in block.stored]
        for rows in [assets] if pooled else assets[:, None]:
            row = int(rows[0])
            yield (
                self.case.by_region(part.region[rows], size[rows]),
                [figure[row] for figure in figures],
                {first_account + n * len(assets) + row: mwh[row] for n, mwh in enumerate(stored)},
            )

    def changed(self, **fields: object) -> Self:
        """Return a copy with other values for some fields."""
        other = copy(self)
        for name in [
            name
            for name in vars(other)
            if isinstance(getattr(type(self), name, None), cached_property)
        ]:
            delattr(other, name)
        vars(other).update(fields)
        return other

    def near(self, used_mw: Floats, share: float, blocks: Flags) -> Self:
        """Return a trust region, in which some blocks stay within a share of their size of a use.

        `used_mw` is shaped (block, step). The result is no relaxation, and serves only heuristics.
        """
        size_mw = self.block_mw[:, SYSTEM]
        reach_mw = np.where(blocks[:, None], share, 1) * size_mw
        least_mw, most_mw = np.clip([used_mw - reach_mw, used_mw + reach_mw], 0, size_mw)
        spread = self.block_mw / np.maximum(size_mw, ROUNDING)[:, None]
        # The part of a block that holds reserve is used last.
        held_mw = np.maximum(np.array([least_mw, most_mw]) - (size_mw - self.held_mw), 0)
        lost_mw, offline_mw = (
            held_mw * mw / np.maximum(self.held_mw, ROUNDING)
            for mw in (self.reserve_mw, self.online_mw)
        )
        return self.changed(
            block_mw=spread * (most_mw - least_mw)[:, None],
            spare_mw=self.spare_mw - (spread * least_mw[:, None]).sum(0),
            reserve_need_mw=self.reserve_need_mw + lost_mw[0].sum(0),
            reserve_room_mw=self.reserve_room_mw - (self.held_mw - held_mw[1]).sum(0),
            online_need_mw=self.online_need_mw + offline_mw[0].sum(0),
            reserve_mw=lost_mw[1] - lost_mw[0],
            online_mw=offline_mw[1] - offline_mw[0],
            held_mw=held_mw[1] - held_mw[0],
        )

    def zero_multipliers(self) -> Floats:
        return np.zeros((self.stored.shape[1], len(self.case.horizon)))

    def costs(self, multipliers: Floats) -> Floats:
        """Return what each block costs in each step, shaped (block, step)."""
        return np.asarray(self.base_cost + self.stored @ multipliers)

    def constant_mwh(self, multipliers: Floats) -> float:
        """Return the part of the Lagrangian that is in no step's cost."""
        total = (multipliers * self.gain_mw).sum() * self.case.horizon.step_hours
        for accounts in self.accounts:
            ledger = accounts.ledger
            # Each level is at the end of its range that costs less.
            rise = np.diff(multipliers[accounts.rows, ledger.starts], prepend=0, append=0)
            total += np.minimum(rise * ledger.lowest_mwh, rise * ledger.highest_mwh).sum()
        return float(total) + self.unavoidable_mwh

    @cached_property
    def gain_mw(self) -> Floats:
        """What each account gains at the greatest injection, shaped (account, step)."""
        gains = [each.ledger.inflow_mw - each.ledger.drawn_mw for each in self.accounts]
        return np.vstack([np.zeros((0, len(self.case.horizon))), *gains])

    @cached_property
    def highest_multipliers(self) -> Floats:
        """The cost of spilling from each account, shaped (account, 1)."""
        costs = [each.ledger.spill_cost for each in self.accounts for _ in each.region]
        return np.array(costs).reshape(-1, 1)

    @cached_property
    def is_budget(self) -> Flags:
        """The accounts that are balanced only once a month, as water is."""
        months = len(self.case.horizon.months())
        flags = [len(each.ledger.starts) <= months for each in self.accounts for _ in each.region]
        return np.array(flags, dtype=bool)

    @cached_property
    def is_stored(self) -> Flags:
        """The blocks that move energy in an account."""
        return np.asarray(self.stored.any(axis=1))

    @cached_property
    def is_shifting(self) -> Flags:
        """The blocks that move energy in an account that is no budget."""
        return np.asarray(self.stored[:, ~self.is_budget].any(axis=1))

    def shifts_energy(self, kind: Flexibility) -> bool:
        """Return whether a kind has accounts that are balanced within a month, as storage has."""
        return any(len(each.starts) > len(self.case.horizon.months()) for each in kind.ledgers)

    def without_shifting(self) -> "Relaxation":
        """Return the relaxation with the kinds idle that shift energy."""
        kinds = {table: part for table, part in self.kinds.items() if not self.shifts_energy(part)}
        return Relaxation(self.case, self.cut_sets, kinds)

    @cached_property
    def need_mw(self) -> Floats:
        """The least thermal capacity that each cut-set needs, shaped (cut-set, step)."""
        need_mw: Floats = -self.spare_mw - self.cut_sets.import_mw
        need_mw[SYSTEM] += self.least_mw.sum(0)
        need_mw[SYSTEM] = np.maximum(need_mw[SYSTEM], self.reserve_need_mw)
        if self.case.stability.min_online_mw:
            need_mw[SYSTEM] = np.maximum(need_mw[SYSTEM], self.online_need_mw)
        return need_mw

    @cached_property
    def least_minimum_mw(self) -> Floats:
        """The least minimum output of units that cover `need_mw`."""
        thermal = self.case.thermal
        pairs = zip(self.cut_sets.members[:, thermal.region], self.need_mw, strict=True)
        return np.array([least_minimum_mw(thermal, *pair) for pair in pairs])

    @cached_property
    def capacity_mw(self) -> Floats:
        """The thermal capacity in service in each cut-set, shaped (cut-set, step)."""
        return self.cut_sets.total(self.case.thermal.region, self.case.thermal.capacity_mw)

    @cached_property
    def room_mw(self) -> Floats:
        """The most minimum output that each cut-set can place, shaped (cut-set, step)."""
        room_mw: Floats = self.block_mw.sum(0) - self.spare_mw + self.cut_sets.export_mw
        room_mw[SYSTEM] = np.minimum(room_mw[SYSTEM], self.reserve_room_mw)
        return room_mw

    def overdrawn_mw(self, accounts: Accounts, headroom_mw: Floats, members: Flags) -> Floats:
        """Return by how much some accounts together have drawn more than their period can give.

        `members` is shaped (group, asset). The blocks of a group are used by at most `headroom_mw`.
        The result is shaped (group, step), and is summed from the start of each period.
        """
        ledger, stored = accounts.ledger, self.stored[:, accounts.rows]
        most_mw = members @ (np.maximum(stored, 0).T @ self.block_mw[:, SYSTEM])
        restored_mw = np.minimum(most_mw, np.maximum(headroom_mw, 0) * stored.max(initial=0))
        drawn_mw = members @ ledger.drawn_mw - restored_mw
        held_mwh = ledger.highest_mwh[:, :-1] - ledger.lowest_mwh[:, 1:]
        inflow_mw = accounts.by_period(np.asarray(ledger.inflow_mw))
        given_mw = members @ (inflow_mw + held_mwh / self.case.horizon.step_hours)
        given_mw += np.add.reduceat(np.maximum(-drawn_mw, 0), ledger.starts, axis=1)
        so_far_mw = np.cumsum(np.pad(np.maximum(drawn_mw, 0), [(0, 0), (1, 0)]), axis=1)
        allowed_mw = accounts.by_step(so_far_mw[:, ledger.starts] + given_mw)
        return np.asarray(so_far_mw[:, 1:] - allowed_mw)
