"""The tables by month and year agree with those by step, and the bounds lie below the waste."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.audit import costs, prices, shortfall
from tieline.model.audit.findings import ABSOLUTE, RELATIVE, AuditFindings
from tieline.model.audit.plants import instructions_given
from tieline.model.audit.records import available_mw
from tieline.model.audit.results import SYSTEM, ScenarioResult
from tieline.model.audit.system import PlantTerms
from tieline.model.case import Case
from tieline.schemas.language import _

TOTAL_MWH = 100 * ABSOLUTE

Period = tuple[int, ...]  # a year, or a year and a month


def summaries(case: Case, result: ScenarioResult, kinds: Sequence[PlantTerms]) -> None:
    months: list[Period] = [(month.year, month.month) for month in case.horizon.months()]
    years = list(dict.fromkeys(month[:1] for month in months))
    in_year = np.array([[month[:1] == year for month in months] for year in years])
    by_month = _monthly_sums(case, result, kinds)
    by_year = {name: in_year @ sums for name, sums in by_month.items()}
    monthly = _rows(result, "monthly", months)
    _summary(result, "monthly", monthly, months, by_month)
    _summary(result, "annual", _rows(result, "annual", years), years, by_year)
    result.monthly_rule(_("Table solves"), SYSTEM, "points").equal(
        ("gap_pp", _rows(result, "solves", months)["gap_pp"].to_numpy()),
        (_("the month's gap"), monthly["gap_pp"].to_numpy()),
    )


def causes(case: Case, result: ScenarioResult) -> None:
    months = {(m.year, m.month): index for index, m in enumerate(case.horizon.months())}
    regions = {name: index for index, name in enumerate(case.regions)}
    total_mwh, least_mwh = np.zeros((2, len(regions), len(months)))
    rows = result.tables["causes"].filter(scenario=result.name)
    for year, month, region, mwh in rows.select("year", "month", "region", "curtailed_mwh").rows():
        cell = regions[region], months[year, month]
        total_mwh[cell] += mwh
        least_mwh[cell] = min(least_mwh[cell], mwh)
    curtailed_mwh = result.by_month(result.balance("curtailed_mw")) * case.horizon.step_hours
    rule = result.monthly_rule(_("Table causes"), case.regions)
    rule.at_least((_("a cause"), least_mwh), (_("the floor"), 0))
    rule.equal((_("their sum"), total_mwh), (_("the curtailment"), curtailed_mwh))


def spot_is_no_worse(annual: pl.DataFrame, findings: AuditFindings) -> None:
    """Less shortfall comes before less waste."""

    def mwh(scenario: str, *columns: str) -> float:
        return float(annual.filter(scenario=scenario).select(columns).to_numpy().sum())

    for columns in (("unserved_mwh", "excess_mwh"), ("reserve_shortfall_mwh",)):
        if mwh("spot", *columns) < mwh("baseline", *columns) - TOTAL_MWH:
            return
    years = _(" to ").join(dict.fromkeys(map(str, annual["year"].sort()[[0, -1]])))
    text = _("No worse than baseline")
    rule = findings.rule("spot", text, SYSTEM, lambda _: years, "MWh", TOTAL_MWH)
    text = _("the baseline's")
    rule.at_most((_("waste"), mwh("spot", "waste_mwh")), (text, mwh("baseline", "waste_mwh")))


def regions(case: Case, result: ScenarioResult) -> None:
    rows = result.tables["regions"].filter(scenario=result.name)
    months = [(month.year, month.month) for month in case.horizon.months()]
    sums = _curtailment_mwh(case, result)
    for index, region in enumerate(case.regions):
        text = _("regions for {region}").format(region=region)
        own = _in_order(result, text, rows.filter(region=region), months)
        own_sums = {name: mwh[index] for name, mwh in sums.items()}
        _check_sums(result, "regions", (region,), own, months, own_sums)


def _curtailment_mwh(case: Case, result: ScenarioResult) -> dict[str, Floats]:
    """The energy that is available and curtailed, shaped (region, month), by its column."""
    sums, hours = {}, case.horizon.step_hours
    for source in ("wind", "pv"):
        available = available_mw(case, source)
        curtailed = available - result.balance(f"{source}_mw")
        sums[f"{source}_available_mwh"] = result.by_month(available) * hours
        sums[f"{source}_curtailed_mwh"] = result.by_month(curtailed) * hours
    for total in ("available_mwh", "curtailed_mwh"):
        sums[total] = sums[f"wind_{total}"] + sums[f"pv_{total}"]
    return sums


def _monthly_sums(
    case: Case, result: ScenarioResult, kinds: Sequence[PlantTerms]
) -> dict[str, Floats]:
    """What `monthly` should hold, from `balance`, `dispatch` and the case."""

    def mwh(power_mw: Floats) -> Floats:
        return result.by_month(power_mw.sum(0)) * case.horizon.step_hours

    terms = ("load", "thermal", "hydro", "run_of_river", "contract_export", "spot_export")
    sums = {f"{term}_mwh": mwh(result.balance(f"{term}_mw")) for term in terms}
    sums |= {name: by_region.sum(0) for name, by_region in _curtailment_mwh(case, result).items()}
    sums |= {name: mwh(mw[None]) for name, mw in shortfall.totals(result).items()}
    sums |= costs.monthly_sums(case, result)
    sums |= prices.monthly_sums(case, result)
    sums["consumed_mwh"] = sums["available_mwh"] - sums["curtailed_mwh"]
    for kind in kinds:
        for name, power_mw in kind.totals.items():
            sums[name] = sums.get(name, 0) + mwh(power_mw[None])
    waste_mw = case.objective.spot * result.balance("spot_export_mw").sum(0)
    sums["waste_mwh"] = mwh((waste_mw + sum(kind.waste_mw for kind in kinds))[None])
    sums["hours"] = mwh(np.ones((1, len(case.horizon))))
    sums["instructions"] = result.by_month(instructions_given(case, result))
    return sums


def _check_sums(
    result: ScenarioResult,
    title: str,
    names: Sequence[str],
    rows: pl.DataFrame,
    periods: Sequence[Period],
    sums: Mapping[str, Floats],
) -> None:
    """The rows hold these sums, and the rates that follow from them."""
    stated, when = partial(_stated, rows), partial(_label_at, periods)
    text = _("Table {title}").format(title=title)
    rule = result.findings.rule(result.name, text, names, when, "", TOTAL_MWH)
    for column, expected in sums.items():
        rule.equal((column, stated(column)), (_("the sum"), expected))

    text = _("Table {title}").format(title=title)
    rule = result.findings.rule(result.name, text, names, when, "")
    for kind in ("wind_", "pv_", ""):
        rate = _percent(stated(f"{kind}curtailed_mwh"), stated(f"{kind}available_mwh"))
        rule.equal(
            (f"{kind}curtailment_pct", stated(f"{kind}curtailment_pct")), (_("the rate"), rate)
        )
    rule.equal(("utilisation_pct", stated("utilisation_pct")), (_("the rate"), 100 - rate))


def _summary(
    result: ScenarioResult,
    title: str,
    rows: pl.DataFrame,
    periods: Sequence[Period],
    sums: Mapping[str, Floats],
) -> None:
    _check_sums(result, title, SYSTEM, rows, periods, sums)
    stated, when = partial(_stated, rows), partial(_label_at, periods)
    text = _("Table {title}").format(title=title)
    rule = result.findings.rule(result.name, text, SYSTEM, when, "")
    for column, money, mwh in (
        ("mean_price", "load_payment", stated("load_mwh")),
        (
            "wind_capture_price",
            "wind_revenue",
            stated("wind_available_mwh") - stated("wind_curtailed_mwh"),
        ),
        ("pv_capture_price", "pv_revenue", stated("pv_available_mwh") - stated("pv_curtailed_mwh")),
    ):
        mean = stated(money) / np.where(mwh > 10 * ABSOLUTE, mwh, np.nan)
        rule.equal((column, stated(column)), (_("the mean"), mean))
    waste, bound = stated("waste_mwh"), stated("waste_bound_mwh")
    is_closed = np.abs(waste - bound) <= 10 * ABSOLUTE + RELATIVE * waste
    gap_pp = _percent(waste - bound, stated("available_mwh"))
    gap_pp[np.isnan(gap_pp) & is_closed] = 0
    rule.equal(("gap_pp", stated("gap_pp")), (_("the gap"), gap_pp))

    rule = result.findings.rule(result.name, _("Proven bound"), SYSTEM, when, "MWh")
    unproven = "shortfall_gap_mwh", stated("shortfall_gap_mwh")
    if result.is_cleared or result.prices:  # neither is a search for the least waste
        rule.equal((_("the bound"), bound), (_("that of no search"), np.nan))
        rule.equal(unproven, (_("that of no search"), np.nan))
    else:
        short = sum(stated(f"{name}_mwh") for name in ("unserved", "excess", "reserve_shortfall"))
        rule.equal(("noise_mwh", stated("noise_mwh")), (_("the annual method's"), np.nan))
        rule.at_most(unproven, (_("the shortfall"), short))
        rule.at_most((_("the bound"), bound), (_("the waste"), waste))


def _rows(result: ScenarioResult, title: str, periods: Sequence[Period]) -> pl.DataFrame:
    return _in_order(result, title, result.tables[title].filter(scenario=result.name), periods)


def _in_order(
    result: ScenarioResult, title: str, rows: pl.DataFrame, periods: Sequence[Period]
) -> pl.DataFrame:
    """The rows in order of time. Raises at once unless each period has exactly one."""
    key = ["year", "month"][: len(periods[0])]
    rows = rows.sort(key)
    if (found := rows.select(key).rows()) != periods:
        odd = next(p for p in (*periods, *found) if found.count(p) != periods.count(p))
        text = _("Rows of {title}, in {name}: {time} has {count} rows, not {other_count}").format(
            title=title,
            name=result.name,
            time=_label(odd),
            count=found.count(odd),
            other_count=periods.count(odd),
        )
        result.findings.breaches.append(text)
        result.findings.raise_if_any()
    return rows


def _stated(rows: pl.DataFrame, column: str) -> Floats:
    return rows[column].cast(pl.Float64).to_numpy()


def _label_at(periods: Sequence[Period], column: int) -> str:
    return _label(periods[column])


def _label(period: Period) -> str:
    return "-".join(f"{part:02d}" for part in period)


def _percent(part: Floats, whole: Floats) -> Floats:
    return np.divide(100 * part, whole, out=np.full_like(part, np.nan), where=whole > 0)
