"""The ways a run can fail. Each error's text is written for the user, and each can be pickled."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tieline.schemas.language import N_, _, joined, translated
from tieline.schemas.text import showable

WARNING = N_("warning: ")  # begins a note of something that is suspect, but does not fail the run


class TielineError(Exception):
    """A failure that is reported as a message, without a traceback."""

    exit_status = 1
    language: str | None = None  # the user's, once the error has left the work for them

    @property
    def message(self) -> str:
        return super().__str__()

    def __str__(self) -> str:
        return translated(self.message, self.language) if self.language else self.message


class FileAndSheet(str):
    """The name of a workbook, which also keeps the sheet that is being read."""

    sheet: str | int


def on_sheet(file: str, sheet: str | int | None) -> str:
    """Return a file's name, for which `with_sheet` will name this sheet."""
    if sheet is None:
        return file
    name = FileAndSheet(file)
    name.sheet = sheet
    return name


def with_sheet(file: str) -> str:
    """Return what a message calls a file."""
    if not isinstance(file, FileAndSheet):
        return file
    return _("{file}, sheet {sheet}").format(file=str(file), sheet=file.sheet)


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input, and where it is."""

    file: str
    cause: str
    line: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        if self.line is not None and self.column is not None:
            text = _("{file}, line {line}, column {column}: {cause}")
        elif self.line is not None:
            text = _("{file}, line {line}: {cause}")
        elif self.column is not None:
            text = _("{file}, column {column}: {cause}")
        else:
            text = _("{file}: {cause}")
        return showable(text.format(**vars(self) | {"file": with_sheet(self.file)}))


class InputError(TielineError):
    """The case, or a setting given for it, cannot be used."""

    exit_status = 2

    def __init__(
        self, problems: Iterable[Problem], declarations: str = "", draft: str = ""
    ) -> None:
        self.problems = tuple(problems)
        self.declarations = declarations  # TOML that would settle problems, ready to paste
        self.draft = draft  # TOML that would not be enough, below the problems that it would leave
        super().__init__(self.problems)

    @property
    def message(self) -> str:
        heading = _("The input has {count} problem{s}:").format(count=len(self.problems))
        lines = [heading, *("  " + str(problem) for problem in self.problems)]
        if self.declarations:
            lines += [
                "",
                _("Check this, and paste it at the end of case.toml:"),
                "",
                self.declarations,
            ]
        if self.draft:
            lines += ["", _("This draft for case.toml is not enough yet:"), "", self.draft]
        return joined("\n", lines)


class InfeasibleError(TielineError):
    """It is proven that no schedule satisfies every constraint."""

    exit_status = 3


class OutOfTimeError(TielineError):
    """The time limit passed with neither a schedule nor a proof that there is none."""


class SolverError(TielineError):
    """HiGHS reported an error of its own."""


class AuditError(TielineError):
    """A result violates a constraint of the model, and is not published."""


@contextmanager
def explaining_lack_of_memory() -> Iterator[None]:
    """Turn the errors that a lack of memory causes, in Python or a library, into a message."""
    signs = "can't start new thread|failed to map segment|Cannot allocate memory|bad_alloc"
    try:
        yield
    except (MemoryError, RuntimeError, ImportError, OSError) as error:
        if not isinstance(error, MemoryError) and not re.search(signs, str(error)):
            raise
        raise TielineError(
            _("Memory ran out. Allow more, or use fewer --workers, fewer steps or fewer plants.")
        ) from None
