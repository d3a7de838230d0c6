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


@pytest.mark.parametrize("change", ["fix", "square"])
def test_the_compiler_refuses_what_it_cannot_express(change):
    model = Model()
    [x] = model.variables("x", [0], [1])
    model.minimise([(1, x * x if change == "square" else x)])
    if change == "fix":
        x.fix(1)
    with pytest.raises(NotImplementedError):
        HighsModel(model, Deadline())


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize(("first", "outcome"), [(5, Outcome.SOLVED), (-1, Outcome.INFEASIBLE)])
def test_lazy_constraints_hold_though_each_is_violated_only_in_turn(lazy, first, outcome):
    """From 0, x may rise by `first` and then by 1 in each step. It would like to be 100."""
    model = Model(lazy=lazy)
    x = model.variables("x", 0, [0, *[100] * 20])
    model.difference_at_most("rise", x[1:], x[:-1], np.array([first, *[1] * 19]))
    model.minimise([(-1, x)])
    highs = HighsModel(model, Deadline())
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
