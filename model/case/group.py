"""A group's provinces, the corridors between them, and the rules of its market.

A group's `Case` has the regions and assets of all provinces side by side, each called
`province.name`. It is never solved as one: `provinces.py` takes it apart.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tieline.model.arrays import Floats, Ints
from tieline.model.case import Case
from tieline.model.case.market import Market, Tariff
from tieline.schemas.settings import MarketRules, Settings


@dataclass(frozen=True)
class Province:
    name: str
    settings: Settings
    outline: Case  # its own regions, reserves and so on, with no load and no assets


@dataclass(frozen=True)
class Corridors:
    """The links between provinces. Flows are positive from `from_region`, and measured as sent."""

    names: tuple[str, ...]
    from_region: Ints  # an index into the regions of the whole group
    to_region: Ints
    tariffs: tuple[Tariff, ...]
    capacity_mw: Floats  # (corridor, step), like the fields below
    reverse_capacity_mw: Floats
    contract_mw: Floats
    spot_limit_mw: Floats  # in each direction; inf where there is no limit

    def __len__(self) -> int:
        return len(self.names)

    @property
    def ends(self) -> Ints:
        """The region of each end: all `from_region`, and then all `to_region`."""
        return np.concatenate([self.from_region, self.to_region])

    @property
    def room_mw(self) -> Floats:
        """What the contracts leave, shaped (direction, corridor, step)."""
        return np.array(
            [self.capacity_mw - self.contract_mw, self.reverse_capacity_mw + self.contract_mw]
        )

    def exports_mw(self, forward_mw: Floats, reverse_mw: Floats) -> Floats:
        """Return the net export at each of the `ends`, from what is sent in each direction."""
        arrives = 1 - np.array([tariff.loss_rate for tariff in self.tariffs]).reshape(-1, 1)
        return np.vstack([forward_mw - arrives * reverse_mw, reverse_mw - arrives * forward_mw])


@dataclass(frozen=True)
class Group:
    """What a group has beside its `Case`."""

    provinces: tuple[Province, ...]
    corridors: Corridors
    rules: MarketRules
    offer_price: Floats  # for each of the renewables; NaN for a plant that takes no part
    contracts: Market  # those on the provinces' own ties, and the currency

    @property
    def names(self) -> list[str]:
        return [province.name for province in self.provinces]

    @cached_property
    def province_of(self) -> Ints:
        """For each region, the index of its province."""
        counts = [len(province.outline.regions) for province in self.provinces]
        return np.repeat(np.arange(len(counts)), counts)

    def ends_in(self, province: int) -> Ints:
        """Return the rows of `Corridors.ends` that lie in a province."""
        return np.flatnonzero(self.province_of[self.corridors.ends] == province)
