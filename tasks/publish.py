"""The last stage: write the results, and show them in the Prefect UI."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandera.polars as pa

from tieline.schemas.calibration import CALIBRATION_SCHEMAS
from tieline.schemas.compare import COMPARE_SCHEMAS
from tieline.schemas.language import N_, language_of
from tieline.schemas.plan import PLAN_SCHEMAS
from tieline.schemas.results import RESULT_SCHEMAS, RUN, validate_results
from tieline.schemas.results.backcast import BACKCAST
from tieline.schemas.results.group import GROUP_SCHEMAS
from tieline.schemas.results.market import MARKET_SCHEMAS
from tieline.schemas.results.prices import PRICE_SCHEMAS
from tieline.schemas.studies import STUDY_SCHEMAS
from tieline.tasks.inputs.clean import clean_case
from tieline.tasks.outputs import artifacts
from tieline.tasks.outputs.report import render_report
from tieline.tasks.outputs.store import INPUTS, Published, write
from tieline.tasks.outputs.store.folder import new_run, new_study
from tieline.tasks.outputs.store.manifest import describe, span
from tieline.tasks.outputs.studies import present, render_study, render_study_workbook
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.run import run_table
from tieline.tasks.outputs.workbook import render_workbook
from tieline.tasks.preflight import Ready
from tieline.tasks.stage import FLOW_RUN_ID, stage

SCHEMAS = RESULT_SCHEMAS | PRICE_SCHEMAS | MARKET_SCHEMAS | {"backcast": BACKCAST, "run": RUN}
ANSWER_SCHEMAS = STUDY_SCHEMAS | PLAN_SCHEMAS | CALIBRATION_SCHEMAS | COMPARE_SCHEMAS


@stage(N_("{title} · publish"))
def publish(title: str, ready: Ready, tables: Tables, notes: Sequence[str]) -> Published:
    """Check the tables against their schemas, and write them with their report and inputs."""
    inputs = ready.inputs
    about = describe(inputs, ready.options.changes, notes, FLOW_RUN_ID.get(), ready.options.label)
    year = inputs.case.horizon.months()[0].year
    tables = {**tables, "run": run_table(about, ready.started, year)}
    _validate(tables, SCHEMAS | (GROUP_SCHEMAS if inputs.group else {}))
    with language_of(about):
        pages: dict[str, str | bytes] = {
            "report.html": render_report(inputs.case, tables, about),
            "summary.xlsx": render_workbook(tables, about, inputs.case.horizon.step_hours),
        }
        pages |= {f"{INPUTS}/{name}": each for name, each in clean_case(inputs).files().items()}
        run = write(new_run(ready.out), tables, pages, about)
        if FLOW_RUN_ID.get():
            artifacts.show_run(run)
    return run


@stage(N_("{title} · publish"))
def publish_study(
    title: str,
    ready: Ready,
    tables: Tables,
    own: Mapping[str, Any],
    files: Mapping[str, bytes] | None = None,
) -> Published:
    """Write the tables of a study of many variants. `own` goes into the manifest."""
    study, reader = ready.options.command, ready.reader
    changes, label = ready.options.changes, ready.options.label
    about = describe(ready.inputs, changes, reader.notes, FLOW_RUN_ID.get(), label)
    about |= {"inputs": reader.hashes, "study": study, "province": reader.province, **own}
    if getattr(ready.options, "utilisation", None) is not None:
        about["asked_in"] = "utilisation"
    return publish_answer(ready.out, tables, about | {"horizon": span(ready.inputs)}, files)


def publish_answer(
    out: Path, tables: Tables, about: Mapping[str, Any], files: Mapping[str, bytes] | None = None
) -> Published:
    """Check a study's tables against their schemas, and write them with its page and workbook."""
    _validate(tables, ANSWER_SCHEMAS)
    study = about["study"]
    with language_of(about):
        presentation = present(tables, about)
        pages: dict[str, str | bytes] = {
            f"{study}.html": render_study(presentation, about),
            f"{study}.xlsx": render_study_workbook(presentation, tables, about),
            **(files or {}),
        }
        published = write(new_study(out), tables, pages, about)
        if FLOW_RUN_ID.get():
            artifacts.show_study(published, presentation)
    return published


def _validate(tables: Tables, schemas: Mapping[str, pa.DataFrameSchema]) -> None:
    validate_results(tables, {name: schemas[name] for name in schemas if name in tables})
