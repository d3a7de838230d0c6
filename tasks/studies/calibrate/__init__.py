"""`calibrate`: what is fitted to which months, and the variants that the search asks for."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.studies.calibration import Problem as FittingProblem
from tieline.model.studies.calibration import Trial
from tieline.schemas.errors import WARNING, InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.settings import FIT, SHORTFALL
from tieline.schemas.study_options import CalibrateOptions
from tieline.tasks.inputs import Inputs
from tieline.tasks.inputs.findings import quoted
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.outputs.tables.backcast import backcast, measured_months
from tieline.tasks.studies.calibrate.keys import ORIGIN, Key, checked, given_keys, standard_keys
from tieline.tasks.studies.totals import Row, totals
from tieline.tasks.studies.variant import CaseReader, Unsolved, Variant

MEASURED = "profiles/measured_curtailment.csv"
_PERIOD = re.compile(r"(\d{4})年?(?:[-/.年](\d\d?)月?)?")


@dataclass(frozen=True)
class Solved:
    """What is kept of a variant that has a schedule."""

    months: pl.DataFrame  # its table `backcast`, with a row for each cell
    totals: Row


Outcome = Solved | Unsolved


class Calibration:
    """One calibration. `batches` gives the variants to solve, and `take` their outcomes."""

    def __init__(
        self, keys: Sequence[Key], cells: pl.DataFrame, scenario: str, may_bar_shortfall: bool
    ) -> None:
        """`cells` has a row for each measured series and month, with the column `held_back`."""
        self.keys, self.cells, self.scenario = keys, cells, scenario
        self._may_bar_shortfall = may_bar_shortfall
        self.unchanged = Variant(scenarios=(scenario,))
        self.variants: list[Variant] = []  # the unchanged case first
        self.outcomes: list[Outcome] = []
        self.trials: dict[int, Trial] = {}  # by the variant's place in those lists
        fitted = ~cells["held_back"].to_numpy()
        self.point_mwh = float(cells["available_mwh"].to_numpy()[fitted].mean()) / 100
        self.problem = FittingProblem(
            cells["measured_mwh"].to_numpy() / self.point_mwh,
            fitted,
            np.array([key.intervals for key in keys], float),
            np.clip([key.home for key in keys], 0, 1),
        )
        self._points: list[Floats | None] = []

    def values(self, point: Floats) -> dict[str, str]:
        """Return a point as overrides."""
        pairs = zip(self.keys, point, strict=True)
        return {key.name: key.text(key.value(share)) for key, share in pairs}

    def batches(self) -> Iterator[list[Variant]]:
        """Yield the variants to solve side by side, each batch once the last has been taken."""
        from tieline.model.studies.calibration.search import batches  # SciPy is slow to import.

        is_within = all(key.before is not None and 0 <= key.home <= 1 for key in self.keys)
        self._points = [self.problem.home if is_within else None]
        yield [self.unchanged]
        # Values that alone cause a shortfall are not the real ones, and are very slow to solve.
        [before] = self.outcomes
        is_met = isinstance(before, Solved) and not before.totals["shortfall_hours"]
        barred = {SHORTFALL: "false"} if is_met and self._may_bar_shortfall else {}
        nearest = [] if is_within else [self.problem.snapped(self.problem.home[None])]
        for points in chain(nearest, batches(self.problem, self.trials.values())):
            self._points = list(points)
            yield [self._variant(point, barred) for point in points]

    def summarise(self, inputs: Inputs, tables: Tables) -> Solved:
        """Return what the search needs of a variant's audited tables."""
        dispatch = tables["dispatch"].filter(scenario=self.scenario)
        months = backcast(inputs.case.horizon, inputs.measured, dispatch)
        cells = self.cells.select("name", "year", "month")
        months = cells.join(months, on=cells.columns, maintain_order="left")
        return Solved(months, totals(tables["annual"])[self.scenario])

    def take(self, variants: Sequence[Variant], outcomes: Sequence[Outcome]) -> None:
        for variant, outcome, point in zip(variants, outcomes, self._points, strict=True):
            if point is not None:
                self.trials[len(self.variants)] = Trial(point, self.curtailed(outcome))
            self.variants.append(variant)
            self.outcomes.append(outcome)

    def curtailed(self, outcome: Outcome) -> Floats | None:
        """Return each cell's curtailment in points, if there is a schedule.

        A key that changes what is available also changes the energy that a measured rate means.
        So it is the error that is kept.
        """
        if isinstance(outcome, Unsolved):
            return None
        error_mwh = outcome.months["error_mwh"].to_numpy()
        return np.asarray(self.problem.measured + error_mwh / self.point_mwh).round(9)

    def _variant(self, point: Floats, others: dict[str, str]) -> Variant:
        values = self.values(point)
        label = ", ".join(f"{key}={value}" for key, value in values.items())
        return replace(self.unchanged, label=label, overrides=values | others, origin=ORIGIN)


def plan(options: CalibrateOptions, reader: CaseReader) -> Calibration:
    """Check the measurements, the months that are held back, and the case at each key's ends."""
    keys = given_keys(options.ends)
    reader.overrides = {**reader.overrides, FIT: "none"}
    inputs = reader.check(Variant())
    [scenario] = reader.scenarios(options.scenario)
    if not inputs.measured:
        cause = _("there are no measurements to fit; add this file, with a rate for each month")
        raise InputError([Problem(MEASURED, cause)])
    cells = _cells(inputs, options.periods)
    count = len(cells) - int(cells["held_back"].sum())
    if len(keys) > count:
        cause = _(
            "{keys} keys need at least as many monthly measurements, and there are {count} to fit"
        )
        raise InputError([Problem(ORIGIN, cause.format(keys=len(keys), count=count))])
    if not keys and not (keys := standard_keys(inputs)):
        cause = _("no key of the standard list can act on this case; name one to fit")
        raise InputError([Problem(ORIGIN, cause)])
    for key in keys[count:]:
        text = _("{key} is left out, as there are too few measurements").format(key=key.name)
        reader.notes.append(WARNING + _("{file}: {text}").format(file=MEASURED, text=text))
    keys = [checked(key, reader) for key in keys[:count]]
    return Calibration(keys, cells, scenario, SHORTFALL not in reader.overrides)


def _cells(inputs: Inputs, periods: Sequence[str]) -> pl.DataFrame:
    """Return each measured series and month that has wind or PV, and whether it is held back."""
    cells = measured_months(inputs.case, inputs.measured).filter(pl.col("available_mwh") > 0)
    is_held = pl.Series("held_back", [False] * len(cells), pl.Boolean)
    for period in periods:
        if not (found := _PERIOD.fullmatch(period)):
            cause = _("{period} is neither a year nor a month, such as 2024 or 2024-04")
            raise InputError([Problem("--hold-back", cause.format(period=quoted(period)))])
        is_within = cells["year"] == int(found[1])
        if found[2]:
            is_within &= cells["month"] == int(found[2])
        if not is_within.any():
            cause = _("nothing was measured in {period}, within the study")
            raise InputError([Problem("--hold-back", cause.format(period=period))])
        is_held |= is_within
    if is_held.all():
        cause = _("no measurement of wind or PV is left to fit")
        raise InputError([Problem("--hold-back" if periods else MEASURED, cause)])
    return cells.with_columns(is_held)
