"""The columns of the tables by step that restate the case, or each other."""

import numpy as np

from tieline.model.arrays import Floats
from tieline.model.audit.results import ScenarioResult
from tieline.model.audit.system import balance_terms
from tieline.model.case import Case
from tieline.model.case.plants import Renewables
from tieline.schemas.language import _


def dispatch(case: Case, result: ScenarioResult) -> None:
    table = result.dispatch
    for plants in (part for kind in case.plants for part in result.in_parts(kind)):
        names, power_mw = plants.names, result.power_mw(plants.names)
        result.rule(_("Table dispatch"), names, "MWh").equal(
            ("energy_mwh", table("energy_mwh", names)),
            ("power × time", power_mw * case.horizon.step_hours),
        )
        if isinstance(plants, Renewables):
            rule, input_mw = result.rule(_("Table dispatch"), names), plants.available_mw
            rule.equal(("available_mw", table("available_mw", names)), (_("the input"), input_mw))
            rule.equal(
                ("curtailed_mw", table("curtailed_mw", names)),
                (_("the unused power"), input_mw - power_mw),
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
    plants = case.renewables
    in_region = np.equal.outer(range(len(case.regions)), plants.region)
    return np.asarray((in_region & np.isin(plants.kind, kinds)) @ plants.available_mw)
