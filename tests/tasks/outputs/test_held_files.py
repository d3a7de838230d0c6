"""Windows' refusal to touch a file that is held open, by imitation; and keeping few runs."""

import shutil
from pathlib import Path

import polars as pl
import pytest

from tests.studies import whole_run
from tests.tasks.outputs.test_store import ABOUT, publish
from tieline.tasks.outputs.store import disk, write
from tieline.tasks.outputs.store.folder import keep_newest, new_run, new_study


@pytest.fixture
def held(monkeypatch):
    """A set of files that cannot be deleted, replaced or renamed, nor can their folders."""
    files = set()

    def refusing(method):
        def checked(*paths, **options):
            if any(file.is_relative_to(path) and path.exists() for file in files for path in paths):
                raise PermissionError(13, "Access is denied", str(paths[0]))
            return method(*paths, **options)

        return checked

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(Path, name, refusing(getattr(Path, name)))
    monkeypatch.setattr(disk, "_exchanged", lambda one, other: False)
    monkeypatch.setattr(disk.time, "sleep", lambda seconds: None)
    return files


def study(out, name):
    return write(new_study(out), {name: pl.DataFrame({"a": [1]})}, {f"{name}.html": "<p>"}, ABOUT)


def run_of(table):
    return pl.read_parquet(table)["run_id"][0]


def leftovers(out):
    return [path.name for path in [*out.glob("kept/*"), *out.glob(".tieline/*")] if path.is_dir()]


def test_a_file_that_is_soon_let_go_is_waited_for(tmp_path, held, monkeypatch, capsys):
    publish(tmp_path)
    held.add(tmp_path / "latest" / "annual.parquet")
    monkeypatch.setattr(disk.time, "sleep", lambda seconds: held.clear())
    assert publish(tmp_path).manifest["run_id"] == whole_run(tmp_path / "latest")
    assert not capsys.readouterr().err


@pytest.mark.parametrize("name", ["annual.parquet", "trades.parquet", "manifest.json"])
def test_the_rest_is_published_and_the_held_file_is_named(tmp_path, held, capsys, name):
    publish(tmp_path, ("annual", "monthly", "trades", "clearing"))
    file = tmp_path / "latest" / name
    before = file.read_bytes()
    held.add(file)
    for _ in range(2):
        run = publish(tmp_path)
        [warning] = capsys.readouterr().err.splitlines()
        assert f"{file} is held open" in warning
        assert f"is in {run.folder}" in warning
        assert run_of(file.with_name("monthly.parquet")) == whole_run(run.folder)
        assert file.read_bytes() == before
        assert not file.with_name("clearing.parquet").exists()
    held.clear()
    assert publish(tmp_path).manifest["run_id"] == whole_run(tmp_path / "latest")
    assert not leftovers(tmp_path)


def test_a_held_file_of_the_user_s_stops_nothing_and_an_edited_one_is_kept(tmp_path, held, capsys):
    publish(tmp_path)
    for name in ("notes.xlsx", "report.html"):
        (tmp_path / "latest" / name).write_text("mine")
    held.add(tmp_path / "latest" / "notes.xlsx")
    assert publish(tmp_path).manifest["run_id"] == whole_run(tmp_path / "latest")
    assert [file.name for file in tmp_path.glob("kept/*/*")] == ["report.html"]
    assert (tmp_path / "latest" / "notes.xlsx").read_text() == "mine"
    assert not capsys.readouterr().err


def test_a_held_file_in_a_former_latest_does_not_stop_the_next_run(tmp_path, held):
    """Some network drives let the folder be renamed, but not the file be deleted."""
    publish(tmp_path)
    aside = shutil.copytree(tmp_path / "latest", tmp_path / ".tieline" / "aside")
    held.add(aside / "annual.parquet")
    assert publish(tmp_path).manifest["run_id"] == whole_run(tmp_path / "latest")
    held.clear()
    publish(tmp_path)
    assert not leftovers(tmp_path)


def test_a_study_s_held_file_is_named_too(tmp_path, held, capsys):
    def sweep():
        return study(tmp_path, "sweep")

    sweep()
    held.add(tmp_path / "sweep.parquet")
    keep_newest(sweep().folder, 1)
    assert f"{tmp_path / 'sweep.parquet'} is held open" in capsys.readouterr().err
    held.clear()
    assert sweep().manifest["run_id"] == run_of(tmp_path / "sweep.parquet")
    assert not leftovers(tmp_path)


def test_only_the_newest_runs_are_kept_and_nothing_of_the_user_s_is_lost(tmp_path):
    runs = [publish(tmp_path).folder for _ in range(4)]
    (runs[0] / "notes.txt").write_text("mine")
    renamed = shutil.copytree(runs[0], runs[0].with_name("0 for the board"))
    keep_newest(runs[3], 2)
    assert sorted(tmp_path.glob("runs/*")) == [renamed, *runs[2:]]
    assert [file.read_text() for file in tmp_path.glob("kept/*/*")] == ["mine"]
    assert whole_run(tmp_path / "latest") == runs[3].name


def test_one_study_does_not_remove_another_s_runs(tmp_path):
    folders = [study(tmp_path, name).folder for name in ("seek", "ensemble", "seek")]
    keep_newest(folders[2], 1)
    assert sorted(tmp_path.glob("sweeps/*")) == folders[1:]


def test_a_held_run_stays_whole_until_it_is_let_go(tmp_path, held, capsys):
    old, new = (publish(tmp_path).folder for _ in range(2))
    held.add(old / "annual.parquet")
    keep_newest(new, 1)
    assert whole_run(old) == old.name
    assert f"{old} is held open" in capsys.readouterr().err
    held.clear()
    keep_newest(new, 1)
    assert not old.exists()


def with_inputs(out, text):
    return write(new_run(out), {}, {"report.html": text, "inputs/profiles/load.csv": text}, ABOUT)


@pytest.mark.parametrize("name", [None, "report.html", "inputs/profiles/load.csv"])
def test_stored_inputs_are_replaced_whole_and_kept_whole_once_edited(tmp_path, held, capsys, name):
    load = tmp_path / "latest/inputs/profiles/load.csv"
    with_inputs(tmp_path, "first")
    held.update([tmp_path / "latest" / name] if name else [])
    with_inputs(tmp_path, "second")
    is_held = name == "inputs/profiles/load.csv"
    assert load.read_text() == ("first" if is_held else "second")
    assert ("inputs is held open" in capsys.readouterr().err) == is_held
    held.clear()
    keep_newest(with_inputs(tmp_path, "third").folder, 1)
    assert (load.read_text(), leftovers(tmp_path)) == ("third", [])

    load.with_name("mine.csv").write_text("mine")
    with_inputs(tmp_path, "fourth")
    assert [file.name for file in load.parent.iterdir()] == ["load.csv"]
    assert {file.read_text() for file in tmp_path.glob("kept/*/inputs/*/*")} == {"third", "mine"}


def test_a_study_leaves_no_table_of_its_earlier_run_beside_its_own(tmp_path):
    study(tmp_path, "other")
    tables = {name: pl.DataFrame({"a": [1]}) for name in ("compare", "steps")}
    write(new_study(tmp_path), tables, {"compare.html": "<p>"}, ABOUT)
    study(tmp_path, "compare")
    assert {file.stem for file in tmp_path.glob("*.parquet")} == {"compare", "other"}
