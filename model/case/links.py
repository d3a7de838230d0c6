"""The data of lines, sections and ties. `model/assets/` has their equations."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from tieline.model.arrays import Flags, Floats, Ints
from tieline.model.case.assets import BY_LINE, REGION, Assets, from_profile, limited_by


@dataclass(frozen=True)
class Lines(Assets):
    table, label = "lines", "line"

    from_region: Ints = field(metadata=REGION)
    to_region: Ints = field(metadata=REGION)
    capacity_mw: Floats = field(metadata=limited_by("capacity"))
    reverse_capacity_mw: Floats = field(metadata=limited_by("reverse_capacity"))


@dataclass(frozen=True)
class Sections(Assets):
    table, label = "sections", "section"

    capacity_mw: Floats = field(metadata=limited_by("capacity"))
    reverse_capacity_mw: Floats = field(metadata=limited_by("reverse_capacity"))
    weight: Floats = field(metadata=BY_LINE)


@dataclass(frozen=True)
class Ties(Assets):
    table, label = "ties", "tie"

    region: Ints = field(metadata=REGION)
    spot: Flags
    capacity_mw: Floats = field(metadata=limited_by("capacity"))
    contract_mw: Floats = field(metadata=from_profile("contract"))  # export is positive
    wanted_mw: Floats = field(metadata=from_profile("spot_limit"))  # the most that buyers take
    ramp_mw_per_h: Floats  # inf where there is no limit

    @property
    def spot_limit_mw(self) -> Floats:
        """The most spot: what the contract leaves and the buyers take, shaped (tie, step)."""
        return np.clip(self.capacity_mw - self.contract_mw, 0, self.wanted_mw) * self.spot[:, None]

    def without_spot(self) -> Self:
        return replace(self, spot=np.zeros_like(self.spot))
