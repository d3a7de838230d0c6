"""The columns of the tables by step that restate the case, or each other."""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.audit.results import ScenarioResult
from tieline.model.audit.system import balance_terms
from tieline.model.case import Case
from tieline.schemas.language import _


def dispatch(case: Case, result: ScenarioResult) -> None:
    table, plants = result.dispatch, case.renewables
    result.rule(_("Table dispatch"), table.names, "MWh").equal(
        ("energy_mwh", table("energy_mwh")),
        ("power × time", table("power_mw") * case.horizon.step_hours),
    )
    rule = result.rule(_("Table dispatch"), plants.names)
    rule.equal(
        ("available_mw", table("available_mw", plants.names)), (_("the input"), plants.available_mw)
    )
    rule.equal(
        ("curtailed_mw", table("curtailed_mw", plants.names)),
        (_("the unused power"), plants.available_mw - result.power_mw(plants.names)),
    )


def exchange(case: Case, result: ScenarioResult) -> None:
    for links, column in (
        (case.lines, "capacity_mw"),
        (case.lines, "reverse_capacity_mw"),
        (case.sections, "capacity_mw"),
        (case.sections, "reverse_capacity_mw"),
        (case.ties, "capacity_mw"),
        (case.ties, "contract_mw"),
    ):
        result.rule(_("Table exchange"), links.names).equal(
            (column, result.exchange(column, links.names)), (_("the input"), getattr(links, column))
        )


def balance(case: Case, result: ScenarioResult) -> None:
    terms = balance_terms(case, result)
    terms["curtailed"] = available_mw(case, "wind", "pv") - terms["wind"] - terms["pv"]
    rule = result.rule(_("Table balance"), case.regions)
    for name, expected_mw in terms.items():
        rule.equal((f"{name}_mw", result.balance(f"{name}_mw")), (_("the sum"), expected_mw))


def available_mw(case: Case, *kinds: str) -> Floats:
    """What the renewables of these kinds could give in each region."""
    rows = np.isin(case.renewables.kind, kinds)
    return case.by_region(case.renewables.region[rows], case.renewables.available_mw[rows])
