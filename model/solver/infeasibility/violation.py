"""The message for a case that has no schedule: the rule, the place, the time and the MW."""

from dataclasses import dataclass
from enum import Enum

from tieline.model.case import Case, Flags


class Rule(Enum):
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
    HYDRO_MINIMUM = (
        "hydro units that must run cannot make their minimum",
        "short",
        "lower their must_run_units or unit_min_mw",
    )
    UNITS = (
        "thermal units cannot follow periods.csv",
        "short or over",
        "move or shorten the periods that change units and must_run_units",
    )


class Cause(Enum):
    """A rule that ties steps together, without which the step could be served."""

    RAMPS = ("ramp limits", "raise ramp_up_mw_per_h or ramp_down_mw_per_h, or add flexible plant")
    WATER = ("too little water", "raise the inflow, or lower hydro's must_run_units or unit_min_mw")
    MINIMUM_TIMES = ("minimum up and down times", "shorten min_up_h or min_down_h")
    INSTRUCTIONS = ("too few instructions", "raise commitment.instructions_per_month")
    STORAGE = ("too little storage energy", "raise energy_mwh, or change month_end_level")


@dataclass(frozen=True)
class Breach:
    rule: Rule
    regions: Flags
    step: int
    mw: float
    cause: Cause | None = None

    def explain(self, case: Case) -> str:
        broken, direction, remedy = self.rule.value
        if self.cause is not None:
            broken, remedy = f"{broken}, because of {self.cause.value[0]}", self.cause.value[1]
        names = [name for name, inside in zip(case.regions, self.regions, strict=True) if inside]
        where = f"region{'s' * (len(names) > 1)} {', '.join(sorted(names))}"
        amount = f"{self.mw:.2f}".rstrip("0").rstrip(".") if self.mw >= 0.01 else f"{self.mw:.1g}"
        return (
            f"No feasible schedule: {broken}.\n"
            f"  In {where}, first at {case.horizon.label(self.step)} ({case.horizon.timezone}): "
            f"{amount} MW {direction}.\n"
            f"  What could help: {remedy}."
        )
