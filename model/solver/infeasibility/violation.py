"""The message for a case that has no schedule: the constraint, the place, the time and the MW."""

from dataclasses import dataclass
from enum import Enum

from tieline.model.assets.flexibility import Cause
from tieline.model.case import Case, Flags


class Constraint(Enum):
    """What is broken, whether that is too little power or too much, and what would help."""

    LOAD = (
        "load cannot be served",
        "short",
        "add capacity there, raise the lines into it, or lower its load or contract export",
    )
    MINIMUM = (
        "minimum output above demand",
        "over",
        "lower must_run_units or unit_min_mw, raise the lines out of it, or raise contract export",
    )
    UP_RESERVE = (
        "the up reserve cannot be held",
        "short",
        "add capacity, raise the renewables' credit, or lower reserve.up_share or reserve.up_mw",
    )
    DOWN_RESERVE = (
        "the down reserve cannot be held",
        "over",
        "lower must_run_units or unit_min_mw, or reserve.down_share or reserve.down_mw",
    )
    MUST_RUN = (
        "units that must run cannot make their minimum",
        "short",
        "lower their must_run_units or unit_min_mw",
    )
    UNITS = (
        "thermal units cannot follow periods.csv",
        "short or over",
        "move or shorten the periods that change units and must_run_units",
    )


@dataclass(frozen=True)
class Violation:
    constraint: Constraint
    regions: Flags
    step: int
    mw: float
    cause: Cause | None = None

    def explain(self, case: Case) -> str:
        broken, direction, remedy = self.constraint.value
        if self.cause is not None:
            broken, remedy = f"{broken}, because of {self.cause.problem}", self.cause.remedy
        names = [name for name, inside in zip(case.regions, self.regions, strict=True) if inside]
        where = f"region{'s' * (len(names) > 1)} {', '.join(sorted(names))}"
        amount = f"{self.mw:.2f}".rstrip("0").rstrip(".") if self.mw >= 0.01 else f"{self.mw:.1g}"
        return (
            f"No feasible schedule: {broken}.\n"
            f"  In {where}, first at {case.horizon.label(self.step)} ({case.horizon.timezone}): "
            f"{amount} MW {direction}.\n"
            f"  What could help: {remedy}."
        )
