"""The message for a case that has no schedule: the constraint, the place, the time and the MW."""

from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, Self

import numpy as np

from tieline.model.arrays import Flags, Floats
from tieline.model.case import Case
from tieline.model.formulation.flexibility import Cause
from tieline.model.infeasibility.stability import MIN_ONLINE
from tieline.model.tolerances import FEASIBILITY_MW
from tieline.schemas.errors import InfeasibleError
from tieline.schemas.language import N_, _, joined, listing

SHORT, OVER = N_("{amount} short"), N_("{amount} over")


class Constraint(Enum):
    """What is broken, whether that is too little power or too much, and what would help."""

    LOAD = (
        N_("load cannot be served"),
        SHORT,
        N_("add capacity there, raise the lines into it, or lower its load or contract export"),
    )
    MINIMUM = (
        N_("minimum output above demand"),
        OVER,
        N_(
            "lower must_run_units or unit_min_mw, raise the lines out of it, or raise contract"
            " export"
        ),
    )
    UP_RESERVE = (
        N_("the up reserve cannot be held"),
        SHORT,
        N_(
            "add capacity, raise the renewables' credit, or lower reserve.up_share or reserve.up_mw"
        ),
    )
    DOWN_RESERVE = (
        N_("the down reserve cannot be held"),
        OVER,
        N_("lower must_run_units or unit_min_mw, or reserve.down_share or reserve.down_mw"),
    )
    ONLINE = (
        N_("too little thermal and hydro capacity can be online"),
        SHORT,
        N_("lower stability.min_online_mw or unit_min_mw, or add capacity"),
    )
    MUST_RUN = (
        N_("units that must run cannot make their minimum"),
        SHORT,
        N_("lower their must_run_units or unit_min_mw"),
    )
    UNITS = (
        N_("the plants' own limits contradict each other"),
        "{amount}",
        N_("check the limits that apply at that time"),
    )


class Explanation(NamedTuple):
    """Why a case has no schedule."""

    text: str
    month: str  # of the step that fails, as in 2020-04
    setting: str | None  # the cause, if the step would do without it


class NoScheduleError(InfeasibleError):
    def __init__(self, explanation: Explanation) -> None:
        super().__init__(explanation.text)
        self.explanation = explanation


@dataclass(frozen=True)
class Violation:
    constraint: Constraint
    regions: Flags
    step: int
    mw: float
    cause: Cause | None = None
    month_mwh: float | None = None  # the least that is missed in all of the step's month

    @classmethod
    def first_in(cls, case: Case, missed_mw: Floats) -> Self:
        """Return the earliest miss among the `Slacks` of an elastic model, stacked by rows."""
        step = int((missed_mw > FEASIBILITY_MW).any(0).argmax())
        parts = np.split(missed_mw[:, step], np.cumsum([len(case.regions)] * 2 + [1]))
        constraint, mw = next(
            p for p in zip(Constraint, parts, strict=False) if p[1].max() > FEASIBILITY_MW
        )
        return cls(
            constraint,
            np.broadcast_to(mw > FEASIBILITY_MW, len(case.regions)),
            step,
            float(mw.sum()),
        )

    def explain(self, case: Case) -> Explanation:
        broken, direction, remedy = self.constraint.value
        if (self.constraint, self.cause) == (Constraint.UP_RESERVE, MIN_ONLINE):
            broken, direction, remedy = Constraint.ONLINE.value  # the two rules share one slack
        elif self.cause is not None:
            broken, remedy = (
                _("{broken}, because of {problem}").format(
                    broken=broken, problem=self.cause.problem
                ),
                self.cause.remedy,
            )
        names = [name for name, inside in zip(case.regions, self.regions, strict=True) if inside]
        time, zone = case.horizon.label(self.step), case.horizon.timezone
        where = _("In region{s} {names}, first at {time} ({zone})").format(
            count=len(names), names=listing(sorted(names)), time=time, zone=zone
        )
        if self.mw > 0:
            amount = direction.format(amount=f"{_figure(self.mw)} MW")
            where = _("{where}: {amount}").format(where=where, amount=amount)
        lines = [_("No feasible schedule: {broken}.").format(broken=broken), where + _(".")]
        if self.month_mwh is not None:
            amount = direction.format(amount=f"{_figure(self.month_mwh)} MWh")
            lines.append(_("In {month}, at least {amount}.").format(month=time[:7], amount=amount))
        text = joined("\n  ", [*lines, _("What could help: {remedy}.").format(remedy=remedy)])
        return Explanation(text, time[:7], self.cause and self.cause.setting)


def _figure(value: float) -> str:
    if value >= 10_000:
        return f"{value:,.0f}"
    return f"{value:.2f}".rstrip("0").rstrip(".") if value >= 0.01 else f"{value:.1g}"
