"""`tieline serve`: any of the studies, on a schedule."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from tieline.cli.options import flag, read_options, typer_parameter
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import N_, _
from tieline.schemas.options import Options, declared, with_parameters
from tieline.schemas.study_options import STUDIES
from tieline.schemas.user import for_user

# The options of all studies. A study on a schedule always uses the cache, and is recorded.
OPTIONS = {
    parameter.name: (parameter, option)
    for model in STUDIES.values()
    for parameter, option in declared(model)
    if parameter.name not in ("fresh", "record")
}


def _with_the_options(function: Callable[..., None]) -> Callable[..., None]:
    """Replace a command's `**typed` by the options. `--help` lists only those of `run`."""
    *own, _ = inspect.signature(function).parameters.values()
    of_run = [parameter.name for parameter, _ in declared(Options)]
    others = [
        typer_parameter(parameter.replace(default=None), option, hidden=name not in of_run)
        for name, (parameter, option) in OPTIONS.items()
    ]
    return with_parameters([*own, *others], function, function)


@_with_the_options
def serve(
    cron: Annotated[
        str,
        typer.Option(
            metavar="EXPRESSION", help=N_('When to run, as in "0 6 * * *" (the case\'s zone).')
        ),
    ],
    study: Annotated[
        str,
        typer.Option(
            metavar="COMMAND",
            help=N_("What to run: {studies}. Add its own options.").format(
                studies=", ".join(STUDIES)
            ),
        ),
    ] = "run",
    port: Annotated[
        int,
        typer.Option(
            metavar="N", min=0, max=65535, help=N_("The UI's port, unless PREFECT_API_URL is set.")
        ),
    ] = 4200,
    **typed: Any,
) -> None:

    options = _options(study, {name: value for name, value in typed.items() if value is not None})
    from tieline.flows.serve import serve_study
    from tieline.tasks.preflight import addressing_user

    with addressing_user(options):
        serve_study(options, cron, port, announce=lambda text: print(for_user(text)))


def _options(study: str, typed: dict[str, Any]) -> Options:
    if study not in STUDIES:
        text = _("{study!r} is not one of {studies}")
        raise InputError([Problem("--study", text.format(study=study, studies=", ".join(STUDIES)))])
    taken = {parameter.name: parameter for parameter, _ in declared(STUDIES[study])}
    text = _("{study} has no such option")
    causes = {name: text.format(study=study) for name in typed if name not in taken}
    for name, parameter in taken.items():
        if parameter.default is parameter.empty and name not in typed:
            causes[name] = _("{study} needs this option").format(study=study)
    if causes:
        raise InputError(Problem(flag(n, OPTIONS[n][1]), cause) for n, cause in causes.items())
    return read_options(STUDIES[study], typed)
