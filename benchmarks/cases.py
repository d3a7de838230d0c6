"""The cases that are measured: the synthetic Gansu year, and harder and larger versions of it."""

import tempfile
from collections.abc import Callable
from datetime import date, timedelta
from functools import partial
from pathlib import Path

import numpy as np
import polars as pl

from tieline.data.gansu import write_case

Tables = dict[str, pl.DataFrame]

_NAMES = ("name", "region", "from_region", "to_region")
_STORAGE = ("name", "region", "generate_mw", "pump_mw", "energy_mwh", "round_trip_efficiency")


def gansu(folder: Path, years: int = 1) -> None:
    write_case(folder, years=years, market=False)


def gansu_with_market(folder: Path) -> None:
    write_case(folder)


def stressed(
    folder: Path,
    corridor_mw: float = 5600,
    stores: tuple[tuple[str, float], ...] = (),
    outages: int = 0,
    seed: int = 1,
) -> None:
    """A narrower corridor, six-hour pumped storage by (region, MW), and outages of some weeks."""
    write_case(folder, seed=seed, market=False)
    tables = _read(folder)
    tables["lines"] = tables["lines"].with_columns(capacity_mw=corridor_mw)
    if stores:
        rows = [(f"{region}_pumped", region, mw, mw, 6 * mw, 0.75) for region, mw in stores]
        tables["storage"] = pl.DataFrame(rows, _STORAGE, orient="row")
    if outages:
        tables["periods"] = pl.concat([tables["periods"], _outages(tables, outages, seed)])
    _write(folder, tables)


def _outages(tables: Tables, count: int, seed: int) -> pl.DataFrame:
    """One cluster at a time loses up to half of its units, from a day within a month."""
    random, clusters = np.random.default_rng(seed), tables["thermal"].rows(named=True)
    rows = []
    for number in range(count):
        cluster = clusters[number % len(clusters)]
        start = date(2020, 1 + number * 12 // count, int(random.integers(3, 27)))
        end = min(start + timedelta(int(random.integers(5, 30))), date(2020, 12, 31))
        left = cluster["units"] - int(random.integers(1, cluster["units"] // 2 + 1))
        rows.append((cluster["name"], str(start), str(end), "units", left))
    return pl.DataFrame(rows, tables["periods"].schema, orient="row")


def twelve_times(folder: Path) -> None:
    """Three Gansus with their own weather, joined in a chain, at 15-minute steps."""
    provinces = []
    for seed, prefix in enumerate(("a_", "b_", "c_"), 1):
        with tempfile.TemporaryDirectory() as scratch:
            write_case(Path(scratch), seed=seed, market=False)
            provinces.append(_prefixed(_read(Path(scratch)), prefix))
    tables = {
        name: _quarter_hourly(parts) if name.startswith("profiles/") else pl.concat(parts)
        for name in provinces[0]
        if (parts := [province[name] for province in provinces])
    }
    links = [("a_to_b", "a_east", "b_east", 4000), ("b_to_c", "b_east", "c_east", 4000)]
    tables["lines"] = pl.concat(
        [tables["lines"], pl.DataFrame(links, tables["lines"].schema, orient="row")]
    )
    gansu(folder)
    _write(folder, tables)


def plant_by_plant(folder: Path, quarter_hours: bool = False, pairs: int = 750) -> None:
    """The example's wind and PV as 1,500 plants. The two of a pair differ in every step.

    What one has more the other has less, so the answer in hours is the example's.
    """
    gansu(folder)
    tables, random = _read(folder), np.random.default_rng(1)
    if quarter_hours:
        tables |= {n: _quarter_hourly([t]) for n, t in tables.items() if n.startswith("profiles/")}
    plants, shares = tables["renewables"], tables["profiles/availability"]
    split = plants.filter(pl.col("kind") != "run_of_river").rows(named=True)
    rows, columns = plants.filter(kind="run_of_river").rows(named=True), {}
    for plant, own in zip(split, np.array_split(range(pairs), len(split)), strict=True):
        share, capacity_mw = shares[plant["name"]].to_numpy(), plant["capacity_mw"] / len(own) / 2
        for pair in own:
            more = (np.minimum(share, 1 - share) * random.uniform(0, 0.5, len(share))).round(4)
            for name, values in {f"plant_{pair}a": more, f"plant_{pair}b": -more}.items():
                rows.append(plant | {"name": name, "capacity_mw": capacity_mw})
                columns[name] = (share + values).round(4)
    tables["renewables"] = pl.DataFrame(rows)
    others = shares.drop(plant["name"] for plant in split)
    tables["profiles/availability"] = others.hstack(pl.DataFrame(columns))
    _write(folder, tables)


def _prefixed(tables: Tables, prefix: str) -> Tables:
    return {
        name: table.select("time", pl.exclude("time").name.prefix(prefix))
        if name.startswith("profiles/")
        else table.with_columns((prefix + pl.col(c)).alias(c) for c in _NAMES if c in table.columns)
        for name, table in tables.items()
    }


def _quarter_hourly(profiles: list[pl.DataFrame]) -> pl.DataFrame:
    hourly = pl.concat(profiles, how="align").with_columns(pl.col("time").str.to_datetime())
    last = hourly.tail(1).with_columns(pl.col("time") + timedelta(minutes=45))
    quarterly = pl.concat([hourly, last]).upsample("time", every="15m").interpolate()
    return quarterly.with_columns(pl.exclude("time").round(4))


def _read(folder: Path) -> Tables:
    return {
        file.relative_to(folder).with_suffix("").as_posix(): pl.read_csv(file)
        for file in folder.rglob("*.csv")
    }


def _write(folder: Path, tables: Tables) -> None:
    for name, table in tables.items():
        table.write_csv(folder / f"{name}.csv", datetime_format="%Y-%m-%d %H:%M")


HARD: dict[str, Callable[[Path], None]] = {
    "2,000 MW corridor": partial(stressed, corridor_mw=2000),
    "1,200 MW of storage": partial(stressed, stores=(("hexi", 1200),)),
    "20 outages": partial(stressed, outages=20),
    "1,500 MW corridor, 1,200 MW of storage, 8 outages": partial(
        stressed, corridor_mw=1500, stores=(("hexi", 1200),), outages=8, seed=4
    ),
    "2,500 MW corridor, two stores, 12 outages": partial(
        stressed, corridor_mw=2500, stores=(("hexi", 1400), ("east", 600)), outages=12, seed=2
    ),
    "4,200 MW corridor, 2,400 MW of storage, 30 outages": partial(
        stressed, corridor_mw=4200, stores=(("east", 2400),), outages=30, seed=3
    ),
}
