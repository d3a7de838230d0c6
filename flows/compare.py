"""The comparison of two runs. It is a look at stored results, which Prefect does not record."""

from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path
from tempfile import TemporaryDirectory

import polars as pl

from tieline.flows.variants import VariantRunner
from tieline.schemas.errors import InputError, explaining_lack_of_memory
from tieline.schemas.study_options import CompareOptions
from tieline.schemas.user import addressing
from tieline.tasks.execution.progress import ProgressListener
from tieline.tasks.inputs.clean import clean_case
from tieline.tasks.outputs.store import Published
from tieline.tasks.outputs.store.folder import results_folder
from tieline.tasks.outputs.store.manifest import made, span
from tieline.tasks.preflight import Checked, start
from tieline.tasks.publish import publish_answer
from tieline.tasks.runs.changes import changes_table
from tieline.tasks.runs.figures import compare_table
from tieline.tasks.runs.steps import StepReader, obstacle, steps_table
from tieline.tasks.runs.stored import open_runs
from tieline.tasks.studies.variant import Unsolved


@explaining_lack_of_memory()
def compare(options: CompareOptions, listener: ProgressListener | None = None) -> Published:
    """What differs between two runs, and what each change of input did."""
    if problems := list(options.problems()):
        raise InputError(problems)
    old, new = open_runs(Path(options.old).expanduser(), Path(options.new).expanduser())
    out = results_folder(options.parameters()["out"], new.manifest["case"])
    settings = new.manifest["settings"]
    language = options.language or settings.get("language", "en")
    shown = {"language": language, "description": settings.get("description")}
    about = made(new.manifest["case"], shown)
    about |= {"study": "compare", "old": old.describe(), "new": new.describe(), "obstacle": None}
    tables = {"compare": compare_table(old.annual, new.annual)}
    if old.inputs and new.inputs:
        cases = clean_case(old.inputs), clean_case(new.inputs)
        tables["changes"], about["obstacle"] = changes_table(*cases), obstacle(*cases)
        if about["obstacle"] != "horizon":
            about["horizon"] = span(new.inputs)
        if options.explain and not about["obstacle"]:
            with TemporaryDirectory(prefix="tieline-") as folder, addressing(language):
                reader = StepReader(Path(folder), *cases)
                checked = Checked(options, reader, reader.variants, out, datetime.now(UTC))
                between = _solved(checked, listener)
            tables["steps"] = steps_table(reader.steps, [old.annual, *between, new.annual])
    return publish_answer(out, tables, about)


def _solved(checked: Checked, listener: ProgressListener | None) -> list[pl.DataFrame | Unsolved]:
    """Return the `annual` table of each case between the two runs."""
    if not checked.plan:
        return []
    ready = start(checked, listener)
    with closing(ready.executor):
        runner = VariantRunner(ready)
        return runner.complete(runner.each(checked.plan))
