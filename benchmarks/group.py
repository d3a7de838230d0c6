"""Groups of provinces: a generated one of any size, and what is measured on groups."""

import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.hard import SHARED_CASES
from benchmarks.measure import Row, Study, measure, study
from tieline.data.gansu import write_case

FEW, MANY = 6, 30


def rows() -> Iterator[Row]:
    """Yield what is measured on FTS-213, if that case is there, and on generated groups."""
    if (SHARED_CASES / "fts-213").is_dir():
        five, provinces = study_group(SHARED_CASES / "fts-213")
        times = five.seconds / study(SHARED_CASES / "gansu-public").seconds
        remark = (
            f"{times:.1f} times gansu-public; trade adds {gain_pct(provinces):.1f}% wind and PV"
        )
        met = times <= 6 and five.gap_pp <= 0.5
        yield Row("FTS-213, five provinces", *five, "6 times, gap 0.5", met, remark)
    with tempfile.TemporaryDirectory() as folder:
        for count in (FEW, MANY):
            generated(Path(folder, str(count)), count)
        few, _ = study_group(Path(folder, str(FEW)))
        yield Row(f"{FEW} provinces, generated", *few)
        many, local = study_group(Path(folder, str(MANY)))
        times = many.seconds / few.seconds
        met = times <= 1.1 * MANY / FEW and many.peak_gb <= 6
        target = f"{MANY // FEW} times, within a tenth; 6 GB"
        remark = f"{times:.1f} times {FEW} provinces"
        yield Row(f"{MANY} provinces, generated", *many, target, met, remark)

        from distributed import LocalCluster

        with LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster:
            on_dask, remote = study_group(Path(folder, str(MANY)), cluster.scheduler_address)
        remark = "the memory is without the cluster's"
        yield Row("The same on Dask", *on_dask, "the same figures", remote.equals(local), remark)


def generated(folder: Path, provinces: int, days: int | None = None) -> None:
    """Provinces like Gansu, each with its own weather and costs, and twice as many corridors.

    One in three has Gansu's wind and PV, and the others a third of it. The corridors form a ring
    with random chords. With `days`, the horizon is that many days from 1 April.
    """
    random = np.random.default_rng(provinces)
    names = [f"p{number:02d}" for number in range(provinces)]
    for number, name in enumerate(names):
        home = folder / name
        write_case(home, seed=number, market=False)
        thermal, plants = (
            pl.read_csv(home / f"{table}.csv") for table in ("thermal", "renewables")
        )
        costs = random.uniform(220, 420, len(thermal)).round()
        thermal.with_columns(cost_per_mwh=costs, co2_t_per_mwh=0.85).write_csv(home / "thermal.csv")
        share = (
            pl.when(pl.col("kind") == "run_of_river").then(1).otherwise(1 / 3 if number % 3 else 1)
        )
        plants.with_columns((pl.col("capacity_mw") * share).round()).write_csv(
            home / "renewables.csv"
        )
        if days:
            for file in (home / "profiles").iterdir():
                pl.read_csv(file).filter(pl.col("time") >= "2020-04").head(24 * days).write_csv(
                    file
                )
    pairs = [(number, (number + 1) % provinces) for number in range(provinces)]
    pairs += [tuple(random.choice(provinces, 2, replace=False)) for _ in range(provinces)]
    capacity_mw = random.uniform(300, 2000, len(pairs)).round()
    corridors = {
        "name": [f"c{number:02d}" for number in range(len(pairs))],
        "from": [f"{names[start]}.hexi" for start, _ in pairs],
        "to": [f"{names[end]}.east" for _, end in pairs],
        "capacity_mw": capacity_mw,
        "reverse_capacity_mw": capacity_mw,
        "loss_rate": random.uniform(0.01, 0.07, len(pairs)).round(3),
        "fee_per_mwh": random.uniform(10, 60, len(pairs)).round(1),
    }
    pl.DataFrame(corridors).write_csv(folder / "corridors.csv")
    settings = f'format = 1\nname = "generated"\ntimezone = "Asia/Shanghai"\nprovinces = {names}\n'
    (folder / "case.toml").write_text(settings, encoding="utf-8")


def study_group(case: Path, scheduler: str | None = None) -> tuple[Study, pl.DataFrame]:
    """Run a group. Return what it took, with its provinces' figures for each scenario and month."""
    where = ("--scheduler", scheduler) if scheduler else ("--workers", "2")
    with tempfile.TemporaryDirectory() as out:
        run = measure("tieline", "run", case, "--out", out, *where)
        gap_pp = pl.read_parquet(Path(out, "latest", "annual.parquet"))["gap_pp"].max()
        provinces = pl.read_parquet(Path(out, "latest", "provinces.parquet"))
    return Study(run.seconds, run.peak_gb, gap_pp), provinces.drop("run_id", "seconds")


def gain_pct(provinces: pl.DataFrame) -> float:
    """The wind and PV that the market adds to what the baseline takes, in percent."""
    taken = dict(provinces.group_by("scenario").agg(pl.sum("consumed_mwh")).rows())
    return 100 * (taken["market"] / taken["baseline"] - 1)
