"""Programs written against a release keep working. Add to this file, and remove nothing."""

import inspect
import json
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import polars as pl
import pytest
import typer

import tieline
from tests.studies import SMALL, rates, table
from tieline.cli import app

STUDY = {"out": None, "overrides": None, "workers": None, "scheduler": None, "fresh": False}
STUDY |= {"language": None, "keep": None}
TARGET = {
    "case": None,
    **STUDY,
    **dict.fromkeys(["scenarios", "utilisation", "curtailment", "province"]),
}
SHARED_FLAGS = {"--out", "--set", "--workers", "--scheduler", "--language", "--keep"}
TARGET_FLAGS = {*SHARED_FLAGS, "--scenario", "--utilisation", "--curtailment", "--province"}
SEEK_FLAGS, ENSEMBLE_FLAGS = {"--scale", "--between"}, {"--draws", "--seed"}
FLAGS = {
    "run": {*SHARED_FLAGS, "--fresh"},
    "sweep": {*SHARED_FLAGS, "--fresh", "--vary"},
    "seek": {*TARGET_FLAGS, *SEEK_FLAGS, "--fresh"},
    "ensemble": {*TARGET_FLAGS, *ENSEMBLE_FLAGS, "--fresh"},
    "measures": {*SHARED_FLAGS, "--fresh", "--scenario"},
    "serve": {*TARGET_FLAGS, *SEEK_FLAGS, *ENSEMBLE_FLAGS, "--vary", "--cron", "--port", "--study"},
    "check": {"--json", "--set", "--html"},
    "init": {"--example", "--group"},
}
SIGNATURES = {
    "tieline:run": {"case": None, **STUDY},
    "tieline.flows.study:study": {"case": None, **STUDY},
    "tieline.flows.sweep:sweep": {"vary": inspect.Parameter.empty, "case": None, **STUDY},
    "tieline.flows.seek:seek": {**TARGET, "scale": None, "between": (0.25, 4)},
    "tieline.flows.ensemble:ensemble": {**TARGET, "draws": 0, "seed": 0},
    "tieline.flows.measures:measures": {"case": None, **STUDY, "scenarios": None},
}


def entrypoint(path):
    module, name = path.split(":")
    return getattr(import_module(module), name)


def command(*words):
    with pytest.raises(SystemExit) as end:
        app([str(word) for word in words])
    assert not end.value.code


@pytest.mark.parametrize("path", SIGNATURES)
def test_parameters_keep_their_names_their_order_and_their_defaults(path):
    function, released = entrypoint(path), SIGNATURES[path]
    parameters = list(inspect.signature(getattr(function, "fn", function)).parameters.values())
    assert [(p.name, p.default) for p in parameters[: len(released)]] == list(released.items())
    assert all(p.default is not inspect.Parameter.empty for p in parameters[len(released) :])


@pytest.mark.parametrize("name", FLAGS)
def test_commands_keep_their_flags(name):
    parameters = typer.main.get_command(app).commands[name].params
    assert FLAGS[name] <= {flag for parameter in parameters for flag in parameter.opts}


@pytest.mark.slow
def test_run_takes_every_argument(three_months, tmp_path):
    changes = {"dc.capacity_mw": 50, "solver.gap_pp": "0.4"}
    tables = tieline.run(
        three_months, tmp_path / "out", overrides=changes, workers=1, scheduler=None, fresh=True
    )
    assert rates(tables["annual"]) == {"baseline": 40, "spot": 30}
    assert all(isinstance(frame, pl.DataFrame) for frame in tables.values())


@pytest.mark.slow
def test_the_errors(tmp_path):
    with pytest.raises(tieline.InputError) as raised:
        tieline.run(tmp_path / "nowhere", tmp_path / "out")
    assert all(hasattr(raised.value.problems[0], f) for f in ("file", "line", "column", "cause"))
    with pytest.raises(tieline.InfeasibleError):
        tieline.run(SMALL / "too-much-coal", tmp_path / "out", workers=1)
    assert issubclass(tieline.InputError, tieline.TielineError)
    assert issubclass(tieline.InfeasibleError, tieline.TielineError)


def test_the_flows_take_every_parameter(api_url, tmp_path):
    from prefect.settings import temporary_settings

    study, sweep = map(entrypoint, list(SIGNATURES)[1:3])
    given = {"case": str(SMALL / "surplus"), "out": str(tmp_path), "workers": 1, "fresh": True}
    given |= {"overrides": {"solver.gap_pp": 0.4}, "scheduler": None}
    with temporary_settings({"api.url": api_url}):
        study(**given)
        sweep(vary={"reserve.up_mw": [0, 1]}, **given)
    assert (study.name, sweep.name) == ("tieline", "tieline sweep")
    variants = pl.read_parquet(tmp_path / "sweep.parquet")
    assert {"run_id", "case", "variant", "status", "message"} <= set(variants.columns)
    assert rates(variants.filter(pl.col("reserve.up_mw") == 0)) == rates(table(tmp_path, "annual"))


@pytest.mark.slow
def test_the_commands_take_their_flags(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    flags = ["--out", "out", "--set", "solver.gap_pp=0.4", "--workers", 1, "--fresh"]
    command("init", "year", "--example")
    assert Path("year/case.toml").is_file()
    capsys.readouterr()
    command("check", SMALL / "surplus", "--json", "--set", "name=renamed")
    assert json.loads(capsys.readouterr().out)["name"] == "renamed"
    command("run", SMALL / "surplus", *flags)
    command("sweep", SMALL / "surplus", "--vary", "reserve.up_mw=0", *flags)
    assert rates(pl.read_parquet("out/sweep.parquet")) == rates(table(Path("out"), "annual"))


@pytest.mark.slow
def test_the_generator_takes_its_flags(tmp_path):
    flags = [
        "--seed",
        "3",
        "--year",
        "2021",
        "--years",
        "1",
        "--coal-minimum",
        "0.4",
        "--no-market",
    ]
    subprocess.run([sys.executable, "-m", "tieline.data.gansu", tmp_path, *flags], check=True)
    assert pl.read_csv(tmp_path / "profiles" / "load.csv")["time"][0].startswith("2021-01-01")
    assert not (tmp_path / "bids.csv").exists()
