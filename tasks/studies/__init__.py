"""The studies of many variants: which variants each one runs, and the tables that it makes."""

from collections.abc import Callable
from typing import Any

from tieline.tasks.studies import calibrate, ensemble, measures, plan, seek, sweep
from tieline.tasks.studies.variant import CaseReader, Variant

# By command. Each reads and checks all that its study will need, before anything is solved.
PLANNERS: dict[str, Callable[[Any, CaseReader], object]] = {
    "run": lambda options, reader: reader.check(Variant()),
    "sweep": sweep.plan,
    "seek": seek.plan,
    "ensemble": ensemble.plan,
    "measures": measures.plan,
    "plan": plan.plan,
    "calibrate": calibrate.plan,
}
