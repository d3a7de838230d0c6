"""A group's report, on the two hours that are worked out in `docs/reference/group.md`."""

import pytest
from pytest import approx  # noqa: PT013

from tests.groups import CORRIDORS, THREE_PROVINCES, studied, write_group
from tests.tasks.outputs.report.test_report import (
    A4_PIXELS,
    LONG,
    RIGHT_EDGE,
    by_name,
    drawn,
    figures,
    text,
)
from tieline.tasks.outputs import summary
from tieline.tasks.outputs.report import render_report
from tieline.tasks.outputs.store.manifest import describe
from tieline.tasks.outputs.tables.comparison import comparison


def published(folder=THREE_PROVINCES, overrides=None):
    inputs, _, tables = studied(folder, overrides)
    tables["comparison"] = comparison(inputs.case, tables)
    about = describe(inputs, {}, inputs.notes, None)
    return render_report(inputs.case, tables, about), " ".join(summary.findings(tables, about))


@pytest.mark.slow
def test_who_sold_to_whom_what_it_saved_and_what_was_left(open_page):
    html, said = published(overrides={"thermal.co2_t_per_mwh": "0.5"})
    flows, rates, unsold = figures(html, "trade")
    assert flows["data"][0]["link"]["customdata"] == ["west → east", "west → middle"]
    assert flows["data"][0]["link"]["value"] == approx([275, 125])
    assert by_name(rates) == {"Baseline": [100, None, None], "Market": [33.333, None, None]}
    assert by_name(unsold)["The path was full"] == approx([163.6])
    assert by_name(figures(html, "market")[0]) == {"Day-ahead": [115.72]}
    assert "cuts curtailment from 100.00% to 33.33%" in text(html)
    assert "first west.main → middle.main 0.00 400.00 0.00 16.00 0.0 100.0 2" in text(html)
    assert "Thermal output falls by 370.80 MWh, and CO₂ by 185.40 t." in said
    assert "82% because the path was full, 18% because no buyer had room" in said
    assert open_page(html).locator("#trade .sankey-link").count() == 2


def test_a_province_is_picked_and_a_long_name_wraps_on_paper(open_page, tmp_path):
    """West curtails all of its 300 MW for two hours, and a third of it after the market."""
    folder = write_group(tmp_path, {})
    for file in ("renewables.csv", "profiles/availability.csv"):
        header, rows = (folder / "west" / file).read_text().split("\n", 1)
        renamed = f"{header.replace('wind', LONG)}\n{rows.replace('wind', LONG, 1)}"
        (folder / "west" / file).write_text(renamed, encoding="utf-8")
    page = open_page(published(folder)[0])
    shown = page.locator(".view:not([hidden])")
    assert "163.60 of 200.00 MWh stayed unsold behind a full path" in shown.inner_text()

    page.select_option("#day .province", "east")
    assert page.input_value("#curtailment .province") == "east"
    assert "Curtailment by month · east" in shown.inner_text()
    assert "unsold" not in shown.inner_text()
    assert ": 0 MWh in the baseline" in page.inner_text("#day-summary")
    assert "Wind" not in drawn(page, "dispatch-0")
    page.select_option("#curtailment .province", "west")
    rates = shown.locator(".chart").first.evaluate("chart => chart.data.map(trace => trace.y)")
    assert rates == [[100], [33.333]]
    assert "600 MWh in the baseline, 200 MWh with market" in page.inner_text("#day-summary")

    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert LONG in page.inner_text("#where")
    assert page.evaluate(RIGHT_EDGE) <= A4_PIXELS
    assert page.evaluate(RIGHT_EDGE.replace(".main-svg, table", ".node-rect")) <= A4_PIXELS


def test_a_group_with_no_corridors_has_a_report(tmp_path):
    html, said = published(write_group(tmp_path, {"corridors.csv": CORRIDORS}))
    assert "cleared nothing" in text(html)
    assert "100% because no buyer had room" in said
