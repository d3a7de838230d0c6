"""Plants that share another plant's availability and forecast."""

from collections.abc import Mapping
from dataclasses import replace

import polars as pl

from tieline.model.arrays import Floats
from tieline.schemas.language import _
from tieline.tasks.inputs.findings import Findings, abridged
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.references import respelled, unknown_names

TABLES = ("renewables", "fixed")


def originals(fleet: Fleet, findings: Findings) -> dict[str, str | None]:
    """Return, for each plant with `like`, the plant whose series it has. A fault gives None."""
    known = [name for kind in TABLES for name in fleet[kind].names]
    tables = [respelled(fleet[kind], "like", known, findings) for kind in TABLES]
    rows = {row["name"]: (table, row) for table in tables for row in table.rows}
    like = {name: row["like"] for name, (_table, row) in rows.items() if row["like"]}
    for table in tables if not any(each.failed for each in tables) else ():
        findings.refuse(
            *abridged(
                unknown_names(
                    table, "like", known, _("{name} is not a plant; {hint}").format, _("names")
                )
            )
        )
    found: dict[str, str | None] = {}
    for name in like:
        (table, row), chain = rows[name], [name]
        while chain[-1] in like and chain[-1] not in chain[:-1]:
            chain.append(like[chain[-1]])
        found[name] = chain[-1] if chain[-1] in rows and chain[-1] not in like else None
        if chain[-1] == name:
            cause = _("it goes in a circle: {chain}").format(chain=" → ".join(map(str, chain)))
            findings.refuse(table.problem(row["line"], "like", cause))
        elif found[name] and row.get("kind") != rows[chain[-1]][1].get("kind"):
            text = _("{name} is like {other}, which is another kind of plant")
            findings.warn(table.file, text.format(name=name, other=chain[-1]))
    return found


def with_shared(
    series: dict[str, dict[str, Floats]], fleet: Fleet, like: Mapping[str, str | None]
) -> dict[str, dict[str, Floats]]:
    """Return the series, with those of each plant that is like another."""
    own, forecast = series["availability"], series["forecast"]
    shared = {name: original for name, original in like.items() if original in own and original}
    renewables = set(fleet["renewables"].names) if forecast else set()
    return series | {
        "availability": own | {name: own[other] for name, other in shared.items()},
        "forecast": forecast
        | {n: forecast.get(other, own[other]) for n, other in shared.items() if n in renewables},
    }


def without_like(fleet: Fleet) -> Fleet:
    """Return the fleet for a case in which every plant has been given its series."""
    blank = pl.lit(None, pl.String).alias("like")
    tables = {k: replace(fleet[k], frame=fleet[k].frame.with_columns(blank)) for k in TABLES}
    return replace(fleet, tables=fleet.tables | tables)
