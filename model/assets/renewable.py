"""Wind, PV and run-of-river [8, 9]."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Self

import numpy as np
from numpy.typing import NDArray

from tieline.model.assets.flexibility import Block, Flexibility
from tieline.model.assets.kind import (
    BY_STEP,
    Columns,
    Contribution,
    Plants,
    Results,
    Values,
)
from tieline.model.case import Case, Flags, Floats, Terms
from tieline.model.formulation.tie_breaks import LEAST, in_order
from tieline.model.schedule import Operation
from tieline.model.tolerances import ROUNDING

if TYPE_CHECKING:
    from tieline.model.formulation.system import System


@dataclass(frozen=True)
class Renewables(Plants):
    table, label = "renewables", "renewable"  # each plant is labelled with its own `kind`

    kind: NDArray[np.str_]  # wind, pv or run_of_river
    credit: Floats
    capacity_mw: Floats = field(metadata=BY_STEP)
    available_mw: Floats = field(metadata=BY_STEP)  # capacity × availability

    @classmethod
    def from_columns(cls, columns: Columns, **derived: Terms) -> Self:
        available_mw = columns.by_step("capacity_mw") * columns.profile("availability")
        return super().from_columns(columns, available_mw=available_mw)

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(self.kind.tolist())

    @property
    def is_wind_or_pv(self) -> Flags:
        return np.asarray(self.kind != "run_of_river")

    @property
    def wind_and_pv_rows(self) -> dict[str, Flags]:
        """The plants that each curtailment rate is of, by the prefix of the rate's columns."""
        return {"wind_": self.kind == "wind", "pv_": self.kind == "pv", "": self.is_wind_or_pv}

    @property
    def credit_mw(self) -> Floats:
        """What the plants count for in the up reserve, in each step."""
        return self.credit @ self.available_mw

    def formulate(self, system: "System") -> Contribution:
        """[8, 9]  0 ≤ P ≤ capacity × availability

        Plants share curtailment in proportion, so a region needs one variable for its wind and PV
        and one for its run-of-river.
        """
        model, case, hours = system.model, system.case, system.case.horizon.step_hours
        wind_and_pv = model.variables("eq8_eq9_wind_and_pv_mw", 0, case.wind_and_pv_mw)
        river = model.variables("river_mw", 0, case.river_mw)
        all_unused_mwh = hours * self._costs(case) @ self.available_mw.sum(1)

        def read(value: Values) -> Operation:
            shares = (
                _share(value(wind_and_pv), case.wind_and_pv_mw)[self.region],
                _share(value(river), case.river_mw)[self.region],
            )
            return Operation(np.where(self.is_wind_or_pv[:, None], *shares) * self.available_mw)

        return Contribution(
            wind_and_pv + river,
            read,
            up_reserve_mw=self.credit_mw,
            tradable_mw=wind_and_pv.sum(0),
            waste_mwh=[
                (1, np.array([all_unused_mwh])),
                (-hours, wind_and_pv),
                (-hours * case.objective.water, river),
            ],
            tie_breaks=lambda: [in_order(-LEAST, wind_and_pv), in_order(-LEAST, river)],
        )

    def relax(self, case: Case) -> Flexibility:
        """The plants come down by curtailing wind and PV, and by spilling rivers."""
        wind_and_pv_mw = self.available_mw * self.is_wind_or_pv[:, None]
        curtail = Block(wind_and_pv_mw, cost=1)
        spill = Block(self.available_mw - wind_and_pv_mw, cost=case.objective.water)
        return Flexibility(self.region, self.available_mw, self.credit_mw, blocks=(curtail, spill))

    def _costs(self, case: Case) -> Floats:
        """The waste of each MWh that a plant leaves unused."""
        return np.where(self.is_wind_or_pv, 1.0, case.objective.water)

    def waste_mw(self, case: Case, operation: Operation) -> Floats:
        return self._costs(case) @ (self.available_mw - operation.power_mw)

    def results(self, case: Case, operation: Operation) -> Results:
        unused_mw = self.available_mw - operation.power_mw
        river = ~self.is_wind_or_pv
        totals = {
            "consumed_mwh": ~river @ operation.power_mw,
            "run_of_river_mwh": river @ operation.power_mw,
            "spilled_mwh": river @ unused_mw,
        }
        for prefix, plants in self.wind_and_pv_rows.items():
            totals[f"{prefix}available_mwh"] = plants @ self.available_mw
            totals[f"{prefix}curtailed_mwh"] = plants @ unused_mw
        return Results({"available_mw": self.available_mw, "curtailed_mw": unused_mw}, totals)


def _share(taken_mw: Floats, available_mw: Floats) -> Floats:
    some_left = available_mw - taken_mw > ROUNDING / 100
    share = np.divide(taken_mw, available_mw, out=np.ones_like(available_mw), where=some_left)
    return np.asarray(np.clip(share, 0, 1))
