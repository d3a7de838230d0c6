"""`seek`: a search for each scenario, and the tables of their answers and trials."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from math import inf

from tieline.model.studies.answer import answer
from tieline.model.studies.search import Search
from tieline.model.studies.trial import Surrogate, Trial
from tieline.schemas.options import as_texts
from tieline.schemas.studies import SEEK, SEEK_TRIALS
from tieline.schemas.study_options import SeekOptions
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.studies.scaling import Scaling
from tieline.tasks.studies.totals import Row, as_table, outcome_cells, totals
from tieline.tasks.studies.variant import CaseReader, Unsolved, Variant, require_a_schedule


@dataclass(frozen=True)
class Solved:
    """What is kept of a trial that has a schedule."""

    totals: Row
    surrogate: Surrogate | None


class ScenarioSearch:
    """One scenario's search. It makes a variant of each factor, and solves one at a time."""

    def __init__(self, scenario: str, scaling: Scaling, search: Search) -> None:
        self.scenario = scenario
        self.scaling = scaling
        self.search = search
        self.variants: list[Variant] = []
        self.outcomes: list[Solved | Unsolved] = []
        self._factor = 1.0

    def next_variant(self) -> Variant | None:
        """Return the variant to solve next, or None when the search is over."""
        if (factor := self.search.next_factor()) is None:
            return None
        self._factor = factor
        self.variants.append(self.scaling.variant(factor, (self.scenario,)))
        return self.variants[-1]

    def summarise(self, inputs: Inputs, tables: Tables) -> Solved:
        """Return what the search needs of the current variant's audited tables."""
        surrogate = self.scaling.surrogate(self._factor, self.scenario, inputs, tables)
        return Solved(totals(tables["annual"])[self.scenario], surrogate)

    def take(self, outcome: Solved | Unsolved) -> None:
        """Add the current variant's outcome to the search."""
        if isinstance(outcome, Unsolved):
            trial = Trial(self._factor, gap_pp=0 if outcome.is_proven else inf)
        else:
            figures = (
                outcome.totals[n] or 0 for n in ("curtailment_pct", "gap_pp", "available_mwh")
            )
            rate_pct, gap_pp, available_mwh = figures
            trial = Trial(self._factor, rate_pct, gap_pp, available_mwh, outcome.surrogate)
        self.outcomes.append(outcome)
        self.search.trials.append(trial)

    def answer_row(self) -> Row:
        found = answer(self.search)
        head = {"scenario": self.scenario, "target_pct": self.search.target_pct}
        changes = {
            "present_mw": self.scaling.total_mw,
            "change_mw": self.scaling.change_mw(found.factor),
            "change_low_mw": self.scaling.change_mw(found.factor_low),
            "change_high_mw": self.scaling.change_mw(found.factor_high),
        }
        return head | asdict(found) | changes

    def trial_rows(self) -> list[Row]:
        return [
            {
                **(outcome.totals if isinstance(outcome, Solved) else {}),
                **outcome_cells(outcome),
                "scenario": self.scenario,
                "trial": number,
                "factor": trial.factor,
                "change_mw": self.scaling.change_mw(trial.factor),
                "meets_target": self.search.meets(trial),
            }
            for number, (trial, outcome) in enumerate(
                zip(self.search.trials, self.outcomes, strict=True), start=1
            )
        ]


def plan(options: SeekOptions, reader: CaseReader, rough: bool = False) -> list[ScenarioSearch]:
    """Return a search for each scenario, having checked the case over the range of factors.

    A `rough` one may estimate the marginal rate and the open range, to save a solve.
    """
    assert options.target_pct is not None, "options without a target have been refused"
    reader.check(Variant())
    reader.choose_province(options.province)
    scaling = Scaling.check(as_texts(options.scale), options.between, reader)
    low, high = map(float, options.between)
    search = partial(Search, low, high, options.target_pct, bool(scaling.plants))
    return [
        ScenarioSearch(name, scaling, search(measures_slope=not rough))
        for name in reader.scenarios(options.scenarios)
    ]


def seek_tables(searches: Sequence[ScenarioSearch]) -> Tables:
    """Return `seek` and `seek_trials`. Fail if no trial has a schedule."""
    require_a_schedule(
        [variant for each in searches for variant in each.variants],
        [outcome for each in searches for outcome in each.outcomes],
    )
    return {
        "seek": as_table((each.answer_row() for each in searches), SEEK),
        "seek_trials": as_table(
            (row for each in searches for row in each.trial_rows()), SEEK_TRIALS
        ),
    }


def describe_search(each: ScenarioSearch) -> Row:
    """Return what the manifest says of a study's searches, which differ only in their scenario."""
    return {
        "scale": list(each.scaling.keys),
        "between": [each.search.low, each.search.high],
        "only_wind_and_pv": each.scaling.only_plants,
    }
