"""What the studies need of a case beyond `--set`: its numbers by name, a battery, and outages."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import reduce

import numpy as np
import polars as pl
import polars.selectors as cs

from tieline.model.studies.outages import with_outages
from tieline.tasks.inputs import Inputs
from tieline.tasks.inputs.assemble import assemble
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.settings import FIELDS
from tieline.tasks.inputs.tables.reader import with_defaults


@dataclass(frozen=True)
class Battery:
    """A row of storage.csv."""

    name: str
    region: str
    generate_mw: float
    pump_mw: float
    energy_mwh: float
    round_trip_efficiency: float


def numbers(inputs: Inputs) -> pl.DataFrame:
    """Return every number and flag of the asset tables and the settings, a row for each.

    The columns are `table`, `name`, `field`, `value`, and `highest`, which counts the periods too.
    A setting's table is "settings", its name is empty or its province's, and its field is its key.
    The energy of the load and of each contract is in the table "profiles". A blank has no row.
    """
    parts = [
        table.frame.select("name", (cs.numeric() | cs.boolean()).exclude("line").cast(pl.Float64))
        .unpivot(index="name", variable_name="field")
        .with_columns(table=pl.lit(kind))
        for kind, table in inputs.fleet.tables.items()
        if table.names
    ]
    provinces = inputs.group.provinces if inputs.group else ()
    owners = {"": inputs.settings} | {province.name: province.settings for province in provinces}
    rows = [
        {"table": "settings", "name": name, "field": key, "value": float(value)}
        for name, settings in owners.items()
        for key in FIELDS
        if isinstance(value := reduce(getattr, key.split("."), settings), int | float)
    ]
    rows += [
        {"table": "profiles", "name": name, "field": field, "value": float(mwh)}
        for name, field, mwh in _energies(inputs)
    ]
    periods = inputs.fleet.periods.frame.group_by("name", "field").agg(highest=pl.max("value"))
    return (
        pl.concat([pl.DataFrame(rows), *parts], how="diagonal_relaxed")
        .join(periods, on=["name", "field"], how="left", maintain_order="left")
        .with_columns(highest=pl.max_horizontal("value", "highest"))
        .drop_nulls("highest")
    )


def _energies(inputs: Inputs) -> Iterator[tuple[str, str, float]]:
    """Yield the name, the field and the energy of the load and of each contract."""
    hours, ties = inputs.case.horizon.step_hours, inputs.case.ties
    yield "load", "energy_mwh", inputs.case.load_mw.sum() * hours
    flows = dict(zip(ties.names, ties.contract_mw, strict=True))
    if corridors := inputs.group and inputs.group.corridors:
        flows |= zip(corridors.names, corridors.contract_mw, strict=True)
    yield from ((name, "contract_mwh", mw.sum() * hours) for name, mw in flows.items())


def wind_and_pv(inputs: Inputs) -> dict[str, str]:
    """Return the kind of each wind and PV plant, by its name."""
    plants = inputs.fleet["renewables"].frame.filter(pl.col("kind").is_in(["wind", "pv"]))
    return dict(plants.select("name", "kind").rows())


def with_battery(inputs: Inputs, battery: Battery) -> Inputs:
    """Return the inputs with one more row of storage."""
    case, table = inputs.case, inputs.fleet["storage"]
    frame = pl.concat([table.frame, pl.DataFrame([asdict(battery)])], how="diagonal_relaxed")
    tables = {"storage": with_defaults(replace(table, frame=frame))}
    fleet = replace(inputs.fleet, tables=inputs.fleet.tables | tables)
    profiles = Profiles(list(case.regions), case.horizon, inputs.series)
    storage = assemble(
        inputs.settings, replace(fleet, tables=tables), profiles, case.horizon
    ).storage
    return replace(inputs, fleet=fleet, case=case.with_assets(storage))


def with_limits_scaled(inputs: Inputs, name: str, factor: float) -> Inputs:
    """Return the inputs with a line's, a tie's or a section's limits multiplied in every step."""
    [kind] = (each for each in inputs.case.assets.values() if name in each.names)
    factors = np.where(np.array(kind.names) == name, factor, 1)[:, None]
    limits = [field for field in ("capacity_mw", "reverse_capacity_mw") if hasattr(kind, field)]
    scaled = replace(kind, **{field: getattr(kind, field) * factors for field in limits})
    return replace(inputs, case=inputs.case.with_assets(scaled))


def draw_outages(inputs: Inputs, seed: str) -> Inputs:
    """Return the inputs with one draw of forced outages."""
    thermal = inputs.fleet["thermal"].frame
    if thermal.is_empty():
        return inputs
    rate, repair_days = (thermal[name].to_numpy() for name in ("forced_outage_rate", "repair_days"))
    return replace(inputs, case=with_outages(inputs.case, rate, repair_days, seed))
