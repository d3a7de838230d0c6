"""The options of `run`, declared once. `study_options.py` has those that the other studies add.

The command, the Prefect flow and the Python function all get their parameters from these models.
A new option is a new field with a higher `rank`: released callers of a flow may give the others by
position.
"""

import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, MISSING, Field, dataclass, fields
from functools import update_wrapper
from inspect import Parameter, Signature
from typing import Annotated, Any, ClassVar, TypeVar, get_args

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import N_, _

T = TypeVar("T")

Folder = str | os.PathLike[str] | None
Texts = Sequence[str] | str | None  # of an option that can be repeated
Value = str | bool | int | float

LONGEST_LABEL = 200
UNSHOWN = r"[\0-\x1f\x7f-\x9f\ud800-\udfff]"  # characters that a page or a terminal cannot show


@dataclass(frozen=True)
class Option:
    """What `--help` and the form in the Prefect UI say of an option."""

    help: str
    metavar: str | None = None
    flag: str | None = None  # on the command line, where it is not the field's name
    rank: int = 0  # Those of a higher rank come later, also after the options of a subclass.


@dataclass(frozen=True)
class Options:
    """The options of `run`, which every other study takes too."""

    command: ClassVar[str] = "run"

    case: Annotated[
        Folder, Option(N_("The case's folder. Default: the bundled Gansu example."), "CASE")
    ] = None
    out: Annotated[Folder, Option(N_("Where results go. Default: results/<case name>."), "DIR")] = (
        None
    )
    _: KW_ONLY
    overrides: Annotated[
        Mapping[str, Value] | None,
        Option(
            N_(
                "Settings or fields of assets to change, each as a key and its value:"
                " commitment.instructions_per_month=12, or wind.capacity_mw=x1.2."
            ),
            "KEY=VALUE",
            "--set",
        ),
    ] = None
    workers: Annotated[
        int | None,
        Option(N_("Local solver processes. Default: what the cores and memory fit."), "N"),
    ] = None
    scheduler: Annotated[
        str | None, Option(N_("Solve on this Dask cluster instead."), "ADDRESS")
    ] = None
    fresh: Annotated[bool, Option(N_("Solve every month again, cached or not."))] = False
    language: Annotated[
        str | None, Option(N_("Language of the results: en or zh. Default: the case's."), "CODE")
    ] = None
    keep: Annotated[
        int | None, Option(N_("Keep only the newest N runs in the results. Default: all."), "N")
    ] = None
    record: Annotated[
        bool,
        Option(
            N_("Record the run in Prefect. If not, it starts sooner, and the UI does not show it."),
            flag="--record/--no-record",
        ),
    ] = True
    label: Annotated[
        str | None,
        Option(N_("A name for this run, on its page and in run.parquet."), "TEXT", rank=1),
    ] = None
    year: Annotated[
        int | None,
        Option(N_("Lay the case on this year, with its projects and its plan."), "YEAR", rank=1),
    ] = None
    months: Annotated[
        str | None,
        Option(N_("Study only these months, such as 3-4, for a quick look."), "MONTHS", rank=1),
    ] = None

    @property
    def changes(self) -> dict[str, str]:
        """The overrides and the options that are settings, each as `--set` takes it."""
        changes = {key: as_text(value) for key, value in (self.overrides or {}).items()}
        settings = {"horizon.year": self.year, "horizon.months": self.months}
        settings["language"] = self.language or None
        return changes | {key: str(value) for key, value in settings.items() if value is not None}

    def problems(self) -> Iterator[Problem]:
        """Yield what is wrong with the options, as far as that shows without the case."""
        if self.workers is not None and self.workers < 1:
            yield Problem("--workers", _("must be at least 1"))
        if self.language not in (None, "", "en", "zh"):
            text = _("{language!r} is neither en nor zh").format(language=self.language)
            yield Problem("--language", text)
        if self.keep is not None and self.keep < 1:
            yield Problem("--keep", _("must be at least 1"))
        if self.label and (len(self.label) > LONGEST_LABEL or re.search(UNSHOWN, self.label)):
            cause = N_("must be one line of at most {count} characters")
            yield Problem("--label", cause.format(count=LONGEST_LABEL))
        if self.workers and self.scheduler:
            yield Problem("--workers", _("counts local processes; --scheduler uses none"))

    def parameters(self) -> dict[str, Any]:
        """Return the options as JSON parameters of the flow, which always records."""
        names = [field.name for field in fields(self) if field.name != "record"]
        return {name: _plain(getattr(self, name)) for name in names}


def as_text(value: object) -> str:
    """Return a value as it would be typed after `--set KEY=`."""
    return str(value).lower() if isinstance(value, bool) else str(value)


def as_texts(texts: Texts) -> list[str]:
    """Return the different texts of a repeatable option, in order."""
    return [texts] if isinstance(texts, str) else list(dict.fromkeys(texts or ()))


def pairs(option: str, texts: Sequence[str] | None) -> dict[str, str]:
    """Return an option's KEY=VALUE texts as a dictionary, or raise an `InputError`."""
    pairs: dict[str, str] = {}
    problems = []
    for text in texts or ():
        key, _sign, value = (part.strip() for part in text.partition("="))
        if not key or not value:
            problems.append(Problem(option, _("{text!r} is not KEY=VALUE").format(text=text)))
        elif key in pairs:
            problems.append(Problem(option, _("{key} is given twice").format(key=key)))
        pairs[key] = value
    if problems:
        raise InputError(problems)
    return pairs


def listed_pairs(option: str, texts: Sequence[str]) -> dict[str, list[str]]:
    """Return an option's KEY=V1,V2 texts as a dictionary of lists."""
    given = pairs(option, texts)
    return {key: [value.strip() for value in text.split(",")] for key, text in given.items()}


def _plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {key: _texts(each) for key, each in value.items()}
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _texts(value: Any) -> str | list[str]:
    is_one = isinstance(value, str) or not hasattr(value, "__iter__")
    return as_text(value) if is_one else [as_text(each) for each in value]


def declared(model: type[Options]) -> Iterator[tuple[Parameter, Option]]:
    """Yield each option as a parameter with its type and default. The required ones come first."""
    ranked = sorted(fields(model), key=lambda field: get_args(field.type)[1].rank)
    for field in sorted(ranked, key=lambda field: field.default is not MISSING):
        annotation, option = get_args(field.type)
        yield _parameter(field).replace(annotation=annotation), option


def _parameter(field: Field[Any]) -> Parameter:
    default = Parameter.empty if field.default is MISSING else field.default
    return Parameter(field.name, Parameter.POSITIONAL_OR_KEYWORD, default=default)


def with_parameters(
    parameters: Sequence[Parameter], call: Callable[..., T], named_after: Callable[..., object]
) -> Callable[..., T]:
    """Return a function that has these parameters, and passes them all on to `call` by name.

    Typer and Prefect read a function's signature. The name and the docstring are `named_after`'s.
    """
    signature = Signature(parameters)

    def function(*arguments: object, **keywords: object) -> T:
        bound = signature.bind(*arguments, **keywords)
        bound.apply_defaults()
        return call(**bound.arguments)

    update_wrapper(function, named_after)
    del function.__dict__["__wrapped__"]
    function.__dict__["__signature__"] = signature
    function.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return function
