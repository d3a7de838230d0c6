"""What reading finds: problems that refuse the case, and notes of how it was understood."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from tieline.schemas.errors import WARNING, InputError, Problem
from tieline.schemas.settings import Input

MOST_ALIKE = 8  # Problems of one kind in one column that are each given a line.


class Findings:
    """Collects everything, so that the user hears of all problems at once, each of them once."""

    def __init__(self) -> None:
        self._problems: dict[Problem, None] = {}
        self._notes: dict[str, None] = {}

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes)

    def note(self, file: str, text: str) -> None:
        self._notes[f"{file}: {text}"] = None

    def warn(self, file: str, text: str) -> None:
        """Note something that is legal but suspect."""
        self.note(WARNING + file, text)

    def refuse(self, *problems: Problem) -> None:
        self._problems.update(dict.fromkeys(problems))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep the problems of a stage that cannot go on, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.refuse(*error.problems)

    def raise_problems(self) -> None:
        if self._problems:
            files = list(dict.fromkeys(problem.file for problem in self._problems))
            raise InputError(
                sorted(self._problems, key=lambda each: (files.index(each.file), each.line or 0))
            )


@dataclass(frozen=True)
class Source:
    """One file being read: the user's settings for reading, and where its findings go."""

    file: str
    options: Input
    findings: Findings

    def note(self, text: str) -> None:
        self.findings.note(self.file, text)

    def warn(self, text: str) -> None:
        self.findings.warn(self.file, text)

    def error(self, cause: str, line: int | None = None, column: str | None = None) -> InputError:
        """For a problem after which the file cannot be read on."""
        return InputError([Problem(self.file, cause, line and int(line), column)])

    def problems(
        self, lines: Sequence[int], causes: Iterable[str], column: str | None = None
    ) -> list[Problem]:
        """A problem for each of the first few lines, and one for all the rest."""
        shown = [
            Problem(self.file, cause, int(line), column)
            for line, cause in zip(lines[:MOST_ALIKE], causes, strict=False)
        ]
        if rest := lines[MOST_ALIKE:]:
            cause = f"and {len(rest):,} more like these, the last on line {max(rest)}"
            shown.append(Problem(self.file, cause, int(rest[0]), column))
        return shown


def figure(value: object) -> str:
    """A cell's value as a message gives it: 450, not 450.0."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def quoted(text: object) -> str:
    """A user's text, cut short and with nothing in it that a terminal would act on."""
    shown = "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(text)[:61])
    return f'"{shown}"' if len(str(text)) <= 60 else f'"{shown}…"'


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object], most: int = 12) -> str:
    shown = [str(item) for item in items]
    more = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def abridged(problems: list[Problem]) -> list[Problem]:
    """The first few of many problems of one kind, and a count of the rest."""
    if len(problems) <= MOST_ALIKE:
        return problems
    rest = problems[MOST_ALIKE:]
    return [*problems[:MOST_ALIKE], replace(rest[0], cause=f"and {len(rest):,} more like these")]
