"""Write one month of a case as an LP or MPS file."""

from collections.abc import Mapping
from pathlib import Path
from typing import TypeVar

from tieline.model.export import unescaped, write_milp
from tieline.model.group.provinces import planning_cases
from tieline.model.scenario import OPTIMISED
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.tasks.inputs import Inputs, names
from tieline.tasks.inputs.findings import quoted
from tieline.tasks.outputs.single_file import written_whole

T = TypeVar("T")


def export_month(
    inputs: Inputs, file: Path, month: str | None, scenario: str, province: str | None
) -> tuple[int, int]:
    """Write the month's full MILP, and return its numbers of variables and constraints."""
    cases = (
        planning_cases(inputs.case, inputs.group)
        if inputs.group
        else {inputs.settings.name: inputs.case}
    )
    case = _chosen("--province", province, cases)
    steps = _chosen("--month", month, {str(each): each.steps for each in case.horizon.months()})
    optimised = {each.name: each for each in inputs.scenarios if each in OPTIMISED}
    case = case.in_scenario(_chosen("--scenario", scenario, optimised)).window(steps)
    with written_whole(file, "--out", (".lp", ".mps")) as draft:
        columns, rows = write_milp(case, str(draft))
        draft.write_text(unescaped(draft.read_text("ascii")), encoding="utf-8")
    return columns, rows


def _chosen(option: str, given: str | None, choices: Mapping[str, T]) -> T:
    """Return the choice of that name. Where there is only one, the name may be left out."""
    if given is None and len(choices) == 1:
        return next(iter(choices.values()))
    if given is not None and (name := names.lookup(given, list(choices))):
        return choices[name]
    listed = list(choices) if len(choices) <= 12 else [next(iter(choices)), "…", [*choices][-1]]
    text = _("{given} cannot be exported")
    cause = _("it is needed") if given is None else text.format(given=quoted(given))
    text = _("{cause}; the choices are {listed}").format(cause=cause, listed=", ".join(listed))
    raise InputError([Problem(option, text)])
