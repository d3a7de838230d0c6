"""With `--language zh`, no command prints or publishes an English word of its own."""

import re
import shutil
from pathlib import Path

import openpyxl
import pytest

from tieline.cli import app
from tieline.data import STARTER
from tieline.schemas.errors import TielineError

CASES = Path(__file__).parents[3] / "cases"
# Keys, paths, options, commands and hashes are to be typed or looked up, and so stay as they are.
KEPT = re.compile(
    r"`[^`]*`|（[a-z_.]+）|tieline \w+|\[\w+\]|\w+ = |--?[a-z-]+|\w*[\d_./=\\][\w./=\\-]*", re.ASCII
)
NAMES = """MW MWh CO UTC CNY SHA JavaScript Prefect Excel Parquet
tieline highspy pyomo numpy scipy polars pyarrow prefect python
annual rolling none
en zh true false unlimited output headroom timezone"""  # These can be typed in case.toml.
# What a page shows, or would show on a click or under the pointer.
SHOWN = """() => {
  document.querySelectorAll("details").forEach((each) => (each.open = true));
  const traces = [...document.querySelectorAll(".js-plotly-plot")].flatMap((plot) => plot.data);
  const hovers = traces.flatMap((trace) => [trace.name, trace.text, trace.hovertemplate]).flat();
  const labelled = [...document.querySelectorAll("[title], [aria-label], option")];
  const labels = labelled.map((each) => each.title || each.ariaLabel || each.textContent);
  const texts = [document.title, document.body.innerText, ...hovers, ...labels];
  return texts.join("\\n").replace(/<[^>]*>|%{[^}]*}/g, " ");
}"""

COMMANDS = {
    "check": (STARTER, ["check . --html read.html"]),
    "rolling": (CASES / "operation/full-line", ["run ."]),
    "market": (CASES / "market-hour", ["run ."]),
    "group": (CASES / "three-provinces", ["run ."]),
    "shortfall": (CASES / "rules/shortfall", ["run .", "run . --set shortfall.allow=false"]),
    "seek": (CASES / "four-hours", ["seek . --utilisation 90"]),
    "ensemble": (CASES / "four-hours", ["ensemble . --draws 1"]),
    "measures": (CASES / "small/surplus", ["measures ."]),
    "mix": (CASES / "four-hours", ["measures . --utilisation 90"]),
    "sweep": (CASES / "four-hours", ["sweep . --vary reserve.up_mw=0,9000"]),
    "calibrate": (CASES / "calibration/minimum-online", ["calibrate ."]),
    "plan": (CASES / "plan/growth", ["plan . --years 2030 --utilisation 90"]),
    "compare": (
        CASES / "small/surplus",
        ["run . --out a", "run . --out b --set wind.capacity_mw=x2", "compare a b --explain"],
    ),
}


def words(text):
    return set(re.findall("[a-z]{2,}", text.lower()))


def cells(file):
    book = openpyxl.load_workbook(file)
    values = (value for sheet in book for row in sheet.values for value in row)
    return "\n".join([*book.sheetnames, *(value for value in values if isinstance(value, str))])


@pytest.mark.parametrize("name", COMMANDS)
def test_all_that_a_user_reads_is_chinese(name, open_page, tmp_path, monkeypatch, capsys):
    case, commands = COMMANDS[name]
    monkeypatch.chdir(folder := shutil.copytree(case, tmp_path / "case"))

    tables = list(folder.rglob("*.csv"))
    own = words(NAMES + " ".join([*map(str, tables), *(file.read_text() for file in tables)]))
    own |= words(" ".join(re.findall('name = ".*"', (folder / "case.toml").read_text())))
    shown = {}
    for command in commands:
        quick = "" if name == "check" else "--no-record --workers 1"
        with pytest.raises((SystemExit, TielineError)) as end:
            app(f"{command} --language zh {quick}".split())
        shown[command] = "".join(capsys.readouterr()) + str(end.value)
    files = {file.name: file for file in sorted(folder.rglob("*.*"))}
    for file in files.values():
        if file.suffix == ".html":
            shown[file.name] = open_page(file.read_text("utf-8")).evaluate(SHOWN)
        elif file.suffix == ".xlsx":
            shown[file.name] = cells(file)
    assert len(shown) > len(commands), shown
    lines = {(place, line) for place, text in shown.items() for line in text.splitlines()}
    english = [f"{place}: {line}" for place, line in lines if words(KEPT.sub(" ", line)) - own]
    assert not english, "\n".join(sorted(english))
