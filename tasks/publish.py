"""The last stage: write the results, and show them in the Prefect UI."""

from collections.abc import Mapping, Sequence
from typing import Any

import polars as pl
from prefect.runtime import flow_run

from tieline.schemas.backcast import BACKCAST
from tieline.schemas.group_results import GROUP_SCHEMAS
from tieline.schemas.market_results import MARKET_SCHEMAS
from tieline.schemas.results import RESULT_SCHEMAS, validate_results
from tieline.schemas.studies import STUDY_SCHEMAS
from tieline.tasks.execution.preflight import Ready
from tieline.tasks.outputs import artifacts
from tieline.tasks.outputs.language import language_of
from tieline.tasks.outputs.report import render_report, render_study, render_sweep
from tieline.tasks.outputs.store import Published, publish_run, publish_sweep
from tieline.tasks.outputs.store.manifest import describe
from tieline.tasks.outputs.studies import present
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.workbook import render_workbook
from tieline.tasks.stage import stage


@stage("{title} · publish")
def publish(title: str, ready: Ready, tables: Tables, notes: Sequence[str]) -> Published:
    """Check the tables against their schemas, and write them with their report."""
    inputs = ready.inputs
    schemas = RESULT_SCHEMAS | (MARKET_SCHEMAS if inputs.market else {})
    validate_results(tables, GROUP_SCHEMAS if inputs.group else schemas)
    validate_results(tables, {"backcast": BACKCAST} if inputs.measured else {})
    about = describe(inputs, ready.options.changes, notes, flow_run.id)
    with language_of(about):
        pages: dict[str, str | bytes] = {
            "report.html": render_report(inputs.case, tables, about),
            "summary.xlsx": render_workbook(tables, about, inputs.case.horizon.step_hours),
        }
        run = publish_run(ready.out, tables, pages, about)
        artifacts.show_run(run)
    return run


@stage("{title} · publish")
def publish_grid(
    title: str,
    ready: Ready,
    vary: Mapping[str, Sequence[str]],
    table: pl.DataFrame,
) -> Published:
    """Write the sweep."""
    about = describe(ready.inputs, ready.options.changes, ready.reader.notes, flow_run.id)
    about["vary"] = dict(vary)
    pages = {"sweep.html": render_sweep(table, about)}
    sweep = publish_sweep(ready.out, {"sweep": table}, pages, about)
    with language_of(about):
        artifacts.show_sweep(sweep)
    return sweep


@stage("{title} · publish")
def publish_study(title: str, ready: Ready, tables: Tables, own: Mapping[str, Any]) -> Published:
    """Write the tables of `seek`, `ensemble` or `measures`. `own` goes into the manifest."""
    validate_results(tables, {name: STUDY_SCHEMAS[name] for name in tables.keys() & STUDY_SCHEMAS})
    study, reader = ready.options.command, ready.reader
    about = describe(ready.inputs, ready.options.changes, reader.notes, flow_run.id)
    about |= {"inputs": reader.hashes, "study": study, "province": reader.province, **own}
    with language_of(about):
        presentation = present(tables, about)
        pages = {f"{study}.html": render_study(presentation, about)}
        published = publish_sweep(ready.out, tables, pages, about)
        artifacts.show_study(published, presentation)
    return published
