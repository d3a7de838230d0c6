"""The tables by month and year agree with those by step, and the bounds lie below the waste."""

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl

from tieline.model.audit.findings import ABSOLUTE, RELATIVE, Findings
from tieline.model.audit.plants import instructions_given
from tieline.model.audit.records import available_mw
from tieline.model.audit.scenario import Scenario
from tieline.model.audit.system import SYSTEM, PlantTerms
from tieline.model.case import Case, Floats

TOTAL_MWH = 100 * ABSOLUTE

Period = tuple[int, ...]  # a year, or a year and a month


def summaries(case: Case, result: Scenario, kinds: Sequence[PlantTerms]) -> None:
    months: list[Period] = [(month.year, month.month) for month in case.horizon.months()]
    years = list(dict.fromkeys(month[:1] for month in months))
    in_year = np.array([[month[:1] == year for month in months] for year in years])
    by_month = _monthly_sums(case, result, kinds)
    by_year = {name: in_year @ sums for name, sums in by_month.items()}
    monthly = _rows(result, "monthly", months)
    _summary(result, "monthly", monthly, months, by_month)
    _summary(result, "annual", _rows(result, "annual", years), years, by_year)
    result.monthly_rule("Table solves", SYSTEM, "points").equal(
        ("gap_pp", _rows(result, "solves", months)["gap_pp"].to_numpy()),
        ("the month's gap", monthly["gap_pp"].to_numpy()),
    )


def causes(case: Case, result: Scenario) -> None:
    months = {(m.year, m.month): index for index, m in enumerate(case.horizon.months())}
    regions = {name: index for index, name in enumerate(case.regions)}
    total_mwh, least_mwh = np.zeros((2, len(regions), len(months)))
    rows = result.tables["causes"].filter(scenario=result.name)
    for year, month, region, mwh in rows.select("year", "month", "region", "curtailed_mwh").rows():
        cell = regions[region], months[year, month]
        total_mwh[cell] += mwh
        least_mwh[cell] = min(least_mwh[cell], mwh)
    curtailed_mwh = result.by_month(result.balance("curtailed_mw")) * case.horizon.step_hours
    rule = result.monthly_rule("Table causes", case.regions)
    rule.at_least(("a cause", least_mwh), ("the floor", 0))
    rule.equal(("their sum", total_mwh), ("the curtailment", curtailed_mwh))


def spot_is_no_worse(annual: pl.DataFrame, findings: Findings) -> None:
    def waste_mwh(scenario: str) -> float:
        return float(annual.filter(scenario=scenario)["waste_mwh"].sum())

    years = " to ".join(dict.fromkeys(map(str, annual["year"].sort()[[0, -1]])))
    rule = findings.rule(
        "spot", "No worse than baseline", SYSTEM, lambda _: years, "MWh", TOTAL_MWH
    )
    rule.at_most(("waste", waste_mwh("spot")), ("the baseline's", waste_mwh("baseline")))


def _monthly_sums(case: Case, result: Scenario, kinds: Sequence[PlantTerms]) -> dict[str, Floats]:
    """What `monthly` should hold, from `balance`, `dispatch` and the case."""

    def mwh(power_mw: Floats) -> Floats:
        return result.by_month(power_mw.sum(0)) * case.horizon.step_hours

    terms = ("load", "thermal", "hydro", "run_of_river", "contract_export", "spot_export")
    sums = {f"{term}_mwh": mwh(result.balance(f"{term}_mw")) for term in terms}
    for source in ("wind", "pv"):
        available = available_mw(case, source)
        sums[f"{source}_available_mwh"] = mwh(available)
        sums[f"{source}_curtailed_mwh"] = mwh(available - result.balance(f"{source}_mw"))
    for total in ("available_mwh", "curtailed_mwh"):
        sums[total] = sums[f"wind_{total}"] + sums[f"pv_{total}"]
    sums["consumed_mwh"] = sums["available_mwh"] - sums["curtailed_mwh"]
    for kind in kinds:
        for name, power_mw in kind.totals.items():
            sums[name] = sums.get(name, 0) + mwh(power_mw[None])
    waste_mw = case.objective.spot * result.balance("spot_export_mw").sum(0)
    sums["waste_mwh"] = mwh((waste_mw + sum(kind.waste_mw for kind in kinds))[None])
    sums["hours"] = mwh(np.ones((1, len(case.horizon))))
    sums["instructions"] = result.by_month(instructions_given(case, result))
    return sums


def _summary(
    result: Scenario,
    title: str,
    rows: pl.DataFrame,
    periods: Sequence[Period],
    sums: Mapping[str, Floats],
) -> None:
    def when(column: int) -> str:
        return _label(periods[column])

    def stated(column: str) -> Floats:
        return rows[column].cast(pl.Float64).to_numpy()

    rule = result.findings.rule(result.name, f"Table {title}", SYSTEM, when, "", TOTAL_MWH)
    for column, expected in sums.items():
        rule.equal((column, stated(column)), ("the sum", expected))

    rule = result.findings.rule(result.name, f"Table {title}", SYSTEM, when, "")
    for kind in ("wind_", "pv_", ""):
        rate = _percent(stated(f"{kind}curtailed_mwh"), stated(f"{kind}available_mwh"))
        rule.equal((f"{kind}curtailment_pct", stated(f"{kind}curtailment_pct")), ("the rate", rate))

    waste, bound = stated("waste_mwh"), stated("waste_bound_mwh")
    is_closed = np.abs(waste - bound) <= 10 * ABSOLUTE + RELATIVE * waste
    gap_pp = _percent(waste - bound, stated("available_mwh"))
    gap_pp[np.isnan(gap_pp) & is_closed] = 0
    rule.equal(("gap_pp", stated("gap_pp")), ("the gap", gap_pp))

    rule = result.findings.rule(result.name, "Proven bound", SYSTEM, when, "MWh")
    if result.name == "market":
        rule.equal(("the bound", bound), ("a clearing's", np.nan))
    else:
        rule.at_most(("the bound", bound), ("the waste", waste))


def _rows(result: Scenario, title: str, periods: Sequence[Period]) -> pl.DataFrame:
    """The scenario's rows in order of time. Raises at once unless each period has exactly one."""
    key = ["year", "month"][: len(periods[0])]
    rows = result.tables[title].filter(scenario=result.name).sort(key)
    if (found := rows.select(key).rows()) != periods:
        odd = next(p for p in (*periods, *found) if found.count(p) != periods.count(p))
        result.findings.breaches.append(
            f"Rows of {title}, in {result.name}: {_label(odd)} has {found.count(odd)} rows, "
            f"not {periods.count(odd)}"
        )
        result.findings.raise_if_any()
    return rows


def _label(period: Period) -> str:
    return "-".join(f"{part:02d}" for part in period)


def _percent(part: Floats, whole: Floats) -> Floats:
    return np.divide(100 * part, whole, out=np.full_like(part, np.nan), where=whole > 0)
