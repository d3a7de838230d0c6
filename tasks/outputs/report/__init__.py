"""`report.html`: one page that works offline. Each of its sections has a module here."""

from collections.abc import Mapping
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from tieline.model.case import Case
from tieline.schemas.language import LANGUAGE, _, language_of, translated
from tieline.schemas.text import showable
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs import breakdowns, summary
from tieline.tasks.outputs.energy import energy_unit, power_unit
from tieline.tasks.outputs.figures import with_unit
from tieline.tasks.outputs.report import (
    answer,
    backcast,
    balances,
    check,
    curtailment,
    day,
    group,
    inputs,
    market,
    prices,
    ties,
    utilisation,
)
from tieline.tasks.outputs.report.series import read_series
from tieline.tasks.outputs.report.style import figure, palette
from tieline.tasks.outputs.store.manifest import describe
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import described


def render_report(case: Case, tables: Tables, about: Mapping[str, Any]) -> str:
    """Return the HTML of a run's report. `about` holds the entries of its manifest."""
    with language_of(about):
        series = read_series(tables)
        energy = energy_unit(tables["annual"]["available_mwh"])
        return render(
            "report.html",
            about=about,
            energy=energy,
            scenarios=list(series.system),
            answer=answer.section(tables, series),
            group=group.section(tables, case.horizon.step_hours),
            utilisation=utilisation.section(tables, about),
            regions=breakdowns.by_region(tables, case.horizon.step_hours),
            plants=breakdowns.by_plant(tables, case.horizon.step_hours),
            links=breakdowns.by_link(tables, case.horizon.step_hours),
            backcast=backcast.section(tables),
            curtailment=curtailment.section(case.horizon, tables, series),
            balances=balances.section(tables, series.system["baseline"], case.horizon.step_hours),
            prices=prices.section(tables, case.currency, case.horizon.step_hours),
            day=day.section(case.horizon, series),
            ties=ties.section(series),
            market=market.section(tables, case.horizon.step_hours),
            inputs=inputs.section(case, tables, about),
        )


def render_check(read: Inputs) -> str:
    """Return the HTML of the page that plots a case's inputs as they were read."""
    about = describe(read, {}, (), None)
    with language_of(about):
        return render("check.html", about=about, check=check.section(read))


def render(template: str, **context: object) -> str:
    """Return the HTML of a template, in the current language."""
    page = _templates(LANGUAGE.get()).get_template(template)
    before, plotly, after = page.render(plotly=(code := get_plotlyjs()), **context).partition(code)
    return showable(before) + plotly + showable(after)


@cache
def _templates(language: str) -> Environment:
    """Return the templates. A translated text may hold tags, and `format` escapes its values."""
    pages = Environment(
        loader=PackageLoader(__name__),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    unit = power_unit()
    pages.filters |= {"figure": figure, "translated": translated, "described": described}
    pages.filters["power"] = lambda mw: figure(mw / unit.size, 0 if unit.size == 1 else 1)
    pages.globals |= {"language": language, "palette": palette(), "power": unit}
    pages.globals |= {"with_unit": with_unit, "what_if": summary.what_if}
    pages.globals |= {"calibration": summary.calibration}
    pages.globals["workbook_name"] = summary.workbook_name
    pages.globals["_"] = lambda english: Markup(_(english))
    pages.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    pages.policies["json.dumps_kwargs"]["ensure_ascii"] = False  # for `showable` to see
    return pages
