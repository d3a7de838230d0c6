"""The examples of docs/reference/commands.md run, and its tables list what there is."""

import inspect
from functools import partial
from pathlib import Path

import polars as pl
import pytest
import typer

import tieline as package
from tests import pages
from tieline.cli import app
from tieline.schemas.study_options import STUDIES
from tieline.tasks.execution.cache_key import digest
from tieline.tasks.inputs import read_case

PAGE = "reference/commands.md"


@pytest.mark.slow
def test_the_examples_run_in_order(tieline, monkeypatch):
    for _, *words in pages.commands(PAGE, "tieline "):
        status, _, err = tieline(*words)
        assert status == 0, err
    monkeypatch.setattr(package, "run", partial(package.run, record=False))
    [script] = pages.blocks(PAGE, "python")
    exec(script, names := {})

    def spot_pct(annual, **wanted):
        return annual.filter(scenario="spot", **wanted)["curtailment_pct"].item()

    as_it_is = spot_pct(pl.read_parquet("results/mine/latest/annual.parquet"))
    assert spot_pct(names["tables"]["annual"]) < as_it_is
    sweep = pl.read_parquet("results/mine/sweep.parquet")
    assert spot_pct(sweep, **{"export_dc.capacity_mw": 1000}) > as_it_is, "more wind, same tie"
    described = {name for row in pages.rows(PAGE, "Column of `sweep.parquet`") for name in row[:1]}
    assert {"variant", "status", "message"} <= described & set(sweep.columns)


@pytest.mark.parametrize("what_if", [setting for _, setting in pages.rows(PAGE, "Question")])
def test_each_what_if_changes_the_case(tieline, what_if):
    tieline("init", "mine")
    key, value = what_if.split("=")
    before, after = (read_case(Path("mine"), changes).case for changes in ({}, {key: value}))
    assert digest(after) != digest(before)


def test_the_readme_shows_commands_that_these_pages_run():
    shown = pages.commands("../README.md", "tieline ")
    tested = [
        *pages.commands(PAGE, "tieline "),
        *pages.commands("guides/operations.md", "tieline "),
    ]
    assert shown
    assert [words for words in shown if words not in tested and "gansu" not in words] == []


@pytest.mark.parametrize("page", ["../README.md", "../README.zh.md"])
def test_the_readmes_study_of_the_example_has_valid_options(page, tieline, monkeypatch):
    """It takes minutes to solve. The planning guide's test runs the same studies."""
    asked = []
    monkeypatch.setattr("tieline.cli.study._launch", asked.append)
    monkeypatch.setattr("tieline.cli.terminal.print_run", print)
    monkeypatch.setattr("tieline.cli.terminal.print_study", print)
    for _, *words in (each for each in pages.commands(page, "tieline ") if "gansu" in each):
        assert tieline(*words)[0] == 0
    assert [(each.command, *each.problems()) for each in asked] == [
        ("run",),
        ("plan",),
        ("ensemble",),
    ]


def test_the_options_are_those_of_the_commands():
    listed = {
        (command, option.split()[0])
        for option, commands, *_ in pages.rows(PAGE, "Option")
        for command in commands.replace("studies", ", ".join(STUDIES)).split(", ")
        if command in (*STUDIES, "serve")
    }
    commands = typer.main.get_command(app).commands
    assert listed == {
        (name, option)
        for name in (*STUDIES, "serve")
        for parameter in commands[name].params
        for option in parameter.secondary_opts or parameter.opts
        if option.startswith("--") and not parameter.hidden
    }


def test_the_public_names_are_listed():
    names = [name.removeprefix("tieline.") for name, _ in pages.rows(PAGE, "Name")]
    assert sorted(name.partition("(")[0] for name in names) == package.__all__
    assert all(f"{word}=" in names[0] for word in inspect.signature(package.run).parameters)
