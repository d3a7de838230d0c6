"""What only the rolling method needs of a case: its settings and the forecasts."""

from dataclasses import dataclass, replace
from typing import Self

from tieline.model.arrays import Floats


@dataclass(frozen=True)
class Rolling:
    look_ahead_h: float = 24
    waste_cost: float = 0  # for each MWh of waste
    price_floor: float | None = None
    price_cap: float | None = None
    # The day-ahead forecasts. Where one is None, the real series is known in advance.
    load_mw: Floats | None = None  # (region, step)
    available_mw: Floats | None = None  # (renewable plant, step)

    @property
    def has_forecast(self) -> bool:
        return self.load_mw is not None or self.available_mw is not None

    def window(self, steps: slice) -> Self:
        load_mw, available_mw = (
            None if mw is None else mw[:, steps] for mw in (self.load_mw, self.available_mw)
        )
        return replace(self, load_mw=load_mw, available_mw=available_mw)
