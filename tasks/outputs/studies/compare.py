"""What `compare` says: how the results moved, which inputs differ, and what each change did."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from tieline.schemas.compare import JOINT
from tieline.schemas.language import N_, _, listing
from tieline.tasks.outputs.codes import field_name, input_name
from tieline.tasks.outputs.energy import (
    DisplayUnit,
    energy_unit,
    metric_digits,
    money_unit,
)
from tieline.tasks.outputs.figures import NOTHING, Figures, number
from tieline.tasks.outputs.headers import header
from tieline.tasks.outputs.prices import price_unit
from tieline.tasks.outputs.report.style import Json, axis, chart, literal, numbers, trace
from tieline.tasks.outputs.studies.presentation import Presentation, percent, under
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import scenario_name

About = Mapping[str, Any]

MAIN = (
    *("wind_curtailment_pct", "pv_curtailment_pct", "available_mwh", "curtailed_mwh"),
    *("utilisation_pct", "load_mwh", "thermal_mwh", "thermal_cost", "unserved_mwh", "gap_pp"),
    *("mean_price", "wind_capture_price", "pv_capture_price"),
)
MONEY = ("cost", "payment", "revenue")  # the endings of figures in the currency
FEW_CHANGES, MOST_CHANGES = 20, 1000  # that the terminal shows, and that the page does
LEAST_SHOWN_PP = 0.005
EFFECT = pl.col("change_pp").abs()
IS_UNCLEAR = EFFECT.is_between(LEAST_SHOWN_PP, "gap_pp")
OBSTACLES = {
    "horizon": N_("The runs cover different times, so their changes cannot be solved apart."),
    "provinces": N_("The runs have other provinces, so their changes cannot be solved apart."),
}


def present(tables: Tables, about: About) -> Presentation:
    """Return the answer, from the table `compare`, and from `changes` and `steps` if there are."""
    figures, moves = tables["compare"], _moves(tables["compare"])
    changes, steps = (tables.get(name, pl.DataFrame()) for name in ("changes", "steps"))
    if len(steps):
        names = [JOINT.join(map(input_name, each.split(JOINT))) for each in steps["table"]]
        steps = steps.with_columns(table=pl.Series(names))
    is_given = (pl.col("old").fill_null(0) != 0) | (pl.col("new").fill_null(0) != 0)
    main = figures.filter(pl.col("metric").is_in(MAIN), is_given.any().over("metric"))
    known = figures.filter(pl.coalesce("old", "new").is_not_null().any().over("metric"))
    is_few = len(changes) <= FEW_CHANGES
    listed = [_changes(changes)] if len(changes) else []
    return Presentation(
        _("Two runs compared"),
        [*_answer(moves), *_lengths(figures), *_largest(steps), *_inputs(tables, about)],
        steps["scenario"].unique(maintain_order=True).to_list() if len(steps) else [],
        [_chart(steps)] if len(steps) else [],
        [
            _runs(about),
            *([_steps(steps)] if len(steps) else []),
            *listed * is_few,
            *_figures(_("The main figures"), main, about),
        ],
        list(_remarks(moves, steps)),
        [*listed * (not is_few), *_figures(_("All figures"), known, about)],
    )


def _moves(figures: pl.DataFrame) -> list[Json]:
    """Return the utilisation over each run's whole horizon, for the scenarios that both have."""

    def of(side: str, metric: str) -> pl.Expr:
        return pl.col(side).filter(pl.col("metric") == metric)

    rates = {
        side: 100 - 100 * of(side, "curtailed_mwh").sum() / of(side, "available_mwh").sum()
        for side in ("old", "new")
    }
    gaps = [of(side, "gap_pp").max() for side in rates]
    noises = [100 * of(side, "noise_mwh").max() / of(side, "available_mwh").max() for side in rates]
    gap_pp = pl.sum_horizontal(*gaps, *noises)
    moves = figures.group_by("scenario", maintain_order=True).agg(**rates, gap_pp=gap_pp)
    is_cleared = pl.col("scenario") == "market"  # and so as sure as the baseline
    moves = moves.with_columns(pl.when(is_cleared).then(pl.first("gap_pp")).otherwise("gap_pp"))
    return moves.drop_nans(list(rates)).to_dicts()


def _answer(moves: list[Json]) -> Iterator[str]:
    for row in moves:
        old, new = percent(row["old"], 2), percent(row["new"], 2)
        yield (
            _("Utilisation {scenario} stayed at {new}.")
            if old == new
            else _("Utilisation {scenario} moved from {old} to {new}.")
        ).format(scenario=under(row["scenario"]), old=old, new=new)
    if not moves:
        yield _("One of the runs has no wind or PV, and so no utilisation to compare.")


def _lengths(figures: pl.DataFrame) -> Iterator[str]:
    old, new = figures.filter(metric="hours", scenario="baseline").select("old", "new").sum().row(0)
    if old != new:
        text = _("The old run covers {old:,g} hours, and the new one {new:,g}.")
        yield text.format(old=old, new=new)


def _largest(steps: pl.DataFrame) -> Iterator[str]:
    for rows in steps.partition_by("scenario") if len(steps) else ():
        largest = rows.top_k(1, by=EFFECT).filter(EFFECT.ge(LEAST_SHOWN_PP)).remove(IS_UNCLEAR)
        for row in largest.to_dicts():
            yield (
                _("The largest effect {scenario} is from {table}: {points} points more curtailed.")
                if row["change_pp"] > 0
                else _(
                    "The largest effect {scenario} is from {table}: {points} points less curtailed."
                )
            ).format(
                scenario=under(row["scenario"]),
                table=row["table"],
                points=number(abs(row["change_pp"])),
            )


def _inputs(tables: Tables, about: About) -> Iterator[str]:
    if "changes" not in tables:
        yield from _without_inputs(about)
    elif tables["changes"].is_empty():
        yield _("No input differs.")
    else:
        names = list(map(input_name, tables["changes"]["table"].unique(maintain_order=True)))
        yield _("The inputs differ in: {tables}.").format(tables=listing(names))
        if about["obstacle"]:
            yield _(OBSTACLES[about["obstacle"]])
        elif "steps" not in tables:
            yield _("Add --explain to see what each table's changes did.")


def _without_inputs(about: About) -> Iterator[str]:
    texts = {
        "absent": _("{folder} has no inputs/, so only the results are compared."),
        "changed": _("inputs/ has been edited in {folder}, so only the results are compared."),
    }
    for run in (about["old"], about["new"]):
        if run["inputs"] in texts:
            yield texts[run["inputs"]].format(folder=run["folder"])
    old, new = about["old"]["hashes"], about["new"]["hashes"]
    if files := [file for file in old | new if old.get(file) != new.get(file)]:
        names = listing([*files[:FEW_CHANGES], *"…" * (len(files) > FEW_CHANGES)])
        yield _("The manifests show that these files differ: {files}.").format(files=names)


def _remarks(moves: list[Json], steps: pl.DataFrame) -> Iterator[str]:
    for row in moves:
        if LEAST_SHOWN_PP <= abs(row["new"] - row["old"]) <= row["gap_pp"]:
            text = _("The change {scenario} is so small that it may be due to the solver.")
            yield text.format(scenario=under(row["scenario"]))
    for rows in steps.partition_by("scenario") if len(steps) else ():
        if unclear := rows.filter(IS_UNCLEAR)["table"].to_list():
            text = _("These steps {scenario} may be due to the solver: {names}.")
            yield text.format(scenario=under(rows["scenario"][0]), names=listing(unclear))
    if len(steps) and (steps["step"] > 1).any():
        yield _(
            "Each step is on top of the earlier ones. Another order may split the total otherwise."
        )


def _runs(about: About) -> Figures:
    rows = [
        [
            side,
            run["case"],
            run["label"] or NOTHING,
            _("; ").join(map("=".join, (run["overrides"] or {}).items())) or NOTHING,
            run["run_id"],
        ]
        for side, run in ((_("Old run"), about["old"]), (_("New run"), about["new"]))
    ]
    return Figures(_("The runs"), ["", _("Case"), _("Label"), _("What-if"), _("Run")], rows, 5)


def _changes(changes: pl.DataFrame) -> Figures:
    rows = changes.select("table", "name", "field", "old", "new").head(MOST_CHANGES)
    title = _("The inputs that differ")
    if len(changes) > MOST_CHANGES:
        title = _("The first inputs that differ. compare.xlsx has all {count:,}")
    names = list(map(header, rows.columns))
    cells = [
        [input_name(table), name, field_name(table, field), old, new]
        for table, name, field, old, new in rows.fill_null(NOTHING).rows()
    ]
    return Figures(title.format(count=len(changes)), names, cells, labels=3)


def _steps(steps: pl.DataFrame) -> Figures:
    names = [*map(header, ("scenario", "table", "change_pp", "curtailment_pct"))]
    names.append(_("Gap or noise (points)"))
    rows = [
        [
            scenario_name(row["scenario"]),
            row["table"],
            number(row["change_pp"], sign="+"),
            number(row["curtailment_pct"]),
            number(row["gap_pp"]),
        ]
        for row in steps.iter_rows(named=True)
    ]
    return Figures(_("Curtailment after each step"), names, rows, labels=2)


def _figures(title: str, figures: pl.DataFrame, about: About) -> Iterator[Figures]:
    """Yield a table for each year, with a row for each figure."""
    energy = energy_unit(figures.filter(metric="available_mwh").select("old", "new").to_numpy())
    currency = " / ".join(dict.fromkeys(about[side]["currency"] for side in ("old", "new")))
    costs = figures.filter(metric="thermal_cost").select("old", "new").to_numpy()
    price = DisplayUnit(price_unit(currency), 1)
    units = {"mwh": energy, "price": price} | dict.fromkeys(MONEY, money_unit(costs, currency))
    for year in figures.partition_by("old_year", "year"):
        scenarios = year["scenario"].unique(maintain_order=True).to_list()
        rows = []
        for (metric,), own in year.partition_by("metric", as_dict=True).items():
            unit, size = units.get(metric.rpartition("_")[2], ("", 1))
            digits = metric_digits(metric)
            found = own.select("scenario", "old", "new", "change").rows_by_key(
                "scenario", unique=True
            )
            rows.append([header(metric, unit)])
            for old, new, change in (found.get(name, [None] * 3) for name in scenarios):
                rows[-1] += [number(each, size, digits=digits) for each in (old, new)]
                rows[-1].append(number(change, size, "+", digits))
        years = dict.fromkeys(str(each) for each in year.select("old_year", "year").row(0) if each)
        names = [""]
        for scenario in map(scenario_name, scenarios):
            names += [_("{scenario}: old").format(scenario=scenario), _("New"), _("Change")]
        yield Figures(f"{title} · {' → '.join(years)}", names, rows)


def _chart(steps: pl.DataFrame) -> Json:
    traces = [
        trace(
            rows["scenario"][0],
            "bar",
            orientation="h",
            x=numbers(rows["change_pp"]),
            y=list(map(literal, rows["table"])),
        )
        for rows in steps.partition_by("scenario")
    ]
    x = axis(_("Change in curtailment (points)"), showgrid=True, zeroline=True, hoverformat="+.2f")
    y = axis("", type="category", autorange="reversed", showgrid=False)
    return chart("", traces, x, y, hovermode="y unified", height=90 + 22 * len(steps))
