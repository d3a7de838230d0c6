"""The stages of a study in this process, without Prefect and without files."""

from tieline.model.scenario import SCENARIOS
from tieline.model.scheduler import complete, run_here
from tieline.tasks.audit import audit
from tieline.tasks.solve import solve
from tieline.tasks.stitch import stitch


def stitched(inputs, names=(), submit=run_here):
    """The audited tables of these scenarios, or of all, with those of each province."""
    scenarios = [SCENARIOS[name] for name in names] or inputs.scenarios
    result = stitch("test", inputs, complete(solve(inputs, scenarios), submit))
    audit("test", inputs, result, scenarios)
    return result


def recording(jobs):
    """A `submit` that lists the jobs."""
    return lambda batch: jobs.extend(batch) or run_here(batch)
