"""What `calibrate` says: the error on what was held back, the fitted values, and each month."""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from tieline.schemas.language import _
from tieline.tasks.outputs.figures import Figures, number
from tieline.tasks.outputs.report.style import Json, axis, chart, month_axis, numbers, trace
from tieline.tasks.outputs.studies.presentation import (
    Presentation,
    left_out,
    percent,
    rounded,
    without_schedule,
)
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.terms import scenario_name, status_name

MOST_SERIES = 4  # that get a sentence and a chart
FEW_MONTHS = 6  # below this, the drift from month to month is hardly known
LEAST_BIAS_PP = 0.25  # that is worth a warning
LABEL = pl.col("trial").cast(pl.String)
RATES = ("measured_pct", "before_pct", "modelled_pct")


def present(tables: Tables, about: Mapping[str, Any]) -> Presentation:
    """Return the answer, from the tables of `schemas/calibration.py`."""
    keys, errors = tables["calibrate"], tables["calibrate_errors"]
    totals, trials = tables["calibrate_totals"], tables["calibrate_trials"]
    sizes = errors.group_by("series", maintain_order=True).agg(pl.sum("available_mwh"))
    largest = sizes.sort("available_mwh", descending=True, maintain_order=True)["series"]
    shown = largest.head(MOST_SERIES).to_list()
    question = _("Calibrating the scenario {scenario} on measured curtailment: {keys}")
    unsolved = _("There is no schedule for {count} of {total} trials.")
    return Presentation(
        question.format(scenario=scenario_name(about["scenario"]), keys=_(", ").join(keys["key"])),
        [*_errors(totals.filter(pl.col("series").is_in(shown))), *_warnings(keys, errors, trials)],
        ["measured", "before", "best_fit", "plausible", *["held_back"] * errors["held_back"].any()],
        [_by_month(errors.filter(series=series)) for series in shown],
        [_keys(keys), _totals(totals)],
        [
            *_remarks(keys, about),
            *left_out(trials, LABEL, unsolved),
            *without_schedule(trials.head(1), pl.lit(_("the unchanged case"))),
        ],
        [_months(errors), _trials(trials, keys)],
    )


def _errors(totals: pl.DataFrame) -> Iterator[str]:
    if not totals["held_back"].any():
        yield _("Nothing was held back, so how well the fit predicts is not known.")
    for row in totals.sort("held_back", descending=True, maintain_order=True).to_dicts():
        figures = {
            name: percent(row[f"{name}_pct"]) for name in ("measured", "modelled", "low", "high")
        }
        figures |= {"series": row["series"], "month": f"{row['month_error_pp']:.1f}"}
        if not row["held_back"]:
            yield _(
                "In the fitted months, the best fit gives {modelled} curtailed ({series}), where "
                "{measured} was measured. A month is off by {month} points on average, and the "
                "likely range is {low} to {high}."
            ).format(**figures)
            continue
        yield _(
            "In the months held back, the best fit predicts {modelled} curtailed ({series}), "
            "where {measured} was measured: an error of {error:+z.1f} points."
        ).format(**figures, error=row["modelled_pct"] - row["measured_pct"])
        is_held = row["low_pct"] - 0.05 <= row["measured_pct"] <= row["high_pct"] + 0.05
        yield (
            _("The likely range, {low} to {high}, holds that.")
            if is_held
            else _("The likely range, {low} to {high}, misses that.")
        ).format(**figures)


def _warnings(keys: pl.DataFrame, errors: pl.DataFrame, trials: pl.DataFrame) -> Iterator[str]:
    if errors.remove("held_back").n_unique(["year", "month"]) < FEW_MONTHS:
        text = _("With fewer than {count} months fitted, the range is rough and often too narrow.")
        yield text.format(count=FEW_MONTHS)
    best = trials.filter("is_best").row(0, named=True)
    if abs(best["bias_pp"]) >= LEAST_BIAS_PP:
        text = _("No trial matched the measured total: the best is off by {bias:+.1f} points.")
        yield text.format(bias=best["bias_pp"])
    if at_limit := keys.filter("at_limit")["key"].to_list():
        text = _("At its limit: {keys}. Wider ends, or another key, may fit better.")
        yield text.format(keys=_(", ").join(at_limit))
    if hours := best["shortfall_hours"]:
        yield _("The best fit has a shortfall in {hours:g} hours.").format(hours=hours)


def _remarks(keys: pl.DataFrame, about: Mapping[str, Any]) -> Iterator[str]:
    if unknown := keys.remove("determined")["key"].to_list():
        text = _("Not determined by the measurements: {keys}. Other values fit as well.")
        yield text.format(keys=_(", ").join(unknown))
    yield _(
        "To use the fit, copy calibration.csv into the case's folder. `tieline ensemble` then "
        "gives any answer with its range."
    )
    if about["overrides"]:
        yield _("calibration.csv does not hold the changes of --set, and the fit rests on them.")


def _yes(flag: bool) -> str:
    return _("yes") if flag else _("no")


def _value(value: float | None, is_factor: bool) -> str:
    if value is not None and is_factor:
        return f"x{value:.3f}"
    return number(value, digits=0 if abs(value or 0) >= 1000 else 1 if abs(value or 0) >= 10 else 3)


def _keys(keys: pl.DataFrame) -> Figures:
    header = [_("key"), _("before"), _("best fit"), _("plausible"), _("allowed"), _("determined")]
    rows = []
    for row in keys.to_dicts():
        names = "before", "value", "low", "high", "lower_end", "upper_end"
        before, best, low, high, lower, upper = (_value(row[n], row["is_factor"]) for n in names)
        if row["scaled_value"] is not None:
            best = f"{best} = {rounded(row['scaled_value'])}"
        spans = low + _(" to ") + high, lower + _(" to ") + upper
        rows.append([row["key"], before, best, *spans, _yes(row["determined"])])
    return Figures(_("The fitted values"), header, rows)


def _rates(title: str, table: pl.DataFrame, labels: Mapping[str, pl.Expr]) -> Figures:
    header = [*labels, _("held back"), _("measured (%)"), _("before (%)"), _("best fit (%)")]
    header += [_("error (points)"), "P10 (%)", "P90 (%)"]
    names = table.select(each.alias(str(n)) for n, each in enumerate(labels.values())).rows()
    rows = [
        [
            *own,
            _yes(row["held_back"]),
            *(number(row[name]) for name in RATES),
            number(row["modelled_pct"] - row["measured_pct"], sign="+"),
            *(number(row[name]) for name in ("low_pct", "high_pct")),
        ]
        for own, row in zip(names, table.to_dicts(), strict=True)
    ]
    return Figures(title, header, rows, labels=len(labels) + 1)


def _totals(totals: pl.DataFrame) -> Figures:
    return _rates(_("Modelled against measured"), totals, {_("Series"): pl.col("series")})


def _months(errors: pl.DataFrame) -> Figures:
    month = pl.date("year", "month", 1).dt.strftime("%Y-%m")
    return _rates(_("Errors by month"), errors, {_("Series"): pl.col("series"), _("month"): month})


def _trials(trials: pl.DataFrame, keys: pl.DataFrame) -> Figures:
    header = [_("trial"), _("status"), *keys["key"], _("error (points)"), _("bias (points)")]
    rows = [
        [
            str(row["trial"]),
            _("best fit") if row["is_best"] else status_name(row["status"]),
            *(
                _value(row[key], is_factor)
                for key, is_factor in keys.select("key", "is_factor").rows()
            ),
            number(row["error_pp"]),
            number(row["bias_pp"], sign="+"),
            number(row["gap_pp"]),
        ]
        for row in trials.to_dicts()
    ]
    return Figures(_("The trials"), [*header, _("gap (points)")], rows, labels=2)


def _by_month(errors: pl.DataFrame) -> Json:
    months, x = month_axis(errors, most_labels=6)

    def drawn(meaning: str, kind: str, rates: pl.Expr, **options: object) -> Json:
        y = numbers(errors.select(rates).to_series().fill_null(float("nan")))
        return trace(meaning, kind, x=months, y=y, **options)

    measured, is_held = pl.col("measured_pct"), pl.col("held_back")
    edge = {"mode": "lines", "line": {"width": 0}}
    band = {"fill": "tonexty", "fillcolor": "rgba(47, 111, 176, 0.18)"}
    traces = [
        drawn("measured", "bar", pl.when(~is_held).then(measured)),
        drawn("held_back", "bar", pl.when(is_held).then(measured)),
        drawn("plausible", "scatter", pl.col("low_pct"), name="P10", **edge),
        drawn("plausible", "scatter", pl.col("high_pct"), name="P90", **edge | band),
        drawn("before", "scatter", pl.col("before_pct"), line={"dash": "dot"}),
        drawn("best_fit", "scatter", pl.col("modelled_pct")),
    ]
    y = axis(_("Curtailed (% of available)"), hoverformat=".2f")
    return chart(errors["series"][0], traces, x, y, barmode="overlay", height=380)
