from dataclasses import replace

import polars as pl
import pytest
from pytest import approx  # noqa: PT013

from tests.variants import FOUR_HOURS, THERMAL, four_hours, hourly, outcome, refusal, said
from tieline.schemas.study_options import MeasuresOptions, SweepOptions
from tieline.tasks.preflight import validate
from tieline.tasks.studies import standard
from tieline.tasks.studies.measures import measures_tables

HEADER = "measure,key,value,annual_cost"
LINE = {
    "profiles/load.csv": "time,home,far\n"
    + "\n".join(f"2024-04-10 0{hour}:00,500,0" for hour in range(4)),
    "renewables.csv": "name,region,kind,capacity_mw\nwind,far,wind,400",
    "lines.csv": "name,from_region,to_region,capacity_mw,reverse_capacity_mw\nl,home,far,10,200",
}


def measures(case, change=lambda annual: annual, **options):
    checked = validate(MeasuresOptions(case, **options))
    unchanged, tried = checked.plan.unchanged, checked.plan.measures
    outcomes = [outcome(checked, measure.variant) for measure in tried]
    tables = measures_tables(unchanged, change(outcome(checked, unchanged)), tried, outcomes)
    rows = (
        tables["measures"]
        .filter(scenario="baseline")
        .rows_by_key("measure", named=True, unique=True)
    )
    return rows, said("measures", tables, standard=False, unsolved=None)


def test_other_numbers(tmp_path):
    """Each MW off the minimum saves 1 MWh in the last hour. The horizon is 4 of 8,784 hours."""
    files = {
        "thermal.csv": f"{THERMAL},cost_per_mwh,co2_t_per_mwh\ncoal,home,1,600,200,1,300,0.8",
        "measures.csv": f"""{HEADER}
deep,coal.unit_min_mw,x0.5,878400
deep,dc.capacity_mw,150,109800
shallow,coal.unit_min_mw,170,21960
idle,dc.capacity_mw,500,1000
broken,coal.unit_min_mw,550,""",
    }
    rows, text = measures(four_hours(tmp_path, files), overrides={"coal.unit_min_mw": 180})
    figures = ("saved_mwh", "cost_per_mwh_saved", "thermal_cost_change", "co2_change_t")
    assert [rows["deep"][name] for name in figures] == approx([80, 450 / 80, -24_000, -64])
    assert [rows["shallow"][name] for name in figures] == approx([10, 1, -3000, -8])
    assert (rows["idle"]["within_gap"], rows["idle"]["cost_per_mwh_saved"]) == (True, None)
    assert (rows["broken"]["status"], rows["broken"]["saved_mwh"]) == ("infeasible", None)
    assert '"deep" saves most without spot: 80 MWh' in text
    assert '"shallow" is cheapest without spot, at 1 CNY' in text


def test_a_saving_within_the_gap_is_said_to_be(tmp_path):
    def with_a_gap_of_50_mwh(annual):
        return annual.with_columns(pl.col("waste_bound_mwh") - 50)

    rows, text = measures(four_hours(tmp_path), with_a_gap_of_50_mwh)
    assert (rows["lower minimum"]["saved_gap_mwh"], rows["both"]["within_gap"]) == (
        approx(50),
        True,
    )
    assert "No measure is shown to save anything without spot" in text
    assert "cannot tell these savings without spot from none: lower minimum" in text


@pytest.mark.parametrize(("gap_mwh", "minimum", "cost"), [(20, 190, 0.1), (45, 160, 0.025)])
def test_a_cheaper_measure_within_the_gap_is_named(tmp_path, gap_mwh, minimum, cost):
    """For these four hours, "small" costs 1, and "deep" costs 400 and saves 100 MWh."""
    rows = f"{HEADER}\ndeep,coal.unit_min_mw,100,878400\nsmall,coal.unit_min_mw,{minimum},2196"
    _, text = measures(
        four_hours(tmp_path, {"measures.csv": rows}),
        lambda annual: annual.with_columns(pl.col("waste_bound_mwh") - gap_mwh),
    )
    assert 'exceed the optimality gap, "deep" is cheapest without spot, at 4 CNY' in text
    assert f'"small" shows {cost} CNY for each MWh saved, but the gap cannot tell' in text


@pytest.mark.parametrize(
    "options",
    [
        MeasuresOptions(FOUR_HOURS, overrides={"wind.credit": 0.1}),
        SweepOptions(FOUR_HOURS, overrides={"wind.credit": 0.1}, vary={"dc.capacity_mw": [5, 9]}),
    ],
)
def test_only_what_the_user_gave_is_noted_as_set(options):
    [note] = [note for note in validate(options).reader.notes if "--set" in note]
    assert note.startswith("--set wind.credit")


def test_the_standard_list_follows_from_the_case(tmp_path):
    """The line takes 200 MW, so 100 and 200 MW are curtailed behind it, and the tie stays empty."""
    case = four_hours(tmp_path, {**LINE, "measures.csv": None, "weather": None})
    overrides = {"reserve.up_share": 0.1, "wind.credit": 0.95}
    checked = validate(MeasuresOptions(case, overrides=overrides, scenarios="baseline"))
    unchanged = checked.plan.unchanged
    found = outcome(checked, unchanged, standard.summarise)
    rules = {m.variant.label: m.changes for m in standard.rule_measures(checked.inputs, unchanged)}
    assert rules == {
        "lower minimum": "thermal.unit_min_mw=x0.8",
        "less reserve": "reserve.up_share=x0.5",
        "higher credit": "wind.credit=1",
        "more instructions": "commitment.instructions_per_month=x2",
    }
    curtailed = {
        variant.label: outcome(checked, replace(variant, scenarios=("baseline",)))["curtailed_mwh"][
            0
        ]
        for variant in found.remedies
    }
    # The battery has 40 MW, and gives back 40 MWh in the first hour: the only one with room.
    assert curtailed == approx({"battery: far": 300 - 40 / 0.85, "more room: l": 300 - 2 * 40})


def test_more_room_lifts_an_hourly_limit_and_leaves_the_baseline_unsolved(tmp_path):
    case = four_hours(
        tmp_path, {"measures.csv": None, "profiles/capacity.csv": hourly("dc", [50] * 4)}
    )
    checked = validate(MeasuresOptions(case))
    unchanged = checked.plan.unchanged
    found = outcome(checked, unchanged, standard.summarise)
    _, tie = found.measures(unchanged.scenarios)
    assert tie.variant.scenarios == ("spot",)
    table = measures_tables(unchanged, found.annual, [tie], [outcome(checked, tie.variant)])[
        "measures"
    ]
    assert table["saved_mwh"].to_list() == approx([0, 10])
    assert table["curtailment_pct"].to_list() == approx([10, 4])


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a,dc.capacity_mw,5,\na,cola.units,1,", "measures.csv, line 3: no asset or table"),
        ("a,coal.unit_min_mw,900,", "measures.csv, line 2: for coal"),
        ("a,dc.capacity_mw,5,\na,dc.capacity_mw,6,", 'line 3, column key: "a" already changes'),
        ("a,dc.capacity_mw,,", "line 2, column value: the cell is blank"),
        ("a,dc.capacity_mw,5,-1", "column annual_cost"),
        ("", "measures.csv"),
    ],
)
def test_a_bad_measure_is_refused_with_its_line(tmp_path, rows, message):
    case = four_hours(tmp_path, {"measures.csv": f"{HEADER}\n{rows}"})
    assert message in refusal(MeasuresOptions(case))
