from pyomo.core import Constraint

from tests.pages import rows
from tests.studies import SMALL
from tieline.model.formulation.in_pyomo import PyomoModel
from tieline.model.objective import Weights
from tieline.model.system import System
from tieline.tasks.inputs import read_case

BOOKKEEPING = {"no_start", "no_stop", "unit_count", "units_in_service"}
BOOKKEEPING |= {"beyond_the_free", "starts_or_stops"}
RAMPS_AND_HEADROOM = {"*.ramp_mw_per_h": "50", "reserve.storage": "headroom"}
STABILITY = {"stability.min_online_mw": "100", "stability.max_share": "0.5"}


def test_the_page_and_the_formulation_name_the_same_rules():
    case = read_case(SMALL / "everything", RAMPS_AND_HEADROOM | STABILITY).case
    model = PyomoModel(System(case, Weights(waste=1)).model).pyomo
    documented = {
        name for names, _ in rows("theory/model.md", "Name") for name in names.split(", ")
    }
    assert documented <= set(model.component_map())
    assert set(model.component_map(Constraint)) - BOOKKEEPING <= documented
