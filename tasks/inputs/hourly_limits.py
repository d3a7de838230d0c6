"""Checking the hourly limits against the contracts, and against what `--set` has changed."""

import numpy as np

from tieline.model.case import Case
from tieline.model.tolerances import ROUNDING
from tieline.schemas.errors import Problem
from tieline.schemas.language import _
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
        limit_mw = np.minimum(limit_mw, fleet.by_step("ties", "capacity_mw", case.horizon))
        over = direction * ties.contract_mw > limit_mw + ROUNDING
        for row in np.flatnonzero(over.any(1)):
            step = int(over[row].argmax())
            cause = _(
                "at {time}, {name} has a limit of {limit_mw} MW, against a contract of"
                " {contract_mw} MW"
            ).format(
                time=case.horizon.label(step),
                name=ties.names[row],
                limit_mw=figure(limit_mw[row, step]),
                contract_mw=figure(ties.contract_mw[row, step]),
            )
            findings.refuse(Problem(f"profiles/{profile}", cause))
    for table in fleet:
        warn_of_lasting_limits(table, profiles, findings)
    findings.raise_problems()


def warn_of_lasting_limits(table: Table, profiles: Profiles, findings: Findings) -> None:
    """Warn of each `--set` that changes a capacity which a profile limits too."""
    name_on = dict(table.frame["line", "name"].rows())
    for (line, field), change in table.overridden.items():
        name, profile = name_on.get(line), field.removesuffix("_mw")
        if profile in DIRECTIONS and name in profiles.series[profile]:
            text = _("profiles/{profile} still limits {name}, wherever it is the lower").format(
                profile=profile, name=name
            )
            findings.warn(change.label, text)
