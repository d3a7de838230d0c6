"""HiGHS's errors are errors, and limits do not depend on how busy the machine is."""

import subprocess
import sys
import time
from itertools import count
from pathlib import Path

import numpy as np
import pytest

from tests.studies import SMALL
from tests.systems import solve
from tieline.model.backend import deadline
from tieline.model.backend.deadline import Deadline
from tieline.model.backend.highs import HighsModel
from tieline.model.backend.program import ProgramBuilder
from tieline.model.backend.solver import Highs, Outcome
from tieline.model.formulation.algebra import Model
from tieline.schemas.errors import SolverError
from tieline.tasks.execution.cache_key import digest
from tieline.tasks.inputs import read_case

AFTER_TWO_THREADS = """
import highspy
other = highspy.Highs()
other.silent()
other.setOptionValue("threads", 2)
other.minimize(other.addVariable(1, 2))

from tests.handmade import two_months
from tests.systems import solve
assert solve(two_months()[0])
"""


@pytest.mark.slow
def test_other_code_may_have_started_highs_with_more_threads():
    root = Path(__file__).parents[2]
    subprocess.run([sys.executable, "-c", AFTER_TWO_THREADS], cwd=root, check=True)


def test_a_model_or_an_option_that_highs_refuses_is_an_error():
    lp = ProgramBuilder()
    row = lp.rows(0, 1, (1, lp.columns(0, 1)))
    with pytest.raises(SolverError, match="no_such_option"):
        Highs(lp.build(), Deadline()).solve_relaxed(no_such_option=1)
    lp.add(row, np.inf, lp.columns(0, 1))
    with pytest.raises(SolverError, match="take the model"):
        Highs(lp.build(), Deadline())


def written(write, **options):
    """Return a model in HiGHS, and what `write` returned."""
    result = write(model := Model(write, **options))
    return HighsModel(model, Deadline()), result


@pytest.mark.parametrize("place", ["constraint", "objective"])
def test_what_is_not_linear_is_refused(place):
    def write(model):
        x = model.variables("x", [0], [1])
        model.at_most("limit", x * x + x if place == "constraint" else x, 1)
        model.minimise([(1, 2 * x if place == "objective" else x)])

    with pytest.raises(NotImplementedError):
        written(write)


@pytest.mark.parametrize("integer", [False, True])
def test_a_limit_on_one_variable_holds_when_that_is_fixed(integer):
    def write(model):
        x = model.variables("x", 0, [9, 9], integer=integer)
        model.at_most("own", x[:1] + 2, 5)
        model.at_most("both", x.sum(), 10)
        return x

    highs, x = written(write)
    for value, outcome in (3, Outcome.SOLVED), (4, Outcome.INFEASIBLE), (2, Outcome.SOLVED):
        highs.fix(x[:1], np.array([value]))
        assert (highs.solve_integer(0) if integer else highs.solve_relaxed()) is outcome


def test_the_objective_is_still_known_when_later_solves_are_held_to_it():
    def write(model):
        x = model.variables("x", 0, [9, 9], integer=True)
        model.at_least("together", 2 * x.sum(), 5)
        return x

    highs, x = written(write)
    assert highs.minimise_next([(1, x)], 1e-6) is Outcome.SOLVED
    assert (highs.objective, highs.bound) == pytest.approx((3, 3))


def test_pyomo_compiles_a_matrix_once_and_again_when_a_coefficient_changes():
    """Maximise x + y, with x + factor·y ≤ limit and x ≤ most. So y = (limit − most) ÷ factor."""
    stated = []

    def solved(factor, limit, most):
        def write(model):
            stated.append(model.dtype)
            x, y = model.variables("x_and_y", 0, [[most], [100]])
            model.at_most("shared_by_two", x + factor * y + 1, limit + 1)
            model.minimise([(-1, x), (-1, y)])
            return y

        stated.clear()
        highs, y = written(write)
        assert highs.solve_relaxed() is Outcome.SOLVED
        return highs.value(y)[0], object in stated

    assert solved(2, 10, 4) == (3, True)
    assert solved(2, 20, 0) == (10, False)
    assert solved(2 + 1e-9, 10, 4) == (pytest.approx(6 / (2 + 1e-9), rel=1e-12), True)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(("first", "outcome"), [(5, Outcome.SOLVED), (-1, Outcome.INFEASIBLE)])
def test_lazy_constraints_hold_though_each_is_violated_only_in_turn(lazy, first, outcome):
    """From 0, x may rise by `first` and then by 1 in each step. It would like to be 100."""

    def write(model):
        x = model.variables("x", 0, [0, *[100] * 20])
        model.at_most("in_all", x.sum(), 2000)
        model.difference_at_most("rise", x[1:], x[:-1], np.array([first, *[1] * 19]))
        model.minimise([(-1, x)])
        return x

    highs, x = written(write, lazy=lazy)
    assert highs.solve_relaxed() is outcome
    if outcome is Outcome.SOLVED:
        assert highs.value(x) == pytest.approx([0, *range(5, 25)])


def test_a_slow_machine_gives_the_same_schedule(monkeypatch):
    """The clock jumps by 20 s between readings, and the limit is 2 s."""
    case = read_case(SMALL.with_name("padded") / "padded-two-stores").case
    usual = solve(case, time_limit_s=2)
    ticks, now = count(), time.monotonic()
    slow = type("Clock", (), {"monotonic": lambda: now + 20 * (next(ticks) % 2)})
    monkeypatch.setattr(deadline, "time", slow)
    for name, solution in solve(case, time_limit_s=2).items():
        assert digest(solution.schedule) == digest(usual[name].schedule)
