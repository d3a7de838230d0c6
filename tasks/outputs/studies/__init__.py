"""What each study of many variants says. The terminal, page, workbook and UI all show it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from tieline.schemas.language import _, translated
from tieline.tasks.outputs import summary
from tieline.tasks.outputs.codes import sheet_title
from tieline.tasks.outputs.report import render
from tieline.tasks.outputs.sheets import Sheet, workbook
from tieline.tasks.outputs.studies import calibrate, compare, ensemble, measures, plan, seek, sweep
from tieline.tasks.outputs.studies.presentation import Presentation
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.totals import DOUBT_PP
from tieline.tasks.outputs.terms import described
from tieline.tasks.outputs.workbook import settings

_PRESENTERS = {
    "sweep": sweep.present,
    "seek": seek.present,
    "ensemble": ensemble.present,
    "measures": measures.present,
    "plan": plan.present,
    "calibrate": calibrate.present,
    "compare": compare.present,
}


def present(tables: Tables, about: Mapping[str, Any]) -> Presentation:
    """Return a study's answer. `about` is what its manifest says of it."""
    presentation = _PRESENTERS[about["study"]](tables, about)
    remarks = [*presentation.remarks, *_noise(tables, about)]
    if about.get("calibrated") and about["study"] != "ensemble":  # which takes every fit
        remarks.append(summary.calibration(about))
    answer = [*presentation.answer, *_dates(about)]
    presentation = replace(presentation, answer=answer, remarks=remarks)
    if about["study"] == "calibrate" or "provinces" not in about:
        return presentation
    whose = (
        _("The figures are those of the province {name}, within its group.")
        if about["province"]
        else _("The figures are those of all provinces of the group together.")
    )
    return replace(
        presentation, answer=[*presentation.answer, whose.format(name=about["province"])]
    )


def _dates(about: Mapping[str, Any]) -> list[str]:
    """Return a sentence on the time that the figures rest on. A plan names its own years."""
    if about["study"] == "plan" or not (horizon := about.get("horizon")):
        return []
    first, last, hours = horizon["first"][:10], horizon["last"][:10], horizon["hours"]
    days = _(" to ").join(dict.fromkeys([first, last]))
    if hours < 48:
        return [_("This rests on {hours:g} hours: {days}.").format(hours=hours, days=days)]
    return [_("This rests on {count:,.0f} days: {days}.").format(count=hours / 24, days=days)]


def _noise(tables: Tables, about: Mapping[str, Any]) -> list[str]:
    """Return what stands for the gap, if the rolling method has solved any of the variants."""
    is_rolling = about.get("method") == "rolling"
    noises = [
        table.select(
            DOUBT_PP.filter(pl.col("noise_mwh").is_not_null()) if "noise_mwh" in table else "gap_pp"
        ).to_series()
        for table in tables.values()
        if "noise_mwh" in table or (is_rolling and "gap_pp" in table)
    ]
    noise_pp = max((each for column in noises for each in column.drop_nulls()), default=None)
    if noise_pp is None:
        return []
    text = _(
        "The rolling method has no optimality gap, so the gap here is its noise: a difference in"
        " curtailment of up to {points:.2g} points between two variants may be due to the solver."
    )
    return [text.format(points=2 * noise_pp)]


def render_study(presentation: Presentation, about: Mapping[str, Any]) -> str:
    """Return the HTML of a study's page."""
    return render("study.html", about=about, study=presentation)


def render_study_workbook(shown: Presentation, tables: Tables, about: Mapping[str, Any]) -> bytes:
    """Return a study's workbook: what its page says, and then each of its tables in full."""
    top = [about["case"], described(about), *summary.heading(about)]
    sheets: dict[str, Sheet] = {
        _("The answer"): [*top, shown.question, *shown.answer, *shown.tables, *shown.remarks],
        **shown.sections,
        _("More figures"): shown.details,
        _("Settings"): settings(about) if "inputs" in about else [],  # A comparison has no case.
        _("Notes"): list(map(translated, about["notes"])),
    }
    return workbook(sheets | {sheet_title(name): table for name, table in tables.items()})
