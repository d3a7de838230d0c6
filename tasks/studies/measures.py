"""`measures`: the remedies of measures.csv, and the table of what each one saves."""

import calendar
from collections.abc import Sequence
from dataclasses import dataclass, replace

import polars as pl

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.studies import MEASURES, MEASURES_FILE
from tieline.schemas.study_options import MeasuresOptions
from tieline.tasks.inputs.findings import Findings, quoted
from tieline.tasks.inputs.folder import CaseFolder
from tieline.tasks.inputs.names import is_plain
from tieline.tasks.inputs.sources.drafts import read_or_offer
from tieline.tasks.inputs.tables.reader import Table, read_table
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.studies.shares import Effect
from tieline.tasks.studies.totals import NOISE_MWH, Row, as_table, outcome_cells, saving, totals
from tieline.tasks.studies.variant import CaseReader, Unsolved, Variant, require_a_schedule

MOST_MEASURES, MOST_IN_A_MIX = 100, 20


@dataclass(frozen=True)
class Measure:
    variant: Variant  # its label is the measure's name
    annual_cost: float | None = None
    effect: Effect | None = None  # None for a standard measure, which is never part of a mix

    @property
    def changes(self) -> str:
        """What it changes, as keys and values."""
        changes = dict(self.variant.overrides)
        changes |= {
            _("{name} limits").format(name=name): f"x{by:g}"
            for name, by in self.variant.limit_factors.items()
        }
        if battery := self.variant.battery:
            fields = ("region", "generate_mw", "energy_mwh")
            changes |= {f"{battery.name}.{name}": str(getattr(battery, name)) for name in fields}
        return ", ".join(f"{key}={value.removesuffix('.0')}" for key, value in changes.items())


@dataclass(frozen=True)
class Plan:
    unchanged: Variant
    measures: list[Measure] | None  # None without measures.csv: the standard list is tried


def plan(options: MeasuresOptions, reader: CaseReader) -> Plan:
    """Read measures.csv, and check that the case can be read with each measure."""
    inputs = reader.check(Variant())
    reader.choose_province(options.province)
    unchanged = Variant(scenarios=reader.scenarios(options.scenarios))
    findings = Findings()
    folder = CaseFolder(reader.folder, inputs.settings, findings)
    table = read_or_offer(folder, _read)
    if options.target_pct is not None:
        _require_costs(table)
    if not table.found:
        return Plan(unchanged, None)
    groups = table.frame.partition_by("measure", maintain_order=True)
    if not 1 <= len(groups) <= MOST_MEASURES:
        cause = _(
            "it has {count} measures, and may have 1 to {most}. Without it, a standard list is"
            " tried"
        ).format(count=len(groups), most=MOST_MEASURES)
        raise InputError([Problem(table.file, cause)])
    measures = [_measure(rows, table, unchanged, reader, findings) for rows in groups]
    findings.raise_problems()
    reader.notes += findings.notes
    reader.hashes |= folder.hashes
    return Plan(unchanged, measures)


def _read(folder: CaseFolder) -> Table:
    table = read_table(folder, MEASURES_FILE)
    folder.findings.raise_problems()
    return table


def _require_costs(table: Table) -> None:
    """Refuse a target unless the cheapest mix can be sought."""
    count = table.frame.drop_nulls("annual_cost")["measure"].n_unique() if table.found else 0
    if not 1 <= count <= MOST_IN_A_MIX:
        cause = _(
            "the cheapest mix for a target needs 1 to {most} measures with an annual_cost, and"
            " there are {count}"
        )
        raise InputError([Problem(table.file, cause.format(most=MOST_IN_A_MIX, count=count))])


def _measure(
    rows: pl.DataFrame, table: Table, unchanged: Variant, reader: CaseReader, findings: Findings
) -> Measure:
    """Return the measure of these rows. Each problem is reported with its line in the file."""
    name, lines = rows["measure"][0], dict(rows.select("key", "line").rows())
    if not is_plain(name):
        cause = _("{name} has a character that cannot be shown").format(name=quoted(name))
        findings.refuse(Problem(table.file, cause, rows["line"][0], "measure"))
    for key, line in rows.filter(~pl.col("key").is_first_distinct()).select("key", "line").rows():
        cause = _("{name} already changes {key}").format(name=quoted(name), key=quoted(key))
        findings.refuse(Problem(table.file, cause, line, "key"))
    overrides = dict(rows.select("key", "value").rows())
    variant = replace(
        unchanged, label=name, overrides=overrides, origin=_("{file}, key").format(file=table.file)
    )
    effect = None
    try:
        effect = Effect.of(overrides, reader.first, reader.check(variant))
        effect.whole |= rows["whole"].any()
    except InputError as error:
        for problem in error.problems:
            line = lines.get(problem.file.removeprefix(f"{variant.origin} "))
            text = _("with {name}, {problem}")
            cause = problem.cause if line else text.format(name=quoted(name), problem=str(problem))
            findings.refuse(Problem(table.file, cause, line or rows["line"][0]))
    costs = rows["annual_cost"].drop_nulls()
    if len(costs) > 1 and costs.n_unique() == 1 and costs[0]:
        text = _("{name} has one cost on {count} rows; all count")
        findings.warn(table.file, text.format(name=quoted(name), count=len(costs)))
    return Measure(variant, float(costs.sum()) if len(costs) else None, effect)


def measures_tables(
    unchanged: Variant,
    reference: pl.DataFrame | Unsolved,
    measures: Sequence[Measure],
    outcomes: Sequence[pl.DataFrame | Unsolved],
) -> Tables:
    """Return `measures`, from the `annual` tables of the unchanged case and of each measure."""
    require_a_schedule([unchanged, *(each.variant for each in measures)], [reference, *outcomes])
    before = {} if isinstance(reference, Unsolved) else totals(reference)
    rows = [
        _row(measure, outcome, scenario, before.get(scenario))
        for measure, outcome in zip(measures, outcomes, strict=True)
        for scenario in unchanged.scenarios
    ]
    return {"measures": as_table(rows, MEASURES)}


def _row(
    measure: Measure, outcome: pl.DataFrame | Unsolved, scenario: str, before: Row | None
) -> Row:
    row: Row = outcome_cells(outcome) | {
        "measure": measure.variant.label,
        "scenario": scenario,
        "changes": measure.changes,
        "annual_cost": measure.annual_cost,
        "unchanged_curtailment_pct": before and before["curtailment_pct"],
    }
    if isinstance(outcome, Unsolved):
        return row
    after = totals(outcome).get(scenario)
    if before is None:
        return (after or {}) | row
    if after is None:  # The measure cannot change this scenario, which was not solved again.
        return before | row | _savings(before, before) | {"saved_gap_mwh": 0.0}
    row = after | row | _savings(before, after)
    if measure.annual_cost is not None and row["saved_mwh"] > NOISE_MWH:
        cost = measure.annual_cost * years(outcome.filter(scenario=scenario))
        row["cost_per_mwh_saved"] = cost / row["saved_mwh"]
    return row


def _savings(before: Row, after: Row) -> Row:
    def change(name: str) -> float | None:
        return None if None in (before[name], after[name]) else after[name] - before[name]

    changes = {"thermal_cost_change": change("thermal_cost"), "co2_change_t": change("co2_t")}
    return saving(before, after) | changes


def years(annual: pl.DataFrame) -> float:
    """Return the length of the horizon, each part as a share of its own calendar year."""
    parts = annual.select("year", "hours").rows()
    return float(sum(hours / 24 / (365 + calendar.isleap(year)) for year, hours in parts))
