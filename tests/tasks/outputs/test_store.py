"""A run appears whole or not at all, whatever happens while it is written."""

import shutil
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.processes import finished
from tests.studies import whole_run
from tieline.schemas.errors import InputError
from tieline.tasks.outputs.store import disk, write
from tieline.tasks.outputs.store.folder import new_run, new_study, results_folder

ROOT = Path(__file__).parents[3]
ABOUT = {"case": "a case", "versions": {"tieline": "1"}}


def publish(out, names=("annual", "monthly"), rows=3):
    tables = {name: pl.DataFrame({"value": pl.int_range(rows, eager=True)}) for name in names}
    return write(new_run(out), tables, {"report.html": "<p>"}, ABOUT)


def test_latest_is_the_newest_run_as_real_files(tmp_path):
    runs = [publish(tmp_path, ("annual", "trades")), publish(tmp_path)]
    ids = [whole_run(run.folder) for run in runs]
    assert whole_run(tmp_path / "latest") == ids[1]
    assert not any(path.is_symlink() for path in tmp_path.rglob("*"))
    history = pl.read_parquet(tmp_path / "runs" / "*" / "annual.parquet")
    assert history.select("run_id", "case").unique().sort("run_id").rows() == [
        (run_id, "a case") for run_id in ids
    ]


def test_types_are_plain(tmp_path):
    schema = pq.read_schema(publish(tmp_path).folder / "annual.parquet")
    assert schema.types == [pa.large_string(), pa.large_string(), pa.int64()]


@pytest.mark.parametrize("in_one_step", [True, False])
def test_files_that_tieline_did_not_write_are_kept(tmp_path, monkeypatch, in_one_step):
    if not in_one_step:
        monkeypatch.setattr(disk, "_exchanged", lambda one, other: False)
    publish(tmp_path)
    latest = tmp_path / "latest"
    (latest / "charts").mkdir()
    for name in ("notes.txt", "charts/one.png", "report.html", "trades.parquet"):
        (latest / name).write_text(f"my {name}")
    run = publish(tmp_path, ("annual", "trades"))
    assert whole_run(latest) == run.manifest["run_id"]
    assert (latest / "notes.txt").read_text() == "my notes.txt"
    assert (latest / "charts/one.png").read_text() == "my charts/one.png"
    kept = {file.read_text() for file in tmp_path.glob("kept/*/*")}
    assert kept == {"my report.html", "my trades.parquet"}


def test_a_latest_folder_of_someone_else_s_is_kept(tmp_path):
    (tmp_path / "latest").mkdir()
    (tmp_path / "latest" / "manifest.json").write_text('{"files": []}')
    publish(tmp_path)
    assert [file.read_text() for file in tmp_path.glob("kept/*/*")] == ['{"files": []}']


def test_a_sweep_replaces_only_an_earlier_sweep(tmp_path):
    run = publish(tmp_path)
    (tmp_path / "sweep.parquet").write_text("mine")
    for value in (1, 2):
        write(new_study(tmp_path), {"sweep": pl.DataFrame({"value": [value]})}, {}, ABOUT)
    assert pl.read_parquet(tmp_path / "sweep.parquet")["value"].to_list() == [2]
    assert pl.read_parquet(tmp_path / "sweeps/*/sweep.parquet")["value"].to_list() == [1, 2]
    assert [file.read_text() for file in tmp_path.glob("kept/*/*")] == ["mine"]
    assert whole_run(tmp_path / "latest") == run.manifest["run_id"]


def test_runs_at_once_publish_in_turn(tmp_path):
    with ThreadPoolExecutor(6) as threads:
        runs = list(threads.map(publish, [tmp_path] * 6))
    assert whole_run(tmp_path / "latest") == max(whole_run(run.folder) for run in runs)


KILLED_AT_EACH_STEP = """
import itertools, json, os, shutil, signal, sys
from pathlib import Path
from tieline.tasks.outputs.store.folder import new_run
from tieline.tasks.outputs.store.ownership import sha256

def publish(out):
    with new_run(out) as draft:
        for name in ("annual.parquet", "monthly.parquet"):
            (draft.folder / name).write_text(draft.run_id)
        files = {file.name: sha256(file) for file in draft.folder.iterdir()}
        manifest = {"run_id": draft.run_id, "files": files, "versions": {"tieline": "1"}}
        (draft.folder / "manifest.json").write_text(json.dumps(manifest))

def kill_at(step):
    steps = itertools.count()
    def hook(event, arguments):
        if event in ("open", "os.mkdir", "os.rename", "os.remove", "os.rmdir"):
            if next(steps) == step:
                os.kill(os.getpid(), signal.SIGKILL)
    sys.addaudithook(hook)

before = Path(sys.argv[1])
for step in itertools.count():
    out = shutil.copytree(before, before.with_name(f"killed-{step}"))
    if not os.fork():
        kill_at(step)
        publish(out)
        os._exit(0)
    if not os.WIFSIGNALED(os.wait()[1]):
        break
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_kill_at_any_step_leaves_one_whole_run_and_the_next_works(tmp_path):
    first = publish(tmp_path / "before").manifest["run_id"]
    (tmp_path / "before" / "latest" / "notes.txt").write_text("mine")
    finished(sys.executable, "-c", KILLED_AT_EACH_STEP, tmp_path / "before").check_returncode()
    is_old = []
    for out in tmp_path.glob("killed-*"):
        assert whole_run(out / "latest") in [whole_run(run) for run in out.glob("runs/*")]
        is_old.append(whole_run(out / "latest") == first)
        assert publish(out).manifest["run_id"] == whole_run(out / "latest")
        assert (out / "latest" / "notes.txt").read_text() == "mine"
        assert {file.name for file in (out / ".tieline").iterdir()} <= {"lock"}
    assert is_old.count(True) > 10
    assert is_old.count(False) > 3


def test_a_kill_between_two_renames_is_mended(tmp_path):
    """Where folders cannot be exchanged, `latest/` is absent for an instant."""
    run = publish(tmp_path)
    (tmp_path / "latest" / "notes.txt").write_text("mine")
    (tmp_path / "latest").rename(tmp_path / ".tieline" / "aside")
    shutil.copytree(run.folder, tmp_path / ".tieline" / "spare")
    assert publish(tmp_path).manifest["run_id"] == whole_run(tmp_path / "latest")
    assert (tmp_path / "latest" / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize(
    ("name", "folder"),
    [
        *[("甘肃 2020", "甘肃 2020"), ("../../etc", "_.._etc"), ("..", "case")],
        *[("CON", "_CON"), ("nul.2020", "_nul.2020"), ("Com1 ", "_Com1"), ("console", "console")],
    ],
)
def test_the_case_s_name_stays_within_results(tmp_path, monkeypatch, name, folder):
    monkeypatch.chdir(tmp_path)
    assert results_folder(None, name) == tmp_path / "results" / folder
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("file", ["out", "out/latest", "out/runs"])
def test_a_file_in_the_way_is_refused_early(tmp_path, file):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).touch()
    with pytest.raises(InputError, match=f"{Path(file).name} is in the way"):
        results_folder(str(tmp_path / "out"), "case")
