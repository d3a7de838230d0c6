"""What a finished calibration publishes: its tables, and `calibration.csv`."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.studies.calibration.fitting import Fitting
from tieline.schemas.calibration import CALIBRATE, ERRORS, TOTALS, TRIALS
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.studies.calibrate import Calibration, Solved
from tieline.tasks.studies.totals import Row, as_table, outcome_cells
from tieline.tasks.studies.variant import require_a_schedule

AT_LIMIT = 0.01  # of the way between a key's ends
RANGE = 10, 90  # percentiles


def results(calibration: Calibration) -> tuple[Tables, bytes]:
    """Return the tables and the file. Fail if no trial has a schedule."""
    trials = calibration.trials
    require_a_schedule(
        [calibration.variants[place] for place in trials],
        [calibration.outcomes[place] for place in trials],
    )
    fitting = Fitting(calibration.problem, trials.values())
    best = next(place for place, trial in trials.items() if (trial.point == fitting.best).all())
    fits, determined = fitting.plausible()
    cells = _cells(calibration, best, fitting.estimate(fits))
    keys = _keys(calibration, fits, determined.tolist(), fitting.effective(fitting.best).tolist())
    tables = {
        "calibrate": as_table(keys, CALIBRATE),
        "calibrate_errors": as_table(_rates(cells, "series", "year", "month"), ERRORS),
        "calibrate_totals": as_table(_rates(cells, "series", "held_back"), TOTALS),
        "calibrate_trials": _trials(calibration, best),
    }
    rows = [
        (fit, key, value)
        for fit, point in enumerate(fits)
        for key, value in calibration.values(point).items()
    ]
    text = pl.DataFrame(rows, ["fit", "key", "value"], orient="row").write_csv()
    # Excel needs the byte order mark to read Chinese names.
    return tables, text.encode("utf-8" if text.isascii() else "utf-8-sig")


def _keys(
    calibration: Calibration, fits: Floats, determined: list[bool], effective: list[bool]
) -> Iterator[Row]:
    for key, shares, is_determined, acts in zip(
        calibration.keys, fits.T, determined, effective, strict=True
    ):
        value = key.value(shares[0])
        yield {
            "key": key.name,
            "is_factor": key.is_factor,
            "before": key.before,
            "value": value,
            "low": key.value(shares.min()),
            "high": key.value(shares.max()),
            "determined": is_determined,
            "at_limit": acts and bool(min(shares[0], 1 - shares[0]) < AT_LIMIT),
            "lower_end": key.low,
            "upper_end": key.high,
            "scaled_value": value * key.own[0] if key.is_factor and len(key.own) == 1 else None,
        }


def _cells(calibration: Calibration, best: int, estimates: Floats) -> pl.DataFrame:
    """Return each cell's energy: as measured, before, at the best fit, and at every fit."""
    before, fitted = calibration.outcomes[0], calibration.outcomes[best]
    assert isinstance(fitted, Solved)
    errors_mwh = (estimates - calibration.problem.measured) * calibration.point_mwh
    return fitted.months.with_columns(
        calibration.cells["held_back"],
        series="name",
        before_mwh=before.months["modelled_mwh"] if isinstance(before, Solved) else np.nan,
        before_of_mwh=calibration.cells["available_mwh"],
        fits_mwh=pl.Series((fitted.months["measured_mwh"].to_numpy() + errors_mwh).clip(0).T),
    )


def _rates(cells: pl.DataFrame, *by: str) -> Iterator[Row]:
    """Yield the rates of each group of cells. Their range is widened to hold the best fit."""
    for group in cells.partition_by(by):
        sums = group.select(pl.col(pl.Float64).sum()).row(0, named=True)
        to_pct = 100 / max(sums["available_mwh"], 1e-9)
        low, high = np.percentile(group["fits_mwh"].to_numpy().sum(0), RANGE)
        before_pct = 100 * sums["before_mwh"] / sums["before_of_mwh"]
        yield group.row(0, named=True) | {
            "months": len(group),
            "available_mwh": sums["available_mwh"],
            "measured_pct": to_pct * sums["measured_mwh"],
            "before_pct": None if np.isnan(before_pct) else before_pct,
            "modelled_pct": to_pct * sums["modelled_mwh"],
            "low_pct": to_pct * min(low, sums["modelled_mwh"]),
            "high_pct": to_pct * max(high, sums["modelled_mwh"]),
            "month_error_pp": group["error_pp"].abs().mean(),
        }


def _trials(calibration: Calibration, best: int) -> pl.DataFrame:
    problem, rows, values = calibration.problem, [], []
    for place, outcome in enumerate(calibration.outcomes):
        row = {"trial": place, "is_best": place == best} | outcome_cells(outcome)
        if isinstance(outcome, Solved):
            errors = outcome.months["error_mwh"].to_numpy()[problem.fitted] / calibration.point_mwh
            row = outcome.totals | row
            row |= {"error_pp": np.sqrt((errors**2).mean()), "bias_pp": errors.mean()}
        rows.append(row)
        values.append(
            {
                key.name: key.value(calibration.trials[place].point[index]) if place else key.before
                for index, key in enumerate(calibration.keys)
            }
        )
    return as_table(rows, TRIALS).hstack(pl.DataFrame(values, dict.fromkeys(values[0], pl.Float64)))
