"""The stability rules, as causes of infeasibility."""

from collections.abc import Iterator
from dataclasses import replace

from tieline.model.case import Case
from tieline.model.formulation.flexibility import Cause
from tieline.schemas.language import N_

MIN_ONLINE = Cause(
    N_("the capacity that must be online"),
    N_("lower stability.min_online_mw"),
    "stability.min_online_mw",
)
MAX_SHARE = Cause(
    N_("the limit on the share of wind and PV"),
    N_("raise stability.max_share"),
    "stability.max_share",
)


def without_each_rule(case: Case) -> Iterator[tuple[Cause, Case]]:
    """Yield each stability rule that the case has, and the case without it."""
    for cause, lifted in (MIN_ONLINE, {"min_online_mw": 0}), (MAX_SHARE, {"max_share": None}):
        if (stability := case.stability.model_copy(update=lifted)) != case.stability:
            yield cause, replace(case, stability=stability)
