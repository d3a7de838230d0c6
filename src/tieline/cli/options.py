"""The studies' options on the command line: each as Typer takes it, and how its text is read."""

from collections.abc import Callable, Mapping, Sequence
from inspect import Parameter
from typing import Annotated, Any, TypeVar

import typer

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import N_, _
from tieline.schemas.options import (
    Folder,
    Option,
    Options,
    Texts,
    declared,
    listed_pairs,
    pairs,
    with_parameters,
)

M = TypeVar("M", bound=Options)

Set = Annotated[  # for a command that is no study
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help=N_("A change to the case, as in `run`. Repeatable.")
    ),
]
Year = Annotated[
    int | None, typer.Option("--year", metavar="YEAR", help=N_("Another year, as in `run`."))
]
Months = Annotated[
    str | None,
    typer.Option("--months", metavar="MONTHS", help=N_("Only these months, as in `run`.")),
]


Language = Annotated[
    str | None,
    typer.Option(
        metavar="CODE", help=N_("Language of the messages: en or zh. Default: the case's.")
    ),
]


def changes(
    set_: Sequence[str] | None,
    language: str | None,
    year: int | None = None,
    months: str | None = None,
) -> dict[str, str]:
    """Return the overrides that these options give, or raise an `InputError`."""
    options = Options(overrides=pairs("--set", set_), language=language, year=year, months=months)
    if problems := list(options.problems()):
        raise InputError(problems)
    return options.changes


def _factors(text: str) -> list[float]:
    try:
        return [float(part) for part in text.split(",")]
    except ValueError:
        cause = _("{text!r} is not two numbers, as in 0.5,4").format(text=text)
        raise InputError([Problem("--between", cause)]) from None


def _years(text: str) -> list[int]:
    try:
        return [int(part) for part in text.replace("，", ",").split(",")]
    except ValueError:
        cause = _("{text!r} is not a list of years, as in 2025,2030").format(text=text)
        raise InputError([Problem("--years", cause)]) from None


# The options that are typed in another form than the model's: that form, and how it is read.
TYPED: dict[str, tuple[Any, Callable[[Any], Any]]] = {
    "overrides": (list[str] | None, lambda texts: pairs("--set", texts)),
    "vary": (list[str] | None, lambda texts: listed_pairs("--vary", texts)),
    "years": (str | None, _years),
    "fit": (list[str] | None, lambda texts: listed_pairs("--fit", texts)),
    "between": (str | None, _factors),
}
FORMS = {Folder: str | None, Texts: list[str] | None}


def flag(name: str, option: Option) -> str:
    """Return what is typed to give the option with this name."""
    return option.flag or f"--{name.replace('_', '-')}"


def typer_parameter(parameter: Parameter, option: Option, *, hidden: bool = False) -> Parameter:
    """Return a declared option as a parameter of a Typer command."""
    form = FORMS.get(parameter.annotation, parameter.annotation)
    form = TYPED[parameter.name][0] if parameter.name in TYPED else form
    if parameter.name == "case":
        about = typer.Argument(metavar=option.metavar, help=option.help)
    else:
        text = _("{help} Repeatable.")
        help_ = text.format(help=option.help) if form == list[str] | None else option.help
        name = flag(parameter.name, option)
        about = typer.Option(name, metavar=option.metavar, help=help_, hidden=hidden)
    if isinstance(parameter.default, tuple):
        parameter = parameter.replace(default=",".join(map(str, parameter.default)))
    return parameter.replace(annotation=Annotated[form, about])


def read_options(model: type[M], typed: Mapping[str, Any]) -> M:
    """Return the model of the options that were typed. One that is None keeps its default."""
    given = {name: value for name, value in typed.items() if value is not None}
    read = {name: TYPED[name][1](value) for name, value in given.items() if name in TYPED}
    return model(**given | read)


def command(model: type[M]) -> Callable[[Callable[[M], None]], Callable[..., None]]:
    """Return the decorator for the command that takes this model's options."""
    parameters = [typer_parameter(*each) for each in declared(model)]
    return lambda function: with_parameters(
        parameters, lambda **typed: function(read_options(model, typed)), function
    )
