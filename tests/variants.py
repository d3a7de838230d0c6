"""The studies of many variants, on copies of `four-hours`, in this process and without Prefect.

Coal cannot go below 200 MW, so the load of 500 MW has room for 300 MW of wind, or 400 MW with the
tie. The wind gives 100, 200, 300 and 400 MW.
"""

import shutil
from pathlib import Path

import pytest

from tests.pipeline import stitched
from tieline.schemas.errors import InfeasibleError, InputError
from tieline.tasks.outputs.studies import present
from tieline.tasks.preflight import validate
from tieline.tasks.studies.variant import Unsolved

FOUR_HOURS = Path(__file__).parent / "cases" / "four-hours"
THERMAL = "name,region,units,unit_max_mw,unit_min_mw,must_run_units"


def four_hours(folder, files=None):
    """A copy in which each of `files` has other text, or is removed if that is None."""
    case = shutil.copytree(FOUR_HOURS, folder / "case")
    for name, text in (files or {}).items():
        path = case / name
        if text is None:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text + "\n", encoding="utf-8")
    return case


def hourly(name, values, day="2024-04-10"):
    rows = (f"{day} {hour:02d}:00,{value}" for hour, value in enumerate(values))
    return "\n".join([f"time,{name}", *rows])


def outcome(checked, variant, summarise=lambda inputs, tables: tables["annual"]):
    inputs = checked.reader.read(variant)
    try:
        tables = stitched(inputs, variant.scenarios).tables
    except InfeasibleError as error:
        return Unsolved.from_error(error)
    return summarise(inputs, tables)


def refusal(options):
    with pytest.raises(InputError) as raised:
        validate(options)
    return str(raised.value)


def said(study, tables, **about):
    """All the sentences of a study's answer, as one text."""
    shown = present(tables, {"study": study, "settings": {"currency": "CNY"}, **about})
    return " ".join([*shown.answer, *shown.remarks])
