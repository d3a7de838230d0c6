"""The pages of `seek`, `ensemble` and `measures`, in a browser."""

import polars as pl
import pytest

from tests.variants import FOUR_HOURS, outcome
from tieline.schemas.language import language_of
from tieline.schemas.studies import SEEK, SEEK_TRIALS
from tieline.schemas.study_options import MeasuresOptions
from tieline.tasks.outputs.store.manifest import describe
from tieline.tasks.outputs.studies import present, render_study
from tieline.tasks.preflight import validate
from tieline.tasks.studies.ensemble import Member, ensemble_tables
from tieline.tasks.studies.measures import Measure, measures_tables
from tieline.tasks.studies.totals import as_table
from tieline.tasks.studies.variant import Unsolved, Variant

pytestmark = pytest.mark.slow

TAGGED = "<img src=x onerror=alert(1)>{0}</script>"
UNSOLVED = Unsolved("infeasible", TAGGED)


@pytest.fixture(scope="module")
def solved():
    """The inputs, and the `annual` tables without and with the lower minimum."""
    checked = validate(MeasuresOptions(FOUR_HOURS))
    variants = checked.plan.unchanged, checked.plan.measures[0].variant
    return checked.inputs, *(outcome(checked, variant) for variant in variants)


def page_of(inputs, tables, language="en", **own):
    about = describe(inputs, {}, [], None) | own
    about["settings"]["language"] = language
    with language_of(about):
        return render_study(present(tables, about), about)


def drawn(page, part):
    return page.evaluate(f"[...document.querySelectorAll('.chart')].map(chart => chart.{part})")


def test_seek_draws_its_trials_and_the_target_in_chinese(solved, open_page):
    rows = [
        {"scenario": scenario, "status": "solved", "trial": 1, "factor": factor, "gap_pp": 0}
        | {"change_mw": 400 * factor - 400, "curtailment_pct": rate, "target_pct": 20}
        | {"factor_low": factor, "factor_high": factor, "meets_target": True, "present_mw": 400}
        | dict.fromkeys(("change_low_mw", "change_high_mw"), 400 * factor - 400)
        for scenario, factor, rate in [
            ("baseline", 1, 10),
            ("baseline", 1.2, 20),
            ("spot", 1.6, 20),
        ]
    ]
    beyond = {"factor": 2, "change_mw": 400, "curtailment_pct": 30, "meets_target": False}
    misses = [row | beyond for row in rows[1:]]
    found = as_table(rows[1:], SEEK).with_columns(status=pl.lit("found"))
    tables = {"seek": found, "seek_trials": as_table(rows + misses, SEEK_TRIALS)}
    about = {"study": "seek", "scale": [TAGGED], "between": [0.5, 4], "only_wind_and_pv": True}
    page = open_page(page_of(solved[0], tables, "zh", **about))
    assert "还可接入 8 万千瓦；有现货时还可接入 24 万千瓦" in page.inner_text(".answer")
    assert drawn(page, "data.map(trace => trace.y)") == [[[10, 20, 30], [20, 30]]]
    assert drawn(page, "layout.shapes[0].y0") == [20]
    assert TAGGED in page.inner_text(".kicker")


def test_an_ensemble_draws_each_member(solved, open_page):
    inputs, *annuals = solved
    variant = Variant(scenarios=("baseline", "spot"))
    members = [Member(name, 0, variant) for name in (TAGGED, "b", "c")]
    tables = ensemble_tables(members, [*annuals, UNSOLVED], 8)
    page = open_page(page_of(inputs, tables, study="ensemble", draws=0, target_pct=8))
    assert "92% utilisation is 33% without spot, 67% with spot" in page.inner_text(".answer")
    rates, savings = drawn(page, "data.map(trace => trace.x)")
    assert (sorted(rates), savings) == ([[0, 0], [6, 10]], [[60, 100]])
    assert f"No schedule for c: {TAGGED}" in page.inner_text("#study")


def test_measures_are_ranked_and_their_names_stay_text(solved, open_page):
    inputs, before, after = solved
    tried = [Measure(Variant("idle")), Measure(Variant(TAGGED), 43920), Measure(Variant("bad"))]
    unchanged = Variant(scenarios=("baseline",))
    tables = measures_tables(unchanged, before, tried, [before, after, UNSOLVED])
    page = open_page(page_of(inputs, tables, study="measures", standard=False, unsolved=None))
    assert f'"{TAGGED}" is cheapest without spot, at 0.5 CNY' in page.inner_text(".answer")
    assert drawn(page, "data[0].x") == [[40, 0], [0.5]]
    assert TAGGED in page.locator(".ytick").all_text_contents()
