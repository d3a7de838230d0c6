"""Checking the hourly limits against the contracts, and against what `--set` has changed."""

import numpy as np

from tieline.model.case import Case
from tieline.model.tolerances import ROUNDING
from tieline.schemas.errors import Problem
from tieline.schemas.profiles import ASSET_PROFILES
from tieline.tasks.inputs.findings import Findings, figure
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.tables.fleet import Fleet

_DIRECTIONS = {"capacity": 1, "reverse_capacity": -1}


def check_hourly_limits(case: Case, fleet: Fleet, profiles: Profiles, findings: Findings) -> None:
    """Refuse a contract that is past its tie's limit, and warn where a limit outlasts a what-if."""
    ties = case.ties
    for profile, direction in _DIRECTIONS.items():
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
        for table in (fleet[name] for name in ASSET_PROFILES[profile].tables):
            for name, line in table.frame.select("name", "line").rows():
                key = table.overridden.get((line, f"{profile}_mw"))
                if key and name in profiles.series[profile]:
                    text = f"profiles/{profile} still limits {name}, wherever it is the lower"
                    findings.warn(f"--set {key}", text)
    findings.raise_problems()
