import pytest

from tests.variants import FOUR_HOURS
from tieline.tasks.inputs import read_case
from tieline.tasks.studies.variant import CaseReader, Variant


@pytest.mark.parametrize(
    ("first", "then", "both"),
    [
        ("500", "x1.1", 550),
        ("0.5 GW", "x1.1", 550),
        ("x2", "700", 700),
        ("800", "add -100", 700),
    ],
)
def test_a_variant_acts_on_what_set_has_changed(first, then, both):
    reader = CaseReader(FOUR_HOURS, {"coal.unit_max_mw": first})
    inputs = reader.read(Variant(overrides={"coal.unit_max_mw": then}))
    assert inputs.case.thermal.unit_max_mw.max() == both


def test_a_variant_acts_after_every_key_of_set():
    reader = CaseReader(FOUR_HOURS, {"thermal.units": "x2", "coal.units": "3"})
    assert reader.read(Variant(overrides={"thermal.units": "x2"})).case.thermal.units.max() == 6


def test_a_factor_multiplies_a_setting_but_not_a_name():
    changes = {"commitment.instructions_per_month": "x2", "objective.water": "x2", "name": "x2"}
    settings = read_case(FOUR_HOURS, changes).settings
    assert (settings.commitment.instructions_per_month, settings.objective.water) == (8, 2.2)
    assert settings.name == "x2"
