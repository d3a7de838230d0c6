"""Cases and results that a release stored still open, whole."""

import json
import shutil
from pathlib import Path

import duckdb
import polars as pl
import pytest

import tieline
from tests.studies import table, whole_run
from tieline.cli import app

RELEASES = Path(__file__).parents[1] / "cases" / "releases"
STORED = sorted(runs.parent for runs in RELEASES.glob("*/results-*/runs"))
ROW_KEYS = ("scenario", "year", "month", "time", "name", "region", "cause", "metric", "session")
ROW_KEYS += ("tie", "party", "role", "market", "province", "corridor", "reason")


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir()}


@pytest.mark.parametrize("stored", STORED, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_stored_case_runs_into_its_stored_results(stored, run_study, tmp_path):
    out = shutil.copytree(stored, tmp_path / "out")
    [old_run] = (out / "runs").iterdir()
    before = contents(old_run)
    tables = run_study(stored.with_name(stored.name.removeprefix("results-")))

    assert contents(old_run) == before
    assert whole_run(out / "latest") != old_run.name
    assert not (out / "kept").exists(), "the release's own files were taken for the user's"
    old_manifest = json.loads(before["manifest.json"])
    manifest = json.loads((out / "latest" / "manifest.json").read_bytes())
    assert manifest["format"] == old_manifest["format"]
    assert manifest["inputs"] == old_manifest["inputs"]
    assert_holds(manifest["settings"], old_manifest["settings"])
    assert set(old_manifest) <= set(manifest)

    for file in old_run.glob("*.parquet"):
        old, new = pl.read_parquet(file), table(out, file.stem)
        assert_holds(dict(new.schema), dict(old.schema))
        key = [name for name in ROW_KEYS if name in old.columns]
        assert old.join(new, on=key, how="anti", nulls_equal=True).is_empty(), file.stem

    # Each run's bound holds for the other's schedule.
    both = pl.read_parquet(old_run / "annual.parquet").join(tables["annual"], on="scenario")
    for row in both.drop_nulls("waste_bound_mwh").iter_rows(named=True):
        assert row["waste_bound_mwh"] <= row["waste_mwh_right"] + 0.01
        assert row["waste_bound_mwh_right"] <= row["waste_mwh"] + 0.01
        assert row["available_mwh_right"] == pytest.approx(row["available_mwh"])

    history = f"SELECT DISTINCT run_id FROM '{out.as_posix()}/runs/*/annual.parquet'"
    assert len(duckdb.sql(history).fetchall()) == 2


@pytest.mark.slow
@pytest.mark.parametrize("stored", sorted(RELEASES.glob("*/results-studies")))
def test_a_stored_study_is_run_again_into_its_folder(stored, tmp_path):
    out, case = shutil.copytree(stored, tmp_path / "out"), stored.with_name("studies")
    studies = {
        tieline.seek: {"utilisation": 90},
        tieline.ensemble: {"utilisation": 90},
        tieline.measures: {},
        tieline.sweep: {"vary": {"dc.capacity_mw": [50, 150]}},
    }
    for study, options in studies.items():
        study(case, out, record=False, **options)
    assert not (out / "kept").exists(), "the release's own files were taken for the user's"
    assert len(list((out / "sweeps").iterdir())) == 2 * len(studies)
    for file in stored.glob("*.parquet"):
        old, new = pl.read_parquet(file), pl.read_parquet(out / file.name)
        assert_holds(dict(new.schema), dict(old.schema))
        assert new["run_id"][0] != old["run_id"][0]


@pytest.mark.parametrize("stored", sorted(RELEASES.glob("*/check.json")))
def test_check_still_says_all_that_it_said(stored, capsys):
    with pytest.raises(SystemExit):
        app(["check", str(stored.with_name("starter")), "--json"])
    assert_holds(json.loads(capsys.readouterr().out), json.loads(stored.read_bytes()))


def assert_holds(new, old):
    """Keys may have been added, and nothing else."""
    if isinstance(old, dict):
        for key in old:
            assert_holds(new[key], old[key])
    else:
        assert new == (pytest.approx(old) if isinstance(old, float) else old)
