"""The incumbent: the best schedule and the best bounds that are known so far for a scenario."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import groupby, pairwise

from tieline.model.case import Case
from tieline.model.dispatch.sharing import share_in_proportion
from tieline.model.horizon import Month
from tieline.model.jobs import Done, Job, Stage, period_of
from tieline.model.methods.annual.bound.stores import has_store_program, store_bound_mwh
from tieline.model.methods.annual.full_milp import Found, allowed_gap_mwh, is_small, prove
from tieline.model.methods.annual.heuristic.boundary_states import HorizonPlan
from tieline.model.methods.annual.heuristic.fix_and_optimise import (
    can_lower_cost,
    can_lower_waste,
    lower_cost,
    lower_waste,
)
from tieline.model.methods.annual.heuristic.subproblem import (
    Subproblem,
    SubproblemResult,
    solve_subproblem,
)
from tieline.model.objective import waste_mwh
from tieline.model.schedule import MonthSolve, Schedule, Solution
from tieline.model.state import Boundary, State

Span = tuple[int, int]  # steps from one month's start to the same or a later month's stop

_BOUND_ROUNDING = 1e-7  # of the load
_STEPS_AT_ONCE = 800  # a horizon up to this long is improved as one, across its month ends


class Incumbent:
    def __init__(self, name: str, case: Case, plan: HorizonPlan, persistent: bool = True) -> None:
        self.persistent = persistent  # it uses every way to find a schedule
        self.name, self.case, self._plan = name, case, plan
        self.months = case.horizon.months()
        self.horizon: Span = 0, len(case.horizon)
        self._month_ends = dict(plan.month_ends)
        self._solved: dict[Span, Schedule] = {}
        self._searched: set[Span] = set()  # for a higher bound
        self._seconds: dict[Month, float] = defaultdict(float)
        self._cached: dict[Month, bool] = defaultdict(lambda: True)
        self._years = {
            year: (months[0].start, months[-1].stop)
            for year, group in groupby(self.months, lambda month: month.year)
            if (months := list(group))
        }
        self._bounds: dict[Span, float] = defaultdict(float)
        for month, bound_mwh in zip(self.months, plan.bounds.month_mwh, strict=True):
            self._raise_bound((month.start, month.stop), bound_mwh)
        for year, bound_mwh in plan.bounds.year_mwh.items():
            self._raise_bound(self._years[year], bound_mwh)

    def unsolved(self) -> list[Span]:
        return [span for span in self._spans() if span not in self._solved]

    def subproblem_job(
        self, stage: Stage, span: Span, like: Schedule | None = None
    ) -> Job[SubproblemResult]:
        plan, steps = self._plan, slice(*span)
        shares = dict(zip(self.months, plan.bounds.share_mwh, strict=True))
        problem = Subproblem(
            Boundary(self._month_ends.get(span[0]), self._month_ends.get(span[1])),
            plan.commitment.window(steps),
            sum(max(shares[month], 0) for month in self._months_in(span)),
            None if like is None else like.thermal_units[:, steps],
            self.persistent,
        )
        return Job(
            stage,
            self.name,
            self.period(span),
            solve_subproblem,
            (self.case.window(steps), problem),
        )

    def take_result(self, span: Span, done: Done[SubproblemResult]) -> None:
        """Keep a subproblem's schedule. Without one, free its ends to join its neighbours."""
        self._charge(span, done.seconds, done.cached)
        if done.value.schedule is not None:
            self._solved[span] = done.value.schedule
        else:
            for step in span:
                self._month_ends.pop(step, None)

    def start_from(self, schedule: Schedule) -> None:
        """Begin again, from the month ends of a schedule that keeps every constraint."""
        states = {m.start: State.within(self.case, m.start, schedule) for m in self.months}
        self._month_ends, self._solved = {step: s for step, s in states.items() if s}, {}

    def keep_if_better(self, span: Span, schedule: Schedule) -> None:
        """Take a subproblem from a schedule that shares its ends."""
        case, offered = self.case.window(slice(*span)), schedule.window(slice(*span))
        kept = self._solved.get(span)
        if kept is None or waste_mwh(case, offered).sum() < waste_mwh(case, kept).sum():
            self._solved[span] = offered

    def adopt(self, schedule: Schedule) -> None:
        self._month_ends, self._solved = {}, {self.horizon: schedule}

    def schedule(self) -> Schedule:
        return Schedule.join([self._solved[span] for span in self._spans()])

    def monthly_waste_mwh(self) -> list[float]:
        by_step = waste_mwh(self.case, self.schedule())
        return [float(by_step[month.steps].sum()) for month in self.months]

    def unproven(self, spans: list[Span]) -> list[Span]:
        """Those of the spans that are not close enough, and are small enough for the MILP."""
        return self._above_gap(span for span in spans if is_small(self.case.window(slice(*span))))

    def parts(self) -> list[Span]:
        """The months and years, whose bounds are reported."""
        spans = [*((month.start, month.stop) for month in self.months), *self._years.values()]
        return [span for span in dict.fromkeys(spans) if span != self.horizon]

    def proof_job(self, span: Span) -> Job[Found]:
        arguments = self.case.window(slice(*span)), self.schedule().window(slice(*span))
        return Job("prove", self.name, self.period(span), prove, arguments)

    def take_proof(self, span: Span, done: Done[Found]) -> None:
        self._charge(span, done.seconds, done.cached)
        self._raise_bound(span, done.value.bound_mwh)
        if span == self.horizon and done.value.schedule is not None:
            self.adopt(self.schedule())
            self.keep_if_better(span, done.value.schedule)

    def bound_jobs(self, share: float) -> dict[Span, Job[float]]:
        """Return a search for a higher bound in some months of the years that are above the gap.

        They are above this share of it, and have had no search yet.
        """
        if not has_store_program(self.case) or not (years := self._open_years()):
            return {}
        jobs, plan, units = {}, self._plan.commitment, self.schedule().thermal_units
        spans = ((month.start, month.stop) for month in self.months if month.year in years)
        for span in self._above_gap(spans, share):
            if span not in self._searched and not plan.congested[steps := slice(*span)].any():
                arguments = self.case.window(steps), plan.multipliers[:, steps], units[:, steps]
                jobs[span] = Job("bound", self.name, self.period(span), store_bound_mwh, arguments)
        self._searched |= jobs.keys()
        return jobs

    def take_bound(self, span: Span, done: Done[float]) -> None:
        self._charge(span, done.seconds, done.cached)
        self._raise_bound(span, done.value)

    def waste_jobs(self) -> dict[Span, Job[Schedule]]:
        """Return a search for less waste in each span that keeps its year above the gap."""
        jobs, years = {}, self._open_years()
        parts = list(self._to_improve()) if years else []
        above = self._above_gap(span for span, *_ in parts)
        for span, case, boundary, schedule in parts:
            is_open = any(month.year in years for month in self._months_in(span))
            if is_open and span in above and not is_small(case) and can_lower_waste(case):
                arguments = case, boundary, schedule, self._bound_mwh(span)
                jobs[span] = Job("improve", self.name, self.period(span), lower_waste, arguments)
        return jobs

    def cost_jobs(self) -> dict[Span, Job[Schedule]]:
        """Return a search for less cost in each span where the time limit pays for one."""
        return {
            span: Job("cost", self.name, self.period(span), lower_cost, (case, boundary, schedule))
            for span, case, boundary, schedule in self._to_improve()
            if can_lower_cost(case, schedule)
        }

    def take_improvement(self, span: Span, done: Done[Schedule]) -> None:
        self._charge(span, done.seconds, done.cached)
        known = self.schedule()
        before, after = known.window(slice(span[0])), known.window(slice(span[1], None))
        self.adopt(Schedule.join([before, done.value, after]))

    def solution(self) -> Solution:
        schedule = share_in_proportion(self.case, self.schedule())  # where no dispatch has yet
        by_step = waste_mwh(self.case, schedule)
        noise_mwh = _BOUND_ROUNDING * (self.case.load_mw.sum() + 1)

        def bound_mwh(span: Span) -> float:
            # Rounding may leave an exact bound a hair above the waste. More is for the audit.
            bound, waste = self._bound_mwh(span), float(by_step[slice(*span)].sum())
            return waste if waste < bound < waste + noise_mwh else bound

        months = (
            MonthSolve(m, bound_mwh((m.start, m.stop)), self._seconds[m], self._cached[m])
            for m in self.months
        )
        years = {year: bound_mwh(span) for year, span in self._years.items()}
        return Solution(schedule, tuple(months), years)

    def period(self, span: Span) -> str:
        return period_of(self._months_in(span))

    def _above_gap(self, spans: Iterable[Span], share: float = 1) -> list[Span]:
        """Those of the spans whose waste is over this share of the allowed gap above the bound."""
        if not (spans := list(spans)):
            return []
        by_step = waste_mwh(self.case, self.schedule())
        return [
            span
            for span in spans
            if by_step[slice(*span)].sum()
            > self._bound_mwh(span) + share * allowed_gap_mwh(self.case.window(slice(*span)))
        ]

    def _open_years(self) -> set[int]:
        above = self._above_gap(self._years.values())
        return {year for year, span in self._years.items() if span in above}

    def _to_improve(self) -> Iterator[tuple[Span, Case, Boundary, Schedule]]:
        """Spans that can be changed side by side, each between the states that it has now."""
        schedule, as_one = self.schedule(), self.horizon[1] <= _STEPS_AT_ONCE
        for start, stop in [self.horizon] if as_one else [(m.start, m.stop) for m in self.months]:
            steps = slice(start, stop)
            boundary = Boundary.within(self.case, steps, schedule)
            yield (start, stop), self.case.window(steps), boundary, schedule.window(steps)

    def _spans(self) -> list[Span]:
        return list(pairwise([0, *sorted(self._month_ends), self.horizon[1]]))

    def _months_in(self, span: Span) -> list[Month]:
        return [month for month in self.months if span[0] <= month.start < span[1]]

    def _raise_bound(self, span: Span, bound_mwh: float) -> None:
        self._bounds[span] = max(self._bounds[span], bound_mwh)

    def _bound_mwh(self, span: Span) -> float:
        """A span's own bound, or the sum of its months' if that is higher."""
        by_month = sum(self._bounds[month.start, month.stop] for month in self._months_in(span))
        return max(self._bounds[span], by_month)

    def _charge(self, span: Span, seconds: float, cached: bool) -> None:
        months = self._months_in(span)
        for month in months:
            self._seconds[month] += seconds / len(months)
            self._cached[month] &= cached
