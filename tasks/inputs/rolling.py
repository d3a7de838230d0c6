"""What the rolling method takes from a case's files, and what it requires of them."""

from dataclasses import replace
from math import inf

import polars as pl

from tieline.model.case import Case
from tieline.model.case.rolling import Rolling
from tieline.schemas.language import _
from tieline.schemas.settings import MarketRules, Settings, Shortfall
from tieline.tasks.inputs.findings import Findings, abridged
from tieline.tasks.inputs.market.assemble import forecast_mw
from tieline.tasks.inputs.profiles.reader import Profiles
from tieline.tasks.inputs.settings import FILE
from tieline.tasks.inputs.tables.fleet import Fleet


def check_method(settings: Settings, fleet: Fleet, profiles: Profiles, findings: Findings) -> None:
    """Refuse a cluster with no cost under the rolling method. Say what a method ignores."""
    if settings.market.default_bid is not None:
        findings.warn(FILE, _("default_bid is not used: it belongs in the case.toml of a group"))
    if settings.operation.method == "annual":
        if settings.market.model_fields_set - {"default_bid"}:
            findings.note(
                FILE, _("[market] is not used by the annual method outside a group's own case.toml")
            )
        if profiles.series.get("load_forecast"):  # There are no series if the load is faulty.
            findings.note("profiles/load_forecast", _("not used by the annual method"))
        if unused := sorted(settings.operation.model_fields_set - {"method"}):
            text = _("{settings} under [operation] has no effect on the annual method")
            findings.warn(FILE, text.format(settings=", ".join(unused)))
        return
    if settings.commitment.instructions_per_month is not None:
        findings.note(FILE, _("instructions_per_month is not used by the rolling method"))
    if settings.shortfall.model_fields_set and not settings.shortfall.allow:
        findings.warn(FILE, _("the rolling method always allows shortfall, and reports it"))
    thermal = fleet["thermal"]
    text = _("{name} has no cost_per_mwh, which the rolling method needs for every cluster")
    blank = thermal.frame.filter(pl.col("cost_per_mwh").is_null())
    problems = [
        thermal.problem(line, "cost_per_mwh", text.format(name=name))
        for line, name in blank.select("line", "name").rows()
        if (line, "cost_per_mwh") not in thermal.unreadable
    ]
    findings.refuse(*abridged(problems))


def under_its_method(case: Case, settings: Settings, profiles: Profiles) -> Case:
    """The rolling method has no limit on instructions, and always allows shortfall."""
    operation, market = settings.operation, settings.market
    if operation.method == "annual":
        return case
    has_load_forecast = bool(profiles.series["load_forecast"])
    rolling = Rolling(
        operation.look_ahead_h,
        operation.waste_cost,
        market.price_floor,
        market.price_cap,
        profiles.array("load_forecast", profiles.regions) if has_load_forecast else None,
        forecast_mw(case, profiles),
    )
    allowed = Shortfall(allow=True)
    return replace(case, instructions_per_month=inf, shortfall=allowed, rolling=rolling)


def within_prices(case: Case, group: MarketRules) -> Case:
    """Return a province's case with the group's floor and cap, unless it has one of its own."""
    own = case.rolling
    if own is None or own.price_floor is not None or own.price_cap is not None:
        return case
    return replace(
        case, rolling=replace(own, price_floor=group.price_floor, price_cap=group.price_cap)
    )
