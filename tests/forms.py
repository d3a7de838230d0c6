"""A clean two-day case, and ways to write its files again in other forms."""

import csv
import io
import re
import shutil
from dataclasses import asdict
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import polars as pl
import pytest

from tieline.schemas.errors import InputError
from tieline.tasks.inputs import read_case

INPUTS = Path(__file__).parent / "cases" / "inputs"
CLEAN = INPUTS / "clean"
STEP = timedelta(minutes=15)


def _profile(name):
    _, *rows = csv.reader((CLEAN / "profiles" / name).read_text("utf-8").splitlines())
    return [(datetime.fromisoformat(time), float(a), float(b)) for time, a, b in rows]


LOAD = _profile("load.csv")  # time, 河西, 河东
AVAILABILITY = _profile("availability.csv")  # time, wind, pv


def text(*rows, separator=","):
    """Each row is a line as it stands, or its cells."""
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator, lineterminator="\n")
    for row in rows:
        out.write(row + "\n") if isinstance(row, str) else writer.writerow(row)
    return out.getvalue()


def workbook(*rows, at=(1, 1), edit=lambda sheet: None):
    book = openpyxl.Workbook()
    for down, row in enumerate(rows):
        for across, value in enumerate([row] if isinstance(row, str) else row):
            book.active.cell(at[0] + down, at[1] + across, value)
    edit(book.active)
    book.save(out := io.BytesIO())
    return out.getvalue()


def parquet(header, *rows):
    pl.DataFrame(rows, schema=list(header), orient="row").write_parquet(out := io.BytesIO())
    return out.getvalue()


def write(folder, files=(), settings="", base=CLEAN):
    """The base case with `files` in place of those for the same tables. None removes a table."""
    shutil.copytree(base, folder, dirs_exist_ok=True)
    for file in files:
        table = Path(*Path(file).parts[:2]).with_suffix(".csv")
        (folder / str(table).lower()).unlink(missing_ok=True)
    for file, content in dict(files).items():
        if content is not None:
            (folder / file).parent.mkdir(exist_ok=True)
            (folder / file).write_bytes(content.encode() if isinstance(content, str) else content)
    if settings:
        toml = folder / "case.toml"
        toml.write_text(f"{settings}\n{toml.read_text('utf-8')}", "utf-8")
    return folder


def write_bare(folder, files, settings=""):
    """The same with no table but the plants, which is quicker where only profiles matter."""
    plants = "name,region,kind,capacity_mw\nwind,河西,wind,2000\npv,河东,pv,1000"
    tables = dict.fromkeys(["thermal.csv", "lines.csv", "ties.csv"]) | {"renewables.csv": plants}
    return write(folder, tables | files, settings)


def sample(folder, name):
    """The clean case with a folder of replacements, such as `same/long`, laid over it."""
    paths = (path for path in (INPUTS / name).rglob("*") if path.is_file())
    return write(folder, {path.relative_to(INPUTS / name): path.read_bytes() for path in paths})


def refusal(folder, overrides=None):
    """Each problem as the user reads it."""
    try:
        inputs = read_case(folder, overrides)
    except InputError as error:
        return [str(problem) for problem in error.problems]
    raise AssertionError(f"The case was read, with the notes {inputs.notes}")


def assert_refused(folder, *parts, overrides=None):
    """There is one problem, and its message has each of the parts."""
    problems = refusal(folder, overrides)
    assert len(problems) == 1, problems
    assert all(part in problems[0] for part in parts), problems[0]


def declare(folder, toml):
    """Add sources to the end of the case's settings."""
    with (folder / "case.toml").open("a", encoding="utf-8") as file:
        file.write(f"\n{toml}\n")
    return folder


def paste(folder, offer):
    """Do as the offer says: add it to the end of the settings, less the sources it replaces."""
    head, *sources = re.split(r"(?m)^(?=\[\[source]])", (folder / "case.toml").read_text("utf-8"))
    gone = re.findall(r"(?:takes the|in) place of source (\d+)", offer)
    kept = [each for number, each in enumerate(sources, 1) if str(number) not in gone]
    (folder / "case.toml").write_text("".join([head, *kept]), "utf-8")
    return declare(folder, offer[offer.index("[[source]]") :])


def error_of(folder, read=read_case):
    with pytest.raises(InputError) as refused:
        read(folder, {})
    return refused.value


def paste_offer(folder, read=read_case):
    """The case is refused. Paste the end of the message as a user would, and read it again."""
    message = str(error_of(folder, read))
    assert "paste it at the end of case.toml" in message, message
    return read(paste(folder, message), {})


def assert_clean_profiles(inputs):
    """Exactly the figures of the clean files, at the same times."""
    assert inputs.case.horizon.local.tolist() == [time for time, _, _ in LOAD]
    for profile, names, rows in (
        ("load", "河西 河东", LOAD),
        ("availability", "wind pv", AVAILABILITY),
    ):
        read = {name: values.tolist() for name, values in inputs.series[profile].items()}
        assert read == {name: [row[n] for row in rows] for n, name in enumerate(names.split(), 1)}


def assert_same_case(inputs, other):
    np.testing.assert_equal(asdict(inputs.case), asdict(other.case))
    np.testing.assert_equal(*(each.market and asdict(each.market) for each in (inputs, other)))


def noted(inputs, *parts):
    return any(all(part in note for part in parts) for note in inputs.notes)
