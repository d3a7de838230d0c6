"""A good result is corrupted once for each rule, and the audit must say what, where and when."""

import ast
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import tieline.model.audit
from tests.handmade import horizon, results, schedule, solution, system, two_months
from tieline.model.audit.province import audit
from tieline.schemas.errors import AuditError
from tieline.schemas.settings import Reserve

CASE, SOLUTIONS = two_months()
GOOD = results(CASE, SOLUTIONS)


def changed(table, column, value, scenario="spot", steps=(), tables=GOOD, **where):
    chosen = [pl.col(key) == wanted for key, wanted in {"scenario": scenario, **where}.items()]
    if steps:
        chosen.append(pl.col("local_time").is_in(CASE.horizon.local[list(steps)].tolist()))
    cell = pl.when(*chosen).then(value).otherwise(column).alias(column)
    return {**tables, table: tables[table].with_columns(cell)}


def power(name, mw, *steps):
    return changed("dispatch", "power_mw", mw, steps=steps, name=name)


def online(name, units, *steps, tables=GOOD):
    return changed("dispatch", "units_online", units, steps=steps, tables=tables, name=name)


def level(mwh, *steps):
    return changed("dispatch", "level_mwh", mwh, steps=steps, name="lake")


def link(name, column, mw, scenario="spot"):
    return changed("exchange", column, mw, scenario, [1], name=name)


def breaches(tables, case=CASE):
    with pytest.raises(AuditError) as failure:
        audit(case, tables)
    return [line.strip() for line in str(failure.value).splitlines()[1:]]


AT_1, AT_6 = "at 2021-01-31 19:00:", "at 2021-02-01 00:00:"  # step 6 is February's first
CORRUPTIONS = [
    (
        power("gas", 11, 1),
        f"Balance [2], in spot: west {AT_1} supply is 196 MW, not load and export of 195 MW",
    ),
    (
        online("coal", 1, 1),
        f"Up reserve [3], in spot: the system {AT_1} credible capacity is 330 MW, below demand "
        "plus reserve of 450 MW",
    ),
    (
        online("coal", 10, 1),
        f"Down reserve [4], in spot: the system {AT_1} minimum output is 430 MW, above demand "
        "less reserve of 398 MW",
    ),
    (
        online("coal", 2.5, 1),
        f"Thermal units online, in spot: coal {AT_1} the number online is 2.5, not a whole "
        "number of 2",
    ),
    (
        online("coal", 0, 1),
        f"Thermal units online, in spot: coal {AT_1} the number online is 0, below "
        "must_run_units of 1",
    ),
    (
        online("gas", 5, 1),
        f"Thermal units online, in spot: gas {AT_1} the number online is 5, above its units of 4",
    ),
    (
        power("coal", 119, 1),
        f"Thermal output [5], in spot: coal {AT_1} output is 119 MW, below the minimum of 120 MW",
    ),
    (
        power("gas", 51, 1),
        f"Thermal output [5], in spot: gas {AT_1} output is 51 MW, above the maximum of 50 MW",
    ),
    (
        power("coal", 241, 6),
        f"Ramp up [6], in spot: coal {AT_6} the rise is 41 MW, above the limit of 40 MW",
    ),
    (
        power("coal", 159, 6),
        f"Ramp down [7], in spot: coal {AT_6} the fall is 41 MW, above the limit of 40 MW",
    ),
    (
        online("coal", 2, 6, tables=online("coal", 1, 3)),
        f"Minimum up time, in spot: coal {AT_6} the number started within min_up_h is 3, above "
        "the number online of 2",
    ),
    (
        online("coal", 3, 4, 5),
        f"Minimum down time, in spot: coal {AT_6} the number stopped within min_down_h is 1, "
        "above the number offline of 0",
    ),
    (
        online("gas", 0, *range(3, 12)),
        "No start and stop in one step [11], in spot: the system at 2021-01-31 21:00: the "
        "number of instructions is 2, above the limit of 1",
    ),
    # February's changes are in its first step, its second and its third.
    (
        online("gas", 0, 6),
        "Instructions in a month [12], in spot: the system at 2021-02: their number is 3, above"
        " the limit of 2",
    ),
    (
        online("dam", 3, 1),
        f"Hydro units online, in spot: dam {AT_1} the number online is 3, above its units of 2",
    ),
    (
        power("dam", 19, 1),
        f"Hydro output, in spot: dam {AT_1} output is 19 MW, below the minimum of 20 MW",
    ),
    (
        power("dam", 51, 1),
        f"Hydro output, in spot: dam {AT_1} output is 51 MW, above the maximum of 50 MW",
    ),
    (
        power("dam", 41, *range(6, 12)),
        "Reservoir water, in spot: dam at 2021-02: energy is 246 MWh, above the inflow of 240 MWh",
    ),
    (
        power("lake", 21, 1),
        f"Storage power, in spot: lake {AT_1} generating is 21 MW, above generate_mw of 20 MW",
    ),
    (
        power("lake", -21, 1),
        f"Storage power, in spot: lake {AT_1} pumping is 21 MW, above pump_mw of 20 MW",
    ),
    (
        level(-1, 1),
        f"Storage level, in spot: lake {AT_1} the level is -1 MWh, below the floor of 0 MWh",
    ),
    (
        level(41, 1),
        f"Storage level, in spot: lake {AT_1} the level is 41 MWh, above energy_mwh of 40 MWh",
    ),
    # Pumping 10 MW and generating 10 MW at once nets to nothing, and loses 2 MWh.
    (
        level(26, 1),
        f"Storage balance, in spot: lake {AT_1} the level is 26 MWh, not the last level plus the"
        " change of 28 MWh",
    ),
    (
        level(29, 0),
        "Storage balance, in spot: lake at 2021-01-31 18:00: the level is 29 MWh, not the last "
        "level plus the change of 28 MWh (and 1 more)",
    ),
    (
        level(25, 5),
        "Storage at the month's end, in spot: lake at 2021-01: the level is 25 MWh, not the set"
        " level of 20 MWh",
    ),
    (
        power("pv", 101, 1),
        f"Renewable output [8, 9], in spot: pv {AT_1} output is 101 MW, above the available "
        "power of 100 MW",
    ),
    (
        power("river", -1, 1),
        f"Renewable output [8, 9], in spot: river {AT_1} output is -1 MW, below the floor of 0 MW",
    ),
    (
        power("wind", None, 1),
        f"Renewable output [8, 9], in spot: wind {AT_1} output is missing, below",
    ),
    (
        power("pv", 80, 1),
        f"Proportional curtailment, in spot: wind {AT_1} output is 190 MW, not its share of 180 MW",
    ),
    (
        link("corridor", "flow_mw", 301),
        f"Line capacity [10], in spot: corridor {AT_1} flow is 301 MW, above its capacity of 300"
        " MW",
    ),
    (
        link("corridor", "flow_mw", -51),
        f"Line capacity [10], in spot: corridor {AT_1} flow is -51 MW, below its reverse "
        "capacity of -50 MW",
    ),
    (
        link("dc", "flow_mw", 99),
        f"Tie flow [13], in spot: dc {AT_1} flow is 99 MW, not contract plus spot of 100 MW",
    ),
    (
        link("dc", "spot_mw", 361, "market"),
        f"Spot capacity [13], in market: dc {AT_1} spot is 361 MW, above the spare capacity of "
        "360 MW",
    ),
    (
        link("dc", "spot_mw", -1),
        f"Spot capacity [13], in spot: dc {AT_1} spot is -1 MW, below the floor of 0 MW",
    ),
    (
        link("ac", "spot_mw", 1),
        f"Tie closed to spot, in spot: ac {AT_1} spot is 1 MW",
    ),
    (
        link("dc", "spot_mw", 1, "baseline"),
        f"Tie closed to spot, in baseline: dc {AT_1} spot is 1 MW",
    ),
    (
        link("dc", "spot_mw", 286),
        f"Spot is renewable, in spot: the system {AT_1} spot is 286 MW, above the wind and PV "
        "output of 285 MW",
    ),
    (
        changed("monthly", "waste_bound_mwh", 196, month=1),
        "Proven bound, in spot: the system at 2021-01: the bound is 196 MWh, above the waste of"
        " 195 MWh",
    ),
    (
        changed("annual", "waste_bound_mwh", 391),
        "Proven bound, in spot: the system at 2021: the bound is 391 MWh, above the waste of "
        "390 MWh",
    ),
    (
        changed("annual", "waste_bound_mwh", None),
        "Proven bound, in spot: the system at 2021: the bound is missing",
    ),
    (
        changed("annual", "waste_bound_mwh", 0, "market"),
        "Proven bound, in market: the system at 2021: the bound is 0 MWh",
    ),
    (
        changed("annual", "waste_mwh", 1103),
        "No worse than baseline, in spot: the system at 2021: waste is 1,103 MWh, "
        "above the baseline's of 1,102.8 MWh",
    ),
    (
        changed("solves", "gap_pp", 0, month=2),
        "Table solves, in spot: the system at 2021-02: gap_pp is 0 points",
    ),
    (
        changed("causes", "curtailed_mwh", 1, month=2, region="east", cause="ramping"),
        "Table causes, in spot: east at 2021-02: their sum is 1 MWh, not the curtailment of 0 MWh",
    ),
    (
        changed("causes", "curtailed_mwh", -1, month=2, region="east", cause="ramping"),
        "Table causes, in spot: east at 2021-02: a cause is -1 MWh",
    ),
]


def test_a_good_result_passes_in_any_order_of_rows():
    audit(CASE, GOOD)
    audit(CASE, {name: table.reverse() for name, table in GOOD.items()})


@pytest.mark.parametrize(
    ("tables", "expected"), CORRUPTIONS, ids=[text.split(",")[0] for _, text in CORRUPTIONS]
)
def test_a_broken_rule_is_named(tables, expected):
    found = breaches(tables)
    assert any(line.startswith(expected) for line in found), found


@pytest.mark.parametrize("name", CASE.renewables.names)
def test_every_plant_is_checked_when_they_are_taken_one_at_a_time(monkeypatch, name):
    monkeypatch.setattr("tieline.model.audit.results.CELLS_AT_ONCE", len(CASE.horizon))
    audit(CASE, GOOD)
    expected = f"Renewable output [8, 9], in spot: {name} {AT_6} output is 999 MW, above"
    assert any(line.startswith(expected) for line in breaches(power(name, 999, 6)))


FIGURES = [
    (table, column)
    for table in ("dispatch", "exchange", "balance", "monthly", "annual")
    for column, dtype in GOOD[table].schema.items()
    if dtype.is_numeric() and column not in ("year", "month")
]


@pytest.mark.parametrize(("table", "column"), FIGURES)
def test_no_figure_goes_unchecked(table, column):
    assert breaches(changed(table, column, pl.col(column).fill_null(0) + 1))


@pytest.mark.parametrize(
    ("table", "edit", "expected"),
    [
        ("dispatch", lambda t: t[1:], "coal at 2021-01-31 18:00: the number of rows is 0"),
        ("exchange", lambda t: pl.concat([t, t[:1]]), "corridor at 2021-01-31 18:00: the number"),
        ("balance", lambda t: t.with_columns(region=pl.lit("north")), "north"),
        ("balance", lambda t: t.with_columns(pl.col("time").dt.offset_by("1m")), "not in the case"),
        ("monthly", lambda t: t[1:], "2021-01 has 0 rows, not 1"),
        ("solves", lambda t: pl.concat([t, t[:1]]), "2021-01 has 2 rows, not 1"),
    ],
)
def test_a_missing_repeated_or_stray_row_is_named(table, edit, expected):
    (found,) = breaches({**GOOD, table: edit(GOOD[table])})
    assert found.startswith(f"Rows of {table}")
    assert expected in found


def test_rounding_passes_and_a_kilowatt_does_not():
    audit(CASE, power("gas", 10 - 5e-5, 1))
    assert any(line.startswith("Thermal output") for line in breaches(power("gas", 9.999, 1)))


@pytest.mark.parametrize(
    ("limit", "beyond", "rule"),
    [
        # At 20:00: 400 MW of units, 130 of credit and 8 from storage, for 448 MW of demand.
        # At 21:00: 500 MW of units and 130 of credit for 490 MW. The load is 428, then 470 MW.
        (Reserve(up_mw=90), Reserve(up_mw=90.01), "Up reserve"),
        (Reserve(up_share=90 / 428), Reserve(up_share=90.01 / 428), "Up reserve"),
        # At 20:00, minimum output is 150 MW, and storage adds 8. At 21:00 it is 190 MW.
        (Reserve(down_mw=290), Reserve(down_mw=290.01), "Down reserve"),
        (Reserve(down_share=300 / 470), Reserve(down_share=0.639), "Down reserve"),
    ],
)
def test_reserve_counts_each_term_and_not_spot(limit, beyond, rule):
    case = replace(CASE, reserve=limit)
    audit(case, results(case, SOLUTIONS))
    case = replace(CASE, reserve=beyond)
    assert all(line.startswith(rule) for line in breaches(results(case, SOLUTIONS), case))


def quarter_hours(units, output_mw, **cluster):
    coal = {"unit_max_mw": 100, **cluster}
    case = system(horizon(len(units), minutes=15), {"home": output_mw}, thermal={"coal": coal})
    solved = solution(case, schedule(case, thermal_units=[units], thermal_mw=[output_mw]))
    return case, results(case, {"baseline": solved, "spot": solved})


def test_ramps_scale_with_the_step_and_allow_for_starts_and_stops():
    limits = {"ramp_up_mw_per_h": 40, "ramp_down_mw_per_h": 20}
    audit(*quarter_hours([1, 2, 2, 1], [0, 110, 130, 25], **limits))
    case, tables = quarter_hours([1, 2, 2, 1], [0, 111, 130, 24], **limits)
    assert {line.split(",")[0] for line in breaches(tables, case)} == {
        "Ramp up [6]",
        "Ramp down [7]",
    }


def test_minimum_times_round_up_to_whole_steps():
    audit(*quarter_hours([0, 1, 1, 1, 0], np.zeros(5), min_up_h=0.6))
    case, tables = quarter_hours([0, 1, 1, 0, 0], np.zeros(5), min_up_h=0.6)
    assert breaches(tables, case)[0].startswith(
        "Minimum up time, in baseline: coal at 2021-01-31 18:45"
    )


def test_the_audit_shares_no_code_with_the_solver():
    files = Path(tieline.model.audit.__file__).parent.glob("*.py")
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    imported = {node.module for node in nodes if isinstance(node, ast.ImportFrom)}
    imported |= {node.names[0].name for node in nodes if isinstance(node, ast.Import)}
    assert "tieline.model.case" in imported
    banned = ("pyomo", "highspy", "solver", "formulation", "schedule")
    assert not [module for module in imported if any(word in module for word in banned)]
