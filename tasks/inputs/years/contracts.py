"""The key `TIE.contract_mwh`, which scales all that is contracted over a tie or a corridor."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.horizon import Horizon
from tieline.model.tolerances import ROUNDING
from tieline.schemas.language import _
from tieline.tasks.inputs import names
from tieline.tasks.inputs.changes import Change
from tieline.tasks.inputs.findings import Findings, quoted
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.tables.fleet import Fleet
from tieline.tasks.inputs.tables.overrides import CONTRACT_FIELD, select
from tieline.tasks.inputs.tables.reader import Table


def is_of_contract(key: str) -> bool:
    return names.fold(key).endswith(f".{CONTRACT_FIELD}")


def contract_changes(changes: Sequence[Change], fleet: Fleet, kind: str) -> dict[str, list[Change]]:
    """Return the changes of each tie or corridor, by its name. `kind` names their table."""
    by_name: dict[str, list[Change]] = {}
    for change in changes if not fleet[kind].failed else ():
        target = change.key.rpartition(".")[0]
        if not (chosen := select(target, fleet).get(kind)):
            cause = _("{name} is not in {file}; {hint}")
            hint = names.hint(target, fleet[kind].names, _("names"))
            raise change.error(cause.format(name=quoted(target), file=fleet[kind].file, hint=hint))
        for name in chosen:
            by_name.setdefault(name, []).append(change)
    return by_name


def contract_factors(
    changes: dict[str, list[Change]],
    flows: Mapping[str, tuple[Floats, Floats]],
    horizon: Horizon,
    findings: Findings,
) -> dict[str, float]:
    """Return each tie's factor. `flows` has each tie's contract flow and its limit, by step."""
    factors = {}
    for name, own in changes.items():
        (flow_mw, limit_mw), last = flows[name], own[-1]
        old = new = float(flow_mw.sum()) * horizon.step_hours
        for change in own:
            new = change.applied(new, "MWh")
        if not limit_mw.any() and not flow_mw.any():
            continue  # It is not in service.
        if not old and all(each.linear("MWh")[1] == 0 for each in own):
            factors[name] = float(np.prod([each.linear("MWh")[0] for each in own]))
        elif old and new / old >= 0:
            factors[name] = new / old
        else:
            cause = _("{name} has a contract of {old:,.0f} MWh, which no factor makes {new:,.0f}")
            raise last.error(cause.format(name=name, old=old, new=new))
        over = np.abs(flow_mw) * factors[name] > limit_mw + ROUNDING
        if over.any():
            step = int(over.argmax())
            cause = _("{name} would carry {mw:,.1f} MW at {time}, past its limit of {limit:,.1f}")
            mw, time = abs(flow_mw[step]) * factors[name], horizon.label(step)
            raise last.error(cause.format(name=name, mw=mw, time=time, limit=limit_mw[step]))
        text = _("changed the contract of {name} from {old:,.0f} to {new:,.0f} MWh")
        findings.note(last.label, text.format(name=name, old=old, new=new))
    return factors


def scaled_profiles(profiles: Profiles, factors: dict[str, float]) -> Profiles:
    scaled = {name: mw * factors.get(name, 1) for name, mw in profiles.series["contract"].items()}
    return replace(profiles, series=profiles.series | {"contract": scaled})


def scaled_table(table: Table, factors: dict[str, float]) -> Table:
    """Return contracts or orders, with their energy multiplied by the factor of their tie."""
    factor = pl.col("tie").replace_strict(factors, default=1.0, return_dtype=pl.Float64)
    return replace(table, frame=table.frame.with_columns(pl.col("energy_mwh") * factor))
