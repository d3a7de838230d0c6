import re

import pytest
from pytest import approx  # noqa: PT013

from tests.variants import FOUR_HOURS, THERMAL, four_hours, hourly, outcome, refusal, said
from tieline.schemas.errors import InfeasibleError
from tieline.schemas.study_options import SeekOptions
from tieline.tasks.outputs.studies.seek_answer import known
from tieline.tasks.preflight import validate
from tieline.tasks.studies.seek import describe_search, seek_tables

BATTERY = "name,region,generate_mw,pump_mw,energy_mwh,round_trip_efficiency\nb,home,20,20,400,1"


def seek(case, gap_pp=0, **options):
    """Each scenario's row, and the answer in words."""
    checked = validate(SeekOptions(case, **{"between": (0.5, 4), **options}))
    for search in checked.plan:
        while variant := search.next_variant():
            found = outcome(checked, variant, search.summarise)
            if gap_pp:
                found.totals["gap_pp"] = gap_pp
            search.take(found)
    tables = seek_tables(checked.plan)
    return *tables["seek"].to_dicts(), said("seek", tables, **describe_search(checked.plan[0]))


def test_other_numbers(tmp_path):
    """Room is 350 and 450 MW, and wind 500 × (0.2, 0.4, 0.6, 0.8) × f: 1000 f in all.

    The last hour alone is curtailed: (400 f − room) ÷ 1000 f = 5%, so f = room ÷ 350.
    """
    files = {
        "profiles/load.csv": hourly("home", [550] * 4),
        "profiles/availability.csv": hourly("wind", [0.2, 0.4, 0.6, 0.8]),
    }
    baseline, spot, text = seek(
        four_hours(tmp_path, files), utilisation=95, overrides={"wind.capacity_mw": 500}
    )
    assert (baseline["factor"], spot["factor"]) == approx((1, 9 / 7), rel=1e-4)
    assert spot["change_mw"] == approx(1000 / 7, abs=0.1)
    assert (baseline["marginal_curtailment_pct"], spot["marginal_curtailment_pct"]) == approx(
        (40, 40)
    )
    assert (
        "At 95% utilisation the province can connect 0 to 1 MW more, or 143 MW with spot." in text
    )


def test_a_province_that_already_has_too_much():
    """(400 f − room) ÷ 1000 f = 5%."""
    baseline, spot, text = seek(FOUR_HOURS, utilisation=95)
    assert (baseline["factor"], spot["factor"]) == approx((6 / 7, 8 / 7), rel=0.005)
    assert "from 400 MW to 343 MW without spot, 457 MW with spot" in text
    assert "has 57 MW too much, but can connect 57 MW more with spot" in text


def test_a_wide_range_gives_the_same_marginal_rate():
    """(400 f − 300) ÷ 1000 f = 3%, and only the last hour's 400 of 1000 MWh are curtailed."""
    row, _ = seek(FOUR_HOURS, utilisation=97, between=(0, 10_000), scenarios="baseline")
    assert (row["factor"], row["marginal_curtailment_pct"]) == approx((30 / 37, 40), rel=0.005)


@pytest.mark.parametrize(
    ("solved", "low", "high", "text"),
    [
        (23.6, 23.6, 68.2, "24 to 68"),
        (1234.5, 1234.5, 1890, "1,200 to 1,900"),
        (1234.5, 1234.5, 1290, "1,230 to 1,290"),
        (1234.5, 1234.5, 1240, "1,230"),
        (0.4567, 0.4567, 0.4567, "0.457"),
    ],
)
def test_a_figure_has_only_the_digits_that_are_known(solved, low, high, text):
    assert known(solved, low, high) == text


@pytest.mark.parametrize("gap_pp", [2, 3])
def test_the_answer_gives_the_open_range_in_mw(gap_pp):
    """The rate is 70% − 60% ÷ f, so the best schedule may meet 20% up to f = 60 ÷ (50 − gap)."""
    row, text = seek(FOUR_HOURS, gap_pp, curtailment=20, scenarios="baseline")
    assert row["change_low_mw"] <= 80 < 400 * (60 / (50 - gap_pp) - 1) <= row["change_high_mw"]
    low, high = re.search(r"can connect (\d+) to (\d+) MW more", text).groups()
    assert (int(low), int(high)) == approx((row["change_low_mw"], row["change_high_mw"]), abs=5)


def test_a_tie_helps_only_with_spot():
    """The last hour's surplus of 100 MW must fall to 20."""
    baseline, spot, text = seek(FOUR_HOURS, scale="dc.capacity_mw", curtailment=2)
    assert (baseline["status"], baseline["factor"]) == ("missed_throughout", None)
    assert (spot["status"], spot["marginal_curtailment_pct"]) == ("found", None)
    assert 0.8 <= spot["factor"] <= 0.804
    assert "No factor in the range reaches 98% utilisation without spot; the best is 90.0%" in text


def test_a_battery_counts_its_power_once(tmp_path):
    """It must take 50 of the 100 MW."""
    keys = ["b.generate_mw", "b.pump_mw", "b.energy_mwh"]
    case = four_hours(tmp_path, {"storage.csv": BATTERY})
    baseline, spot, _ = seek(case, scale=keys, between=(0, 4), curtailment=5)
    assert 2.5 <= baseline["factor"] <= 2.5125
    assert baseline["change_mw"] == approx(20 * (baseline["factor"] - 1))
    assert (spot["status"], spot["factor"]) == ("met_throughout", 0)


def test_a_factor_without_a_schedule_misses_the_target():
    """Coal's minimum of 200 f leaves the down reserve of 100 MW only up to f = 2."""
    baseline, text = seek(
        FOUR_HOURS,
        scale="coal.unit_min_mw",
        between=(0.5, 3),
        curtailment=90,
        scenarios="baseline",
        overrides={"reserve.down_mw": 100},
    )
    assert 1.99 <= baseline["factor"] <= 2 <= baseline["factor_high"]
    assert "No schedule for baseline x3" in text
    assert "and the next trial has no schedule" in text


def test_a_setting_can_be_scaled(tmp_path):
    """One unit covers 500 MW and a reserve of up to 100. A second doubles the minimum."""
    case = four_hours(tmp_path, {"thermal.csv": f"{THERMAL}\ncoal,home,2,600,200,1"})
    options = {"overrides": {"reserve.up_mw": 40}, "scenarios": "baseline", "curtailment": 10}
    baseline, _ = seek(case, scale="reserve.up_mw", **options)
    assert 2.4875 <= baseline["factor"] <= 2.5


def test_all_wind_is_scaled_though_one_plant_is_called_wind(tmp_path):
    files = {
        "renewables.csv": "name,region,kind,capacity_mw\nwind,home,wind,400\nhill,home,wind,50",
        "profiles/availability.csv": hourly("wind,hill", ["1,1"] * 4),
    }
    [search, _] = validate(SeekOptions(four_hours(tmp_path, files), utilisation=95)).plan
    assert search.scaling.change_mw(2) == 450


def test_an_hourly_limit_that_the_factor_does_not_reach_is_warned_of(tmp_path):
    case = four_hours(tmp_path, {"profiles/capacity.csv": hourly("dc", [50] * 4)})
    [note] = validate(SeekOptions(case, utilisation=95, scale="dc.capacity_mw")).reader.notes
    assert note.startswith("warning: --scale dc.capacity_mw: profiles/capacity still limits dc")


def test_without_any_schedule_it_fails():
    with pytest.raises(InfeasibleError, match="baseline x1: "):
        seek(FOUR_HOURS, utilisation=95, overrides={"coal.unit_min_mw": 550})


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"utilisation": None}, "give a target"),
        ({"curtailment": 5}, "give one of them"),
        ({"utilisation": 0.95}, "for 95%, write 95"),
        ({"utilisation": float("nan")}, "not a percentage"),
        ({"between": (4, 0.5)}, "the lower first"),
        ({"between": (0, float("inf"))}, "--between"),
        ({"scale": "wnid.capacity_mw"}, "--scale wnid.capacity_mw: "),
        ({"scale": "coal.unit_min_mw"}, "at a factor of 4, for coal"),
        ({"scale": "coal.units", "between": (1, 4)}, "not a whole number"),
        ({"scale": "wind.credit"}, "no factor changes anything"),
        ({"scale": ["wind.capacity_mw", "w*.capacity_mw"]}, "two keys would each multiply"),
        ({"scenarios": "market"}, 'no scenario "market"; it has baseline, spot'),
    ],
)
def test_bad_options_are_refused_before_any_solve(options, message):
    assert message in refusal(SeekOptions(FOUR_HOURS, **{"utilisation": 95, **options}))
