"""Reading `calibration.csv`: the values of each fit, as changes that act before all others."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import polars as pl

from tieline.schemas.calibration import CALIBRATION_FILE
from tieline.schemas.errors import Problem
from tieline.schemas.language import _
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.plan import FIXED_KEYS
from tieline.tasks.inputs.settings import read_settings
from tieline.tasks.inputs.tables.reader import read_table


class Fit(NamedTuple):
    """What a folder's calibration does to its case. Without the file, all of it is empty."""

    changes: list[Change]  # of the fit that `calibration.fit` names
    numbers: tuple[int, ...]  # of all fits in the file
    hashes: dict[str, str]


def read_fit(path: Path, changes: Sequence[Change], findings: Findings) -> Fit:
    """Return the fit that the case uses under these changes. Raise an `InputError`."""
    settings, _digest = read_settings(path, changes, Findings())
    folder, number = CaseFolder(path, settings, findings), settings.calibration.fit
    if number == "none" or not (table := read_table(folder, CALIBRATION_FILE)).found:
        return Fit([], (), {})
    findings.raise_problems()
    is_repeated = ~pl.struct("fit", "key").is_first_distinct()
    for fit, key, line in table.frame.filter(is_repeated).select("fit", "key", "line").rows():
        cause = _("fit {fit} already has {key}").format(fit=fit, key=quoted(key))
        findings.refuse(Problem(table.file, cause, line, "key"))
    for key, line in table.frame.select("key", "line").rows():
        if key.startswith(FIXED_KEYS):
            cause = _("a calibration cannot change {key}").format(key=quoted(key))
            findings.refuse(Problem(table.file, cause, line, "key"))
    rows = table.frame.filter(fit=number).select("key", "value", "line").rows()
    if not rows:
        findings.refuse(Problem(table.file, _("it has no fit {fit}").format(fit=number)))
    findings.raise_problems()
    values = _("; ").join(f"{key} = {value}" for key, value, _line in rows)
    findings.note(table.file, _("applied fit {fit}: {values}").format(fit=number, values=values))
    own = [Change(key, value, table.file, (line, "value")) for key, value, line in rows]
    return Fit(own, tuple(table.frame["fit"].unique().sort()), folder.hashes)
