"""`plan`: a variant for each year, a search for its headroom, and the tables of all years."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import polars as pl

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.plan import FLEET, HEADROOM, PLAN
from tieline.schemas.settings import SHORTFALL, YEAR
from tieline.schemas.study_options import PlanOptions, SeekOptions
from tieline.tasks.inputs import Inputs
from tieline.tasks.inputs.changes import as_changes
from tieline.tasks.inputs.plan import planned_years
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.totals import total
from tieline.tasks.studies import seek
from tieline.tasks.studies.totals import Row, as_table, outcome_cells
from tieline.tasks.studies.variant import CaseReader, Unsolved, Variant, require_a_schedule

KEPT = ("annual", "power_balance", "energy_balance")


@dataclass
class Year:
    """One year of the plan. Its own solve is the first trial of each of its searches."""

    year: int
    scenarios: tuple[str, ...]
    fleet: Row  # its peak load and its capacities
    searches: list[seek.ScenarioSearch]
    outcome: Tables | Unsolved = field(default_factory=dict)

    @property
    def variant(self) -> Variant:
        return self.dated(Variant("", scenarios=self.scenarios))

    def dated(self, variant: Variant) -> Variant:
        """Return a variant of the case as one of this year."""
        label = f"{self.year} " + variant.label if variant.label else str(self.year)
        return replace(variant, label=label, overrides={YEAR: str(self.year), **variant.overrides})

    def summarise(self, inputs: Inputs, tables: Tables) -> Tables:
        """Return what is kept of the year's audited tables, and begin its searches with them."""
        for search in self.searches:
            search.next_variant()
            search.take(search.summarise(inputs, tables))
        return {name: tables[name] for name in KEPT}


def plan(options: PlanOptions, reader: CaseReader) -> list[Year]:
    """Return the years, having checked that the case can be read in each of them."""
    reader.overrides = {SHORTFALL: "true", **reader.overrides}
    numbers = options.chosen_years or planned_years(reader.folder, as_changes(reader.overrides))
    if not numbers:
        cause = _("the case has no plan.csv, so name the years, as in --years 2025,2030")
        raise InputError([Problem("--years", cause)])
    years, notes = [], {}
    for number in numbers:
        own = CaseReader(reader.folder, {**reader.overrides, YEAR: str(number)})
        own.hashes = reader.hashes
        try:
            years.append(_year(number, options, own))
        except InputError as error:
            # After a year that is valid, or in the search, it is the year that is at fault.
            error.problems = tuple(
                _in_year(each, number) if years or each.file == "--scale" else each
                for each in error.problems
            )
            raise
        notes[number] = own.notes
        if len(years) == 1:
            reader.first, reader.province = own.first, own.province
    for number, own_notes in notes.items():
        for note in (each for each in own_notes if each not in reader.notes):
            is_common = all(note in each for each in notes.values())
            reader.notes.append(note if is_common else note + f" [{number}]")
    return years


def _year(number: int, options: PlanOptions, reader: CaseReader) -> Year:
    searches = []
    if options.target_pct is None:
        reader.check(Variant())
        reader.choose_province(options.province)
    else:
        target = SeekOptions(curtailment=options.target_pct, scenarios=options.scenarios)
        searches = seek.plan(replace(target, province=options.province), reader, rough=True)
    fleet = _fleet(reader.first, reader.province)
    return Year(number, reader.scenarios(options.scenarios), fleet, searches)


def _in_year(problem: Problem, year: int) -> Problem:
    cause = _("in {year}, {cause}").format(year=year, cause=problem.cause)
    file = "--utilisation" if problem.file == "--scale" else problem.file
    is_dated = problem.column in (str(year), "unit")
    return problem if is_dated else replace(problem, file=file, cause=cause)


def _fleet(inputs: Inputs, province: str | None) -> Row:
    """Return the peak load, and the capacities in the last step: of one province, or of all."""
    case = inputs.case
    is_own = np.array([not province or each.startswith(f"{province}.") for each in case.regions])
    row = {"peak_load_mw": float(case.load_mw[is_own].sum(0).max())} | dict.fromkeys(FLEET, 0.0)
    for kind in case.plants:
        for label, region, mw in zip(kind.labels, kind.region, kind.rating_mw[:, -1], strict=True):
            if f"{label}_mw" in FLEET and is_own[region]:
                row[f"{label}_mw"] += float(mw)
    return row


def plan_tables(years: Sequence[Year]) -> Tables:
    """Return `plan`, and the balances and searches of all years. Fail if none has a schedule."""
    require_a_schedule([each.variant for each in years], [each.outcome for each in years])
    rows, parts = [], dict[str, list[pl.DataFrame]]()
    for each in years:
        own: Tables = {}
        if not isinstance(each.outcome, Unsolved):
            own = {name: _asked_for(table, each.scenarios) for name, table in each.outcome.items()}
            own |= seek.seek_tables(each.searches) if each.searches else {}
        rows += [_row(each, scenario, own) for scenario in each.scenarios]
        for name in (name for name in own if name != "annual"):
            year = [] if "year" in own[name] else [pl.lit(each.year, pl.Int64).alias("year")]
            parts.setdefault(f"plan_{name}", []).append(own[name].select(*year, pl.all()))
    return {"plan": as_table(rows, PLAN)} | {name: pl.concat(own) for name, own in parts.items()}


def _asked_for(table: pl.DataFrame, scenarios: Sequence[str]) -> pl.DataFrame:
    """Return a table without the baseline, where that was solved only to clear a market on."""
    return table.filter(pl.col("scenario").is_in(scenarios)) if "scenario" in table else table


def _row(year: Year, scenario: str, tables: Tables) -> Row:
    row = {"year": year.year, "scenario": scenario} | outcome_cells(year.outcome) | year.fleet
    if "annual" in tables:
        annual = tables["annual"].filter(scenario=scenario)  # Two rows if it crosses a New Year.
        row |= (annual if len(annual) == 1 else total(annual, "scenario")).row(0, named=True)
    if "seek" in tables:
        found = tables["seek"].filter(scenario=scenario).row(0, named=True)
        row |= {name: found[column] for name, column in HEADROOM.items()}
    return row
