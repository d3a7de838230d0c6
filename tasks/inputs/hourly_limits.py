"""Checking the hourly limits against the contracts, and against what `--set` has changed."""

import numpy as np

from tieline.model.case import Case
from tieline.model.tolerances import ROUNDING
from tieline.schemas.errors import Problem
from tieline.tasks.inputs.findings import Findings, figure
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Table

DIRECTIONS = {"capacity": 1, "reverse_capacity": -1}


def check_hourly_limits(case: Case, fleet: Fleet, profiles: Profiles, findings: Findings) -> None:
    """Refuse a contract that is past the hourly limit of its tie."""
    ties = case.ties
    for profile, direction in DIRECTIONS.items():
        limit_mw = profiles.array(profile, list(ties.names))
        over = direction * ties.contract_mw > limit_mw + ROUNDING
        for row in np.flatnonzero(over.any(1)):
            step = int(over[row].argmax())
            cause = (
                f"at {case.horizon.label(step)}, {ties.names[row]} has a limit of "
                f"{figure(limit_mw[row, step])} MW, against a contract of "
                f"{figure(ties.contract_mw[row, step])} MW"
            )
            findings.refuse(Problem(f"profiles/{profile}", cause))
    for table in fleet:
        warn_of_lasting_limits(table, profiles, findings)
    findings.raise_problems()


def warn_of_lasting_limits(table: Table, profiles: Profiles, findings: Findings) -> None:
    """Warn of each `--set` that changes a capacity which a profile limits too."""
    for (line, field), key in table.overridden.items():
        name, profile = table.frame.filter(line=line)["name"][0], field.removesuffix("_mw")
        if profile in DIRECTIONS and name in profiles.series[profile]:
            text = f"profiles/{profile} still limits {name}, wherever it is the lower"
            findings.warn(f"--set {key}", text)
