"""The sentences that answer `seek`. A figure has only the digits that its open range allows."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import floor, log10
from typing import Any

import polars as pl

from tieline.model.studies.trial import Trial
from tieline.schemas.language import _
from tieline.tasks.outputs.energy import power_unit
from tieline.tasks.outputs.report.style import Json, figure
from tieline.tasks.outputs.studies.presentation import by_scenario, percent, rounded, under

NARROW = 0.02  # A range within this share of its figure is given as one number.


@dataclass(frozen=True)
class Result:
    """One scenario's row of `seek`, and its rows of `seek_trials`."""

    row: Json
    trials: pl.DataFrame

    @property
    def rises(self) -> bool:
        """Whether the factors that miss the target lie above the answer."""
        above = self.trials.filter(pl.col("factor") > self.row["factor"])
        return self.row["factor_low"] == self.row["factor"] and not above["meets_target"].any()

    @property
    def is_at_target(self) -> bool:
        """Whether the target limits the factor, and not a next trial that has no schedule."""
        if self.row["status"] != "found":
            return False
        distance = (pl.col("factor") - self.row["factor"]) * (1 if self.rises else -1)
        beyond = self.trials.filter(distance > 0).sort(distance)
        return bool(beyond["status"].head(1).eq("solved").all())

    @property
    def side(self) -> int:
        """1 if the open range adds capacity, -1 if it removes some, and 0 if it may do either."""
        low, high = self.row["change_low_mw"], self.row["change_high_mw"]
        return 1 if low >= -NARROW * high else -1 if high <= -NARROW * low else 0

    def amount(self, side: int = 0) -> str:
        """Return the change in power, with its sign, or else as a size on this `side` of zero."""
        unit = power_unit()
        values = [self.row[f"change{end}_mw"] / unit.size for end in ("", "_low", "_high")]
        solved, *ends = [max(side * value, 0) for value in values] if side else values
        return f"{known(solved, min(ends), max(ends), '' if side else '+')} {unit.name}"


def known(solved: float, low: float, high: float, sign: str = "") -> str:
    """Return an open range with two or three digits, or the solved value if the range is narrow."""
    width, first_place = high - low, floor(log10(max(abs(low), abs(high)) or 1))
    if width > NARROW * abs(solved):
        values, last_place = [low, high], min(first_place - 1, floor(log10(width)))
    else:
        values, last_place = [solved], max(first_place - 2, round(log10(width or 1e-9)))
    texts = (figure(round(value, -last_place), max(-last_place, 0), sign) for value in values)
    return _(" to ").join(text.rstrip("0").rstrip(".") if "." in text else text for text in texts)


def answer(results: list[Result], about: Mapping[str, Any]) -> Iterator[str]:
    """Yield how far the factor can go: in one sentence for two scenarios, where that is plain."""
    is_group = "provinces" in about and not about["province"]
    words = {
        "who": _("the group") if is_group else _("the province"),
        "target": f"{100 - results[0].row['target_pct']:g}%",
    }
    connects = about["only_wind_and_pv"]
    first, last = results[0], results[-1]
    if (
        connects
        and len(results) == 2
        and first.row["scenario"] == "baseline"
        and all(each.is_at_target and each.rises and each.side for each in results)
        and last.side > 0
    ):
        text = (
            _("At {target} utilisation {who} can connect {a} more, or {b} {scenario}.")
            if first.side > 0
            else _(
                "At {target} utilisation {who} has {a} too much, but can connect {b} more "
                "{scenario}."
            )
        )
        scenario = under(last.row["scenario"])
        yield text.format(a=first.amount(first.side), b=last.amount(1), scenario=scenario, **words)
        return
    for each in results:
        text, figures = _missed(each) if each.row["factor"] is None else _met(each, connects)
        yield text.format(scenario=under(each.row["scenario"]), figures=figures, **words)


def _missed(result: Result) -> tuple[str, str]:
    """Return the sentence for a target that no trial meets, and its figure."""
    rate = pl.col("curtailment_pct")
    best_pct = result.trials.select(((100 - rate.min()) * 10 + 1e-6).floor() / 10).item()
    if best_pct is None:
        return _("No trial has a schedule {scenario}."), ""
    may_meet = rate - pl.col("gap_pp") <= result.row["target_pct"]
    if len(result.trials.filter(may_meet | (pl.col("status") == "out_of_time"))):
        text = _(
            "No trial reaches {target} utilisation {scenario}; the best is {figures}. It is not "
            "proven that no better schedule would."
        )
    else:
        text = _(
            "No factor in the range reaches {target} utilisation {scenario}; the best is {figures}."
        )
    return text, percent(best_pct)


def _met(result: Result, connects: bool) -> tuple[str, str]:
    """Return the sentence for a target that some trial meets, and its figures."""
    row = result.row
    factor = known(row["factor"], row["factor_low"], row["factor_high"])
    if row["change_mw"] is not None:
        factor = _("{factor} ({change})").format(factor=factor, change=result.amount())
    connects = connects and result.rises
    if row["status"] == "met_throughout":
        if connects and row["change_mw"] > 0:
            text = _(
                "At {target} utilisation {who} can connect at least {figures} more {scenario}."
            )
            return text, result.amount(1)
        if result.trials["meets_target"].all():
            return _("Utilisation is {target} or more over the whole range {scenario}."), ""
        text = _(
            "Utilisation is {target} or more {scenario} at the end of the range, a factor of "
            "{figures}, but not in every trial."
        )
    elif not result.is_at_target:
        text = _(
            "Utilisation is still {target} or more {scenario} at a factor of {figures}, and the "
            "next trial has no schedule."
        )
    elif connects and result.side:
        text = (
            _("At {target} utilisation {who} can connect {figures} more {scenario}.")
            if result.side > 0
            else _("At {target} utilisation {who} has {figures} too much {scenario}.")
        )
        return text, result.amount(result.side)
    else:
        text = _("Utilisation just reaches {target} {scenario} at a factor of {figures}.")
    return text, factor


def capacities(results: list[Result]) -> Iterator[str]:
    """Yield a sentence on the capacity that is scaled: as it is now, and at each answer."""
    unit, rows = power_unit(), [each.row for each in results if each.row["change_mw"] is not None]

    def capacity(row: Json) -> str:
        changes = (row[f"change{end}_mw"] for end in ("", "_low", "_high"))
        values = [(row["present_mw"] + mw) / unit.size for mw in changes]
        return f"{known(values[0], values[1], values[2])} {unit.name}"

    if rows:
        new = by_scenario((row["scenario"], capacity(row)) for row in rows)
        text = _("That takes the capacity from {present} to {new}.")
        present = f"{rounded(rows[0]['present_mw'] / unit.size)} {unit.name}"
        yield text.format(present=present, new=new)


def marginal(results: list[Result]) -> Iterator[str]:
    """Yield the marginal rates, and a warning for each that the range is too narrow for."""
    rated = [each for each in results if each.row["marginal_curtailment_pct"] is not None]
    if rated:
        rates = by_scenario(
            (each.row["scenario"], percent(each.row["marginal_curtailment_pct"], 0))
            for each in rated
        )
        text = _(
            "Of the next MWh of wind and PV at that point, the part curtailed is about {rates}."
        )
        yield text.format(rates=rates)
    for each in rated:
        best = Trial(each.row["factor"], gap_pp=each.row["gap_pp"] or 0)
        distances = (each.trials.filter(status="solved")["factor"] - best.factor).abs()
        if (distances < best.reach[0]).all():
            text = _("That rate is rough {scenario}: the range is too narrow to measure it well.")
            yield text.format(scenario=under(each.row["scenario"]))
