"""This version beside an earlier release: the same commands, in turn, on the same machine."""

import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import polars as pl

from benchmarks.hard import SHARED_CASES
from benchmarks.measure import Row, Study, measure

RELEASE = "742b410"
ROOT = Path(__file__).resolve().parents[1]
CORRIDOR = "1,500 MW corridor, 1,200 MW of storage, 8 outages"


class Work(NamedTuple):
    case: str
    most_share: float  # of the release's time
    most_gap_pp: float | None = None  # None for no worse than the release's
    command: str = "run"
    without: str = ""  # a file of the case
    own_option: str = ""  # that the release does not have


WORK = (
    Work("four-hours", 0.3, own_option="--no-record"),
    Work("gansu-public", 0.7, 0.12),
    Work("hard/gansu-batteries", 0.45, 0.3),
    Work("hard/kyushu", 0.6),
    Work("rts-gmlc", 0.5),
    Work("hard/north-west", 1, 0.5, without="storage.csv"),
    Work(CORRIDOR, 1, 0.5),
    Work("gansu-public", 0.5, float("inf"), command="measures"),
)


def rows(works: tuple[Work, ...] = WORK) -> Iterator[Row]:
    """Yield a row for each piece of work, or none if the cases are not there."""
    if not SHARED_CASES.is_dir():
        return
    with tempfile.TemporaryDirectory() as scratch:
        release = Path(scratch, "release")
        subprocess.run(["git", "clone", "--quiet", ROOT, release], check=True)
        subprocess.run(["git", "-C", release, "checkout", "--quiet", RELEASE], check=True)
        # Both compile their code first, which a user waits for only once.
        _study(SHARED_CASES / "four-hours", "run", "", release)
        _study(SHARED_CASES / "hard" / "kyushu", "run", "--months 3", ROOT)
        for number, work in enumerate(works):
            case = _written(work, Path(scratch, str(number)), release)
            old = _study(case, work.command, "", release)
            new = _study(case, work.command, work.own_option, ROOT)
            share = new.seconds / old.seconds
            gap_pp = old.gap_pp if work.most_gap_pp is None else work.most_gap_pp
            words = work.command, work.case, work.without and f"without {work.without}"
            yield Row(
                " ".join(filter(None, [*words, work.own_option])),
                *new,
                f"{work.most_share:g} of the time, gap {gap_pp:.2f}",
                share <= work.most_share and new.gap_pp <= gap_pp + 1e-9,
                f"{share:.2f} of {RELEASE}'s {old.seconds:.1f} s, whose gap is {old.gap_pp:.2f}",
            )


def _written(work: Work, folder: Path, release: Path) -> Path:
    """The release writes the generated case, so that both versions can read it."""
    if work.case != CORRIDOR:
        ignored = shutil.ignore_patterns(work.without)
        return Path(shutil.copytree(SHARED_CASES / work.case, folder, ignore=ignored))
    script = (
        "import pathlib, sys; sys.path.insert(0, 'src'); from benchmarks.cases import HARD;"
        "HARD[sys.argv[1]](pathlib.Path(sys.argv[2]))"
    )
    folder.mkdir()
    subprocess.run([sys.executable, "-c", script, CORRIDOR, folder], cwd=release, check=True)
    return folder


def _study(case: Path, command: str, option: str, checkout: Path) -> Study:
    with tempfile.TemporaryDirectory() as out:
        options = ["--out", out, "--workers", "2", "--fresh", *option.split()]
        run = measure("tieline", command, case, *options, checkout=checkout)
        table = "latest/annual" if command == "run" else command
        gap_pp = pl.read_parquet(Path(out, f"{table}.parquet"))["gap_pp"].max()
    return Study(run.seconds, run.peak_gb, gap_pp)
