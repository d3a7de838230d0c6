"""What reading finds: problems that refuse the case, and notes of how it was understood."""

import datetime as dt
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath

from tieline.schemas.errors import WARNING, InputError, Problem, with_sheet
from tieline.schemas.language import Message, _, listing
from tieline.schemas.settings import Input
from tieline.schemas.sources import SourceSettings
from tieline.schemas.text import showable
from tieline.tasks.inputs.toml_text import as_toml

MOST_COLUMNS = 3  # Columns, or files of a folder, with one fault that are each given a line.
MOST_ALIKE = 8  # Problems of one kind in one column that are each given a line.


class Findings:
    """Collects problems, notes and offers, so that the user hears of all of them at once."""

    def __init__(self) -> None:
        self._problems: dict[Problem, None] = {}
        self._notes: dict[str, None] = {}
        self._offers: dict[tuple[str, str] | int, Offer] = {}
        self.span: tuple[dt.datetime, dt.datetime] | None = None  # of the first dated profile

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(self._notes)

    @property
    def offers(self) -> list["Offer"]:
        return list(self._offers.values())

    def offer_for(self, source: "Source") -> "Offer":
        key = (source.declared.target, source.file) if source.index is None else source.index
        return self._offers.setdefault(key, Offer(source))

    def note(self, file: str, text: str) -> None:
        self.keep(with_sheet(file) + _(": ") + text)

    def keep(self, note: str) -> None:
        """Keep a note that begins with its place."""
        self._notes[showable(note)] = None

    def warn(self, file: str, text: str) -> None:
        """Note something that is legal but suspect."""
        self.note(WARNING + with_sheet(file), text)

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
            problems = _one_for_each_fault(list(self._problems))
            raise InputError(
                sorted(problems, key=lambda each: (files.index(each.file), each.line or 0))
            )


@dataclass(frozen=True)
class Source:
    """One file being read: the user's settings for reading, and where its findings go."""

    file: str
    options: Input
    findings: Findings
    declared: SourceSettings = field(default_factory=SourceSettings)
    index: int | None = None  # among the sources of case.toml; None if it is not declared
    headers: list[str] = field(default_factory=list)  # once they are found
    zone: str = "UTC"  # of a profile: the clock on which its times are read and shown
    known: Collection[str] = ()  # of a profile: the names that its series may have

    @property
    def key(self) -> tuple[str, int | None]:
        """What tells it from the other sources of its table or profile."""
        return self.file, self.index

    @property
    def title(self) -> str:
        """What a message calls its declaration."""
        return _("source {number} of case.toml").format(number=(self.index or 0) + 1)

    @property
    def profile(self) -> str:
        """The name of the profile that the file feeds, such as `load`."""
        return self.declared.profile or ""

    @property
    def labels_setting(self) -> str:
        """The key of the setting that says whether its times start or end their steps."""
        return f"input.time_labels.{self.profile}"

    def offer(self, comment: str = "", **keys: object) -> None:
        """Offer keys of a declaration with the refusal. `comment` says what to check in them."""
        offer = self.findings.offer_for(self)
        offer.keys.update(keys)
        offer.comments[next(iter(keys))] = comment

    def doubt(self, text: str, **keys: object) -> None:
        """Warn of a guess that may be wrong, and give the declaration that would change it."""
        declaration = as_toml(self.declared.model_copy(update=keys), {})
        if self.index is None:
            self.warn(
                _("{text}, write in case.toml:\n{declaration}").format(
                    text=text, declaration=declaration
                )
            )
        else:
            self.warn(
                _("{text}, write in place of {title}:\n{declaration}").format(
                    text=text, title=self.title, declaration=declaration
                )
            )

    def note(self, text: str) -> None:
        self.findings.note(self.file, text)

    def warn(self, text: str) -> None:
        self.findings.warn(self.file, text)

    def error(self, cause: str, line: int | None = None, column: str | None = None) -> InputError:
        """Return the error to raise for a problem that stops the reading of this file."""
        return InputError([Problem(self.file, cause, line and int(line), column)])

    def problems(
        self, lines: Sequence[int], causes: Iterable[str], column: str | None = None
    ) -> list[Problem]:
        """Return a problem for each of the first few lines, and one that counts the rest."""
        shown = [
            Problem(self.file, cause, int(line), column)
            for line, cause in zip(lines[:MOST_ALIKE], causes, strict=False)
        ]
        if rest := lines[MOST_ALIKE:]:
            text = _("and {count:,} more like these, the last on line {line}")
            cause = text.format(count=len(rest), line=max(rest))
            shown.append(Problem(self.file, cause, int(rest[0]), column))
        return shown


@dataclass
class Offer:
    """The keys of a `[[source]]` that would make a refused file readable."""

    source: Source
    keys: dict[str, object] = field(default_factory=dict)
    comments: dict[str, str] = field(default_factory=dict)  # by key
    undated_rows: int = 0  # of a profile with no times that can be read


def _one_for_each_fault(problems: list[Problem]) -> list[Problem]:
    """Return the problems, with a fault that many columns or files share given only once."""
    faults: dict[tuple[str, str], list[Problem]] = {}
    for each in problems:
        path = PurePosixPath(str.__str__(each.file))  # pathlib takes no `Message`
        cause = re.sub(r'"[^"]*"|[-+]?\d[\d.,]*|s\b', "", each.cause)
        faults.setdefault((str(path.parent if path.parts[2:] else path), cause), []).append(each)
    kept = []
    for first, *others in faults.values():
        places = dict.fromkeys((each.file, each.column) for each in (first, *others))
        if len(places) <= MOST_COLUMNS:
            kept += [first, *others]
        elif not first.cause.startswith("and "):  # That is the count of a fault's later lines.
            names = [column or file for file, column in list(places)[1:]]
            kept.append(replace(first, cause=also_of(first.cause, names)))
    return kept


def figure(value: object) -> str:
    """Return a value as a message shows it: 450, not 450.0."""
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def quoted(text: object) -> str:
    """Return a user's text in quotes, cut short, with any control character escaped."""
    if isinstance(text, Message) and text.values is None:  # It is no user's text.
        return '"' + text + '"'
    shown = "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(text)[:61])
    return f'"{shown}"' if len(str(text)) <= 60 else f'"{shown}…"'


def listed(items: Iterable[object], most: int = 12) -> str:
    shown = [str(item) for item in items]
    first = listing(shown[:most])
    text = _("{first} and {count:,} more")
    return text.format(first=first, count=len(shown) - most) if len(shown) > most else first


def also_of(cause: str, others: Sequence[str]) -> str:
    """Return a cause, with the other columns or files that have the same fault."""
    if not others:
        return cause
    stop = "" if cause.endswith(("?", ".")) else _(".")
    text = _("{cause}{stop} The same is so of {others}")
    return text.format(cause=cause, stop=stop, others=listed(others, 4))


def abridged(problems: list[Problem]) -> list[Problem]:
    """Return the first few of many like problems, and one that counts the rest."""
    if len(problems) <= MOST_ALIKE:
        return problems
    rest = problems[MOST_ALIKE:]
    text = _("and {count:,} more like these").format(count=len(rest))
    return [*problems[:MOST_ALIKE], replace(rest[0], cause=text)]
