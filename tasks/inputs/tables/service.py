"""Assets that come and go: the days on which they are in service, and the fleet of a horizon."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np
import polars as pl

from tieline.model.horizon import Horizon
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import Findings, listed
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.reader import Table


def out_of_service(fleet: Fleet, horizon: Horizon, findings: Findings) -> set[str]:
    """Return the assets that have no step in service, and the sections that then have no line."""
    absent: set[str] = set()
    for kind, table in fleet.tables.items():
        own = np.compress(~fleet.in_service(kind, horizon).any(1), table.names).tolist()
        if kind == "sections" and table.names:
            lines = without(fleet.section_lines, absent, "Line").frame
            own = [name for name in table.names if name in own or name not in lines["section"]]
        if own:
            text = _("left out, as not in service on any day of the study: {names}")
            findings.note(table.file, text.format(names=listed(own)))
        absent.update(own)
    return absent


def without(table: Table, assets: Collection[str], *columns: str) -> Table:
    """Return the table without the rows that name one of the assets in any of these columns."""
    named = [pl.col(each).is_in(list(assets)) for each in columns if each in table.frame.columns]
    return table.where(~pl.any_horizontal(False, *named).fill_null(False)) if assets else table


def fleet_without(fleet: Fleet, assets: Collection[str]) -> Fleet:
    """Return the fleet without these assets, and without the rows of other tables about them."""
    others = {name: each for name, each in vars(fleet).items() if isinstance(each, Table)}
    return replace(
        fleet,
        tables={kind: without(table, assets, "name") for kind, table in fleet.tables.items()},
        **{name: without(each, assets, "name", "section", "Line") for name, each in others.items()},  # type: ignore[arg-type]
    )
