import pytest

from tests.variants import FOUR_HOURS
from tieline.schemas.errors import InputError
from tieline.tasks.inputs import read_case
from tieline.tasks.studies.changes import combined


@pytest.mark.parametrize(
    ("first", "then", "both"),
    [
        ("500", "x1.1", "550"),
        ("x2", "x0.3", "x0.6"),
        ("x2", "70", "70"),
        ("1e-7", "x2", "0.0000002"),
    ],
)
def test_a_variant_acts_on_what_set_has_changed(first, then, both):
    assert combined({"a.b": first, "c.d": "1"}, {"a.b": then}) == {"a.b": both, "c.d": "1"}


def test_a_factor_that_a_later_value_would_escape_is_refused():
    with pytest.raises(InputError, match=r"give it after coal\.units"):
        combined({"thermal.units": "x2", "coal.units": "3"}, {"thermal.units": "x2"})


def test_a_factor_multiplies_a_setting_but_not_a_name():
    changes = {"commitment.instructions_per_month": "x2", "objective.water": "x2", "name": "x2"}
    settings = read_case(FOUR_HOURS, changes).settings
    assert (settings.commitment.instructions_per_month, settings.objective.water) == (8, 2.2)
    assert settings.name == "x2"
