"""What was read of each province, side by side and under the names that it has in the group."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath

import polars as pl
import polars.selectors as cs

from tieline.model.arrays import Floats
from tieline.model.case.market import Contract, Market, Tariff
from tieline.tasks.inputs.case import Inputs
from tieline.tasks.inputs.tables.fleet import REGION_COLUMNS, Fleet
from tieline.tasks.inputs.tables.reader import Table

Provinces = Mapping[str, Inputs]
Series = dict[str, dict[str, Floats]]


def fleet(provinces: Provinces, corridors: Fleet) -> Fleet:
    """Return the asset tables and the periods of all provinces, with those of the corridors."""

    def joined(tables: list[Table]) -> Table:
        naming = cs.by_name("name", *REGION_COLUMNS, require_all=False)
        frames = (
            table.frame.with_columns((pl.lit(f"{name}.") + naming).name.keep())
            for name, table in zip(provinces, tables, strict=True)
        )
        return replace(tables[0], frame=pl.concat(frames), overridden={})

    fleets = [inputs.fleet for inputs in provinces.values()]
    tables = {kind: joined([each[kind] for each in fleets]) for kind in fleets[0].tables}
    periods = joined([each.periods for each in fleets])
    periods = replace(periods, frame=pl.concat([periods.frame, corridors.periods.frame]))
    tiers = joined([each.tiers for each in fleets if each.tiers])
    tables |= corridors.tables
    return replace(corridors, tables=tables, periods=periods, filed=None, tiers=tiers)


def series(provinces: Provinces, of_corridors: Series) -> Series:
    """Return every series that was read, by profile and then by name."""
    joined: Series = {}
    for province, inputs in provinces.items():
        for profile, own in inputs.series.items():
            joined.setdefault(profile, {}).update({f"{province}.{name}": own[name] for name in own})
    return {profile: own | of_corridors.get(profile, {}) for profile, own in joined.items()}


def hashes(provinces: Provinces) -> dict[str, str]:
    return {
        PurePath(province, file).as_posix(): digest
        for province, inputs in provinces.items()
        for file, digest in inputs.hashes.items()
    }


def contracts(provinces: Provinces, currency: str) -> Market:
    """Return the contracts on the provinces' own ties. Their buyers are outside the group."""
    tariffs: list[Tariff] = []
    deals: list[Contract] = []
    for province, inputs in provinces.items():
        market = inputs.market
        for deal in market.contracts if market else ():
            name, seller = f"{province}.{deal.name}", f"{province}.{deal.seller}"
            deals.append(replace(deal, name=name, seller=seller, tie=len(tariffs) + deal.tie))
        tariffs += market.tariffs if market else [Tariff()] * len(inputs.case.ties)
    return Market(currency, tuple(tariffs), tuple(deals), None)
