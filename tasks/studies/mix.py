"""`measures` with a target: a search for each scenario's cheapest mix, and its tables."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from tieline.model.arrays import Floats
from tieline.model.scenario import SCENARIOS
from tieline.model.studies.mix import Mix, MixSearch
from tieline.model.studies.screening import Screening
from tieline.model.studies.screening.limits import Limits
from tieline.schemas.language import _
from tieline.schemas.studies import MIX, MIX_TRIALS
from tieline.tasks.inputs import Inputs
from tieline.tasks.outputs.tables import Tables
from tieline.tasks.studies.measures import Measure, years
from tieline.tasks.studies.shares import mixed
from tieline.tasks.studies.surplus import by_asset, minimum_mw
from tieline.tasks.studies.totals import Row, as_table, outcome_cells, totals
from tieline.tasks.studies.variant import Unsolved, Variant


@dataclass(frozen=True)
class Solved:
    """What is kept of a variant that has a schedule."""

    annual: pl.DataFrame
    screenings: dict[str, Screening]  # by scenario, and with no measures yet


def summarise(inputs: Inputs, tables: Tables) -> Solved:
    """Return what the searches need of the audited tables of a variant."""
    names = tables["annual"]["scenario"].unique()
    return Solved(tables["annual"], {name: _screening(name, inputs, tables) for name in names})


def _screening(scenario: str, inputs: Inputs, tables: Tables) -> Screening:
    """A group's corridors count as ties. The tables may be those of only one province."""
    case = inputs.case.in_scenario(SCENARIOS[scenario])
    dispatch = tables["dispatch"].filter(scenario=scenario)
    limits = Limits.of(case, minimum_mw(case, dispatch))
    if corridors := inputs.group and inputs.group.corridors:
        sent_mw = corridors.exports_mw(
            corridors.contract_mw.clip(0), -corridors.contract_mw.clip(max=0)
        )
        room_mw = np.vstack(list(corridors.room_mw.clip(0, corridors.spot_limit_mw)))
        limits = limits._replace(
            surplus_mw=limits.surplus_mw - case.by_region(corridors.ends, sent_mw),
            export_mw=case.by_region(corridors.ends, room_mw * SCENARIOS[scenario].spot_is_open),
        )
    others = (case.hydro, case.csp, case.flexible)
    outputs_mw = np.vstack([by_asset(kind, dispatch, "power_mw", case) for kind in others])
    scheduled_mw = case.by_region(np.concatenate([kind.region for kind in others]), outputs_mw)
    provinces = {name.partition(".")[0] for name in dispatch["region"].unique()}
    counted = np.array(
        [not inputs.group or name.partition(".")[0] in provinces for name in case.regions]
    )
    small = case.with_assets(case.renewables.select(np.arange(0)))  # The limits have their sums.
    return Screening(small, limits, (), scheduled_mw, counted)


class ScenarioMix:
    """One scenario's search. It makes a variant of each mix, and solves one at a time."""

    def __init__(
        self,
        scenario: str,
        target_pct: float,
        unchanged: Solved,
        alone: Sequence[tuple[Measure, Solved | Unsolved]],
    ) -> None:
        """`alone` has each measure with its outcome. Those without a cost take no part."""
        self._scenario, self._target_pct = scenario, target_pct
        self._all_names = [measure.variant.label for measure, _outcome in alone]
        priced, outcomes = zip(*(e for e in alone if e[0].annual_cost is not None), strict=True)
        self._names = [measure.variant.label for measure in priced]
        self._effects = [measure.effect for measure in priced]
        own = unchanged.screenings[scenario]
        limits = [
            each.screenings[scenario].unchanged if isinstance(each, Solved) else own.unchanged
            for each in outcomes
        ]
        self._search = MixSearch(
            replace(own, alone=limits),
            target_pct,
            np.array([measure.annual_cost for measure in priced]),
            np.array([effect.whole for effect in self._effects]),
        )
        self._rows: list[Row] = []
        self._years = years(unchanged.annual.filter(scenario=scenario))
        self._thermal_cost = totals(unchanged.annual)[scenario]["thermal_cost"] or 0
        self._shares: Floats = np.zeros(len(priced))
        self.take(unchanged)
        for shares, outcome in zip(np.eye(len(priced)), outcomes, strict=True):
            self._shares = shares
            self.take(outcome)

    def next_variant(self) -> Variant | None:
        """Return the variant to solve next, or None when the search is over."""
        if (shares := self._search.next_shares()) is None:
            return None
        self._shares, scenario = shares, self._scenario
        label = _("{scenario}, mix {trial}").format(scenario=_(scenario), trial=len(self._rows) + 1)
        return Variant(label, scenarios=(scenario,), changes=mixed(self._effects, shares.tolist()))

    def take(self, outcome: Solved | Unsolved) -> None:
        """Add the current variant's outcome to the search."""
        row, mix = outcome_cells(outcome), Mix(self._shares)
        if isinstance(outcome, Solved):
            row |= totals(outcome.annual)[self._scenario]
            thermal_cost = round((row["thermal_cost"] or 0) - self._thermal_cost, 4) / self._years
            mix = Mix(self._shares, row["curtailment_pct"] or 0, thermal_cost, row["gap_pp"] or 0)
            row["total_cost"] = self._search.cost(mix)
        self._search.trials.append(mix)
        self._rows.append(
            row | {"scenario": self._scenario, "meets_target": self._search.meets(mix)}
        )

    def answer_rows(self) -> list[Row]:
        """Return the best mix, or else the cheapest of those that curtail least."""
        search, best = self._search, self._search.best()

        def remoteness(trial: tuple[Mix, Row]) -> tuple[bool, float, float]:
            mix, row = trial
            return mix is not best, round(row["curtailment_pct"] or 0, 6), row["total_cost"]

        trials = zip(search.trials, self._rows, strict=True)
        mix, row = min((each for each in trials if each[1]["status"] == "solved"), key=remoteness)
        changes = mixed(self._effects, mix.shares.tolist())
        row = row | {
            "status": "out_of_reach"
            if not best
            else "found"
            if best.shares.any()
            else "met_already",
            "target_pct": self._target_pct,
            "changes": ", ".join(f"{each.key}={each.value}" for each in changes),
        }
        rows = {name: row | {"measure": name, "share": 0.0} for name in self._all_names}
        for index, (name, share) in enumerate(zip(self._names, mix.shares, strict=True)):
            rows[name] |= {
                "share": share,
                "annual_cost": share * search.costs[index],
                "cost_without": search.cost_without(index) if share else None,
                "whole": bool(search.whole[index]),
            }
        return list(rows.values())

    def trial_rows(self) -> list[Row]:
        trials = zip(self._search.trials, self._rows, strict=True)
        return [
            row | {"trial": number, "measure": name, "share": share}
            for number, (mix, row) in enumerate(trials, 1)
            for name, share in zip(self._names, mix.shares, strict=True)
        ]


def mix_tables(searches: Sequence[ScenarioMix]) -> Tables:
    """Return `mix` and `mix_trials`."""
    return {
        "mix": as_table((row for each in searches for row in each.answer_rows()), MIX),
        "mix_trials": as_table((row for each in searches for row in each.trial_rows()), MIX_TRIALS),
    }
