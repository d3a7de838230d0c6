"""Measure tieline against its targets: `python -m benchmarks [PART ...]`.

Everything runs in turn, so leave the machine alone. With no part named, all but `hundred` run, in
a few hours.
"""

import json
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table

from benchmarks import cases, group, hard, mix, plan, release
from benchmarks import studies as many
from benchmarks.measure import Row, Study, measure, study
from benchmarks.month import LIMIT_S


def studied(write_case: Callable[[Path], None]) -> Study:
    with tempfile.TemporaryDirectory() as folder:
        write_case(Path(folder))
        return study(Path(folder))


@cache
def gansu_year() -> Study:
    """The median of three runs, since other figures are set against it."""
    return sorted(studied(cases.gansu) for _ in range(3))[1]


def year() -> Iterator[Row]:
    two, three = gansu_year(), studied(cases.gansu_with_market)
    met = two.seconds <= 40 and two.peak_gb <= 2 and two.gap_pp <= 0.3
    yield Row("A Gansu year, baseline and spot", *two, "40 s, 2 GB, gap 0.3", met)
    yield Row("The same with the market", *three, "60 s", three.seconds <= 60)


def month() -> Iterator[Row]:
    ours, _ = _month("April, tieline", "tieline")
    yield ours
    for work, tool in {"April, plain MILP": "milp", "April, PyPSA, fewer rules": "pypsa"}.items():
        theirs, stopped = _month(work, tool)
        times = theirs.seconds / ours.seconds
        remark = f"{times:.0f} times as long; {'stopped; ' * stopped}{theirs.remark}"
        yield theirs._replace(target="50 times as long", met=times >= 50, remark=remark)


def _month(work: str, tool: str) -> tuple[Row, bool]:
    with tempfile.TemporaryDirectory() as folder:
        cases.gansu(Path(folder))
        run = measure("benchmarks.month", tool, folder)
    answer = json.loads(run.output.splitlines()[-1])
    remark = f"wastes {answer['waste']:.2f} points" if "waste" in answer else "no schedule"
    row = Row(work, answer["seconds"], run.peak_gb, answer.get("gap"), remark=remark)
    return row, row.seconds >= LIMIT_S


def days() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        cases.gansu(Path(folder))
        runs = [measure("benchmarks.days", tool, folder) for tool in ("tieline", "pypsa")]
    ours, theirs = (json.loads(run.output.splitlines()[-1]) for run in runs)
    times, more_pct = theirs["seconds"] / ours["seconds"], 100 * (ours["cost"] / theirs["cost"] - 1)
    yield Row("Three days, rolling, tieline", ours["seconds"], runs[0].peak_gb, None)
    remark = f"{times:.0f} times as long; tieline costs {more_pct:+.2f}%"
    figures, met = (theirs["seconds"], runs[1].peak_gb, None), times >= 20 and more_pct <= 0.5
    yield Row("The same, PyPSA", *figures, "20 times as long, 0.5%", met, remark)


def size() -> Iterator[Row]:
    for work, write_case, most in (
        ("Twelve times the size", cases.twelve_times, 15),
        ("Ten years", partial(cases.gansu, years=10), 11),
    ):
        large = studied(write_case)
        times = large.seconds / gansu_year().seconds
        met = times <= most and large.peak_gb <= 4 and large.gap_pp <= 1
        yield Row(work, *large, f"{most} times, 4 GB, gap 1", met, f"{times:.1f} times the year")


def plants() -> Iterator[Row]:
    hours, usual = studied(cases.plant_by_plant), gansu_year()
    times = hours.seconds / usual.seconds
    met = times <= 3 and hours.peak_gb <= 3 and abs(hours.gap_pp - usual.gap_pp) < 1e-6
    remark = f"{times:.1f} times the year"
    yield Row("1,500 plants, in hours", *hours, "3 times, 3 GB, the same gap", met, remark)
    quarters = studied(partial(cases.plant_by_plant, quarter_hours=True))
    yield Row("1,500 plants, in quarter hours", *quarters, "8 GB", quarters.peak_gb <= 8)


def gaps() -> Iterator[Row]:
    for work, write_case in cases.HARD.items():
        one = studied(write_case)
        yield Row(work, *one, "gap 1", one.gap_pp <= 1)


def studies(works: tuple[many.Work, ...] = many.WORK) -> Iterator[Row]:
    return many.rows(works, gansu_year())


PARTS: dict[str, Callable[[], Iterator[Row]]] = {
    "year": year,
    "month": month,
    "days": days,
    "size": size,
    "plants": plants,
    "gaps": gaps,
    "public": hard.rows,
    "release": release.rows,
    "studies": studies,
    "plan": plan.rows,
    "mix": plan.mix,
    "mixes": mix.rows,
    "groups": group.rows,
    "hundred": partial(studies, (many.HUNDRED,)),
}


def cells(row: Row) -> list[str]:
    gap = "" if row.gap_pp is None else f"{row.gap_pp:.2f}"
    met = {True: "met", False: "MISSED", None: ""}[row.met]
    return [row.work, f"{row.seconds:.1f}", f"{row.peak_gb:.2f}", gap, row.target, met, row.remark]


def main(names: list[str]) -> None:
    if unknown := set(names) - set(PARTS):
        raise SystemExit(f"No part is called {', '.join(unknown)}. There are: {', '.join(PARTS)}.")
    table = Table("Work", "Seconds", "GB", "Gap", "Target", "", "Remark", box=box.MARKDOWN)
    for name in names or [name for name in PARTS if name != "hundred"]:
        for row in PARTS[name]():
            print(" · ".join(filter(None, cells(row))), file=sys.stderr, flush=True)
            table.add_row(*cells(row))
    Console(width=180).print(table)


if __name__ == "__main__":
    main(sys.argv[1:])
