"""`tieline compare`, on runs of this release and of earlier ones."""

import shutil
from pathlib import Path

import openpyxl
import polars as pl
import pytest

import tieline as package
from tests.studies import rates

RELEASES = Path(__file__).parents[1] / "cases" / "releases"
OLD = RELEASES / "954b2c0" / "results-starter" / "latest"
QUICK = ("--no-record", "--workers", 1)


@pytest.mark.slow
def test_two_edits_are_found_and_explained(tieline, three_months):
    """The wind gives 100 or 400 MW, and has room for 200. A lower minimum makes that 300.

    Then 20% is curtailed, not 40%. With half as much wind again, 300 of 750 MW is: 40% once more.
    """
    tieline("run", three_months, "--out", "a", *QUICK)
    changes = ["--set", "coal.unit_min_mw=250", "--set", "farm.capacity_mw=x1.5"]
    tieline("run", three_months, "--out", "b", "--label", "plan B", *changes, *QUICK)
    shutil.rmtree(three_months)
    status, said, _ = tieline("compare", "a", "b/latest", "--explain", "--out", "c", *QUICK)

    assert status == 0
    assert "Utilisation without spot stayed at 60.00%." in said
    assert "Utilisation with spot moved from 80.00% to 73.33%." in said
    assert "This rests on 31 days: 2020-01-31 to 2020-03-01." in said
    assert pl.read_parquet("c/changes.parquet").drop("run_id", "case").rows() == [
        ("thermal", "coal", "unit_min_mw", "300", "250"),
        ("renewables", "farm", "capacity_mw", "500", "750"),
    ]
    steps = pl.read_parquet("c/steps.parquet")
    assert steps["table"].to_list() == ["thermal", "renewables"] * 2
    assert steps["change_pp"].to_list() == pytest.approx([-20, 20, -20, 80 / 3])
    assert "plan B" in Path("c/compare.html").read_text("utf-8")
    assert {"compare", "changes", "steps"} < set(
        openpyxl.load_workbook("c/compare.xlsx").sheetnames
    )

    again = package.run("b/latest/inputs", "again", record=False, workers=1)
    assert rates(again["annual"]) == rates(pl.read_parquet("b/latest/annual.parquet"))
    assert "No input differs." in tieline("compare", "b", "again", "--explain")[1]

    thermal = Path("b/latest/inputs/thermal.csv")
    thermal.write_bytes(thermal.read_bytes().replace(b"250", b"200"))
    assert "inputs/ has been edited" in tieline("compare", "a", "b", "--out", "c")[1]
    assert [file.name for file in Path("c").glob("*.parquet")] == ["compare.parquet"]


def test_runs_of_earlier_releases_compare_their_results(tieline):
    new = RELEASES / "954b2c0" / "results-market"
    status, said, _ = tieline("compare", OLD, new, "--explain", "--out", "c")
    assert (status, said.count("has no inputs/, so only the results are compared")) == (0, 2)
    assert "The old run covers 168 hours, and the new one 2." in said
    figures = pl.read_parquet("c/compare.parquet").filter(scenario="baseline", metric="load_mwh")
    stored = (
        pl.read_parquet(run / "annual.parquet")["load_mwh"][0] for run in (OLD, new / "latest")
    )
    assert figures.select("old", "new").rows() == [tuple(stored)]


def test_what_is_no_run_is_refused(tieline, three_months):
    Path("empty").mkdir()
    Path(shutil.copytree(OLD, "damaged"), "annual.parquet").write_bytes(b"PAR1")
    package.compare(OLD, OLD, "out")
    [study] = Path("out/sweeps").iterdir()
    for folder, cause in [
        ("nowhere", "no such folder"),
        ("empty", "this is not a run"),
        (OLD / "annual.parquet", "this is a file"),
        (three_months, "this is a case"),
        ("damaged", "missing or damaged"),
        (study, "it holds a study"),
    ]:
        status, _, error = tieline("compare", OLD, folder)
        assert (status, cause in error, str(folder) in error) == (2, True, True), error
    assert not Path("results").exists()
