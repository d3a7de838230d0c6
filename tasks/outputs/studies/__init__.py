"""What each study of many variants says. The terminal, page, workbook and UI all show it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from tieline.schemas.language import _, translated
from tieline.tasks.outputs import summary
from tieline.tasks.outputs.report import render
from tieline.tasks.outputs.sheets import Sheet, workbook
from tieline.tasks.outputs.studies import compare, ensemble, measures, seek, sweep
from tieline.tasks.outputs.studies.presentation import Presentation
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import described
from tieline.tasks.outputs.workbook import settings

_PRESENTERS = {
    "sweep": sweep.present,
    "seek": seek.present,
    "ensemble": ensemble.present,
    "measures": measures.present,
    "compare": compare.present,
}


def present(tables: Tables, about: Mapping[str, Any]) -> Presentation:
    """Return a study's answer. `about` is what its manifest says of it."""
    presentation = _PRESENTERS[about["study"]](tables, about)
    if "provinces" not in about:
        return presentation
    whose = (
        _("The figures are those of the province {name}, within its group.")
        if about["province"]
        else _("The figures are those of all provinces of the group together.")
    )
    return replace(
        presentation, answer=[*presentation.answer, whose.format(name=about["province"])]
    )


def render_study(presentation: Presentation, about: Mapping[str, Any]) -> str:
    """Return the HTML of a study's page."""
    return render("study.html", about=about, study=presentation)


def render_study_workbook(shown: Presentation, tables: Tables, about: Mapping[str, Any]) -> bytes:
    """Return a study's workbook: what its page says, and then each of its tables in full."""
    top = [about["case"], described(about), *summary.heading(about)]
    sheets: dict[str, Sheet] = {
        _("The answer"): [*top, shown.question, *shown.answer, *shown.tables, *shown.remarks],
        _("Details"): shown.details,
        _("Settings"): settings(about),
        _("Notes"): list(map(translated, about["notes"])),
    }
    return workbook(sheets | dict(tables))
