"""`report.html`: one page that works offline. Each of its sections has a module here."""

from collections.abc import Mapping
from typing import Any

import polars as pl
from jinja2 import Environment, PackageLoader, StrictUndefined
from plotly.offline import get_plotlyjs

from tieline.model.case import Case
from tieline.tasks.outputs.energy import energy_unit
from tieline.tasks.outputs.report import answer, curtailment, day, inputs, market, sweep, ties
from tieline.tasks.outputs.report.series import read_series
from tieline.tasks.outputs.report.style import PALETTE, figure

__all__ = ["render_report", "render_sweep"]


def render_report(case: Case, tables: Mapping[str, pl.DataFrame], about: Mapping[str, Any]) -> str:
    """Return the HTML of a run's report. `about` holds the entries of its manifest."""
    series = read_series(case, tables)
    energy = energy_unit(tables["annual"]["available_mwh"])
    return _render(
        "report.html",
        about=about,
        energy=energy,
        scenarios=list(series.system),
        answer=answer.section(tables, series),
        curtailment=curtailment.section(case.horizon, tables, series),
        day=day.section(case.horizon, series),
        ties=ties.section(series),
        market=market.section(tables, series),
        inputs=inputs.section(case, tables, about),
    )


def render_sweep(table: pl.DataFrame, about: Mapping[str, Any]) -> str:
    """Return the HTML of a sweep's page. `about["vary"]` has the keys that it varies."""
    return _render("sweep.html", about=about, sweep=sweep.section(table, list(about["vary"])))


def _render(template: str, **context: object) -> str:
    pages = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["figure"] = figure
    pages.globals["palette"] = PALETTE
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    return pages.get_template(template).render(plotly=get_plotlyjs(), **context)
