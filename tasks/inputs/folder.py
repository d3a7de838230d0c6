"""The case folder: which file holds each table, and its bytes."""

import hashlib
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from tieline.model.horizon import Horizon
from tieline.schemas.errors import InputError, Problem, on_sheet
from tieline.schemas.language import _
from tieline.schemas.library_messages import os_reason
from tieline.schemas.settings import Settings
from tieline.schemas.sources import SourceSettings
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.files.containers import read_grid
from tieline.tasks.inputs.files.grid import Grid
from tieline.tasks.inputs.findings import Findings, Source, listed, quoted

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".parquet")
_OTHER_TABLE_ENDINGS = (".xlsb", ".et", ".numbers", ".json", ".gz", ".zip", ".pq")
WEATHER, MEASURES, PLAN = "weather", "measures", "plan"  # only some studies read these
_READ_APART = (MEASURES, PLAN, "calibration")  # and not with the case's tables


@dataclass
class CaseFolder:
    """Finds and reads a case's files, and remembers which were read and which were not."""

    path: Path
    settings: Settings
    findings: Findings
    hashes: dict[str, str] = field(default_factory=dict)
    horizon: Horizon | None = None  # if it is not to be taken from the load
    _found: set[str] = field(default_factory=set)
    _absent: list[str] = field(default_factory=list)
    _asked: dict[str, None] = field(default_factory=dict)  # every table that the case may have
    _grids: dict[object, Grid] = field(default_factory=dict)  # of files that sources share

    def with_sources(self, declared: Sequence[SourceSettings]) -> "CaseFolder":
        """Return the same folder with other declarations, to be read afresh."""
        settings = self.settings.model_copy(update={"source": tuple(declared)})
        return replace(self, settings=settings, findings=Findings(), _found=set(), _absent=[])

    def sources(self, table: str) -> list[Source]:
        """Return the declared files of a table, or else its usual one."""
        declared = self.declared(table)
        usual = self.undeclared(table, declared)
        for source in usual if declared else ():
            source.warn(_("not read, as case.toml declares other files; give it a [[source]] too"))
        return declared or usual

    def declared(self, table: str) -> list[Source]:
        """Return a source for each file that `case.toml` declares for a table or profile."""
        self._asked[table] = None
        sources = []
        for index, declared in self._declarations(table):
            files = self._files_of(declared, index)
            if len(files) == 1:
                declared = declared.model_copy(update={"file": files[0]})
            sources += [
                Source(
                    on_sheet(file, declared.sheet),
                    self.settings.input,
                    self.findings,
                    declared,
                    index,
                )
                for file in files
            ]
        return sources

    def undeclared(self, table: str, declared: Sequence[Source]) -> list[Source]:
        """Return a source for each usual file of a table or profile that is not `declared`."""
        parent, _, name = table.rpartition("/")
        taken = {(self.path / source.file).resolve() for source in declared}
        feeds = SourceSettings(profile=name) if parent else SourceSettings(table=name)
        return [
            Source(
                file, self.settings.input, self.findings, feeds.model_copy(update={"file": file})
            )
            for file in self.find(table)
            if not taken or (self.path / file).resolve() not in taken
        ]

    def find(self, table: str) -> list[str]:
        """Return the file of a table such as `profiles/load`, or the files in such a folder."""
        self._asked[table] = None
        files = self._find_in(self._folders(PurePosixPath(table).parent.name), table)
        if not files and not any(self._declarations(table)):
            self._absent.append(table)
        return files

    def _declarations(self, table: str) -> Iterator[tuple[int, SourceSettings]]:
        """Yield the sources of a table with their places, but not those of another weather."""
        for index, declared in enumerate(self.settings.source):
            if declared.target == table and not weather_parts(declared):
                yield index, declared

    def _find_in(self, parents: Sequence[Path], table: str) -> list[str]:
        wanted = PurePosixPath(table)
        matches = [
            entry
            for parent in parents
            for entry in entries(parent)
            if (wanted.parent.name and entry.is_dir() and names.fold(entry.name) == wanted.name)
            or (entry.suffix.lower() in ENDINGS and names.fold(entry.stem) == wanted.name)
        ]
        found = [self._relative(entry) for entry in matches]
        self._found.update(found)
        if len(matches) > 1:
            cause = _("{files} are one table; keep one").format(files=_(" and ").join(found))
            raise InputError([Problem(found[0], cause)])
        return self._series_files(matches[0]) if matches and matches[0].is_dir() else found

    def grid(self, source: Source) -> Grid:
        """Return the cells of a source's file, and record the file's hash."""
        key = source.file, source.declared.sheet, source.declared.header_row
        if key in self._grids:
            return self._grids[key]
        content = read_bytes(self.path / source.file, source.file, limits.FILE_BYTES)
        self.hashes[source.file] = hashlib.sha256(content).hexdigest()
        grid = read_grid(content, source)
        if sum(each.file == source.declared.file for each in self.settings.source) > 1:
            self._grids[key] = grid
        return grid

    def report_unread(self) -> None:
        """Report each file that looks like a table and was not read. Call it after all reading."""
        for index, declared in enumerate(self.settings.source):
            if declared.target not in (*self._asked, *_READ_APART):
                self._refuse_target(declared, index)
        for parent in [self.path, *self._folders("profiles"), *self._folders("profile")]:
            for entry in entries(parent):
                is_apart = parent == self.path and names.fold(entry.stem) in _READ_APART
                if self._relative(entry) not in self._found and not is_apart:
                    self._report(entry)

    def _refuse_target(self, declared: SourceSettings, index: int) -> None:
        is_profile, name = bool(declared.profile), str(declared.profile or declared.table)
        kind = _("profile") if is_profile else _("table")
        known, others = (
            [PurePosixPath(each).name for each in self._asked if ("/" in each) == wanted]
            for wanted in (is_profile, not is_profile)
        )
        guess = names.nearest(name, known)
        if name in others:
            guess = f'{"table" if is_profile else "profile"} = "{name}"'
        hint = (
            _("did you mean {guess}?").format(guess=guess)
            if guess
            else _("the {kind}s are {known}").format(kind=kind, known=", ".join(known))
        )
        text = _("in source {index}, {name} is not a {kind}; {hint}")
        cause = text.format(index=index + 1, name=quoted(name), kind=kind, hint=hint)
        self.findings.refuse(Problem("case.toml", cause))

    def _files_of(self, declared: SourceSettings, index: int) -> list[str]:
        if not declared.file:
            if files := self.find(declared.target):
                return files
            text = _("source {index} names no file, and there is no {target}.csv")
            cause = text.format(index=index + 1, target=declared.target)
            raise InputError([Problem("case.toml", cause)])
        path = self.path / declared.file.replace("\\", "/")
        self._found.update(self._relative(each) for each in (path, path.parent))
        return self._series_files(path) if os.path.isdir(path) else [self._relative(path)]  # noqa: PTH112

    def _report(self, entry: Path) -> None:
        file, stem = self._relative(entry), entry.name.split(".")[0]
        absent = {PurePosixPath(table).name: table for table in self._absent}
        is_table = entry.suffix.lower() in ENDINGS + _OTHER_TABLE_ENDINGS
        is_table |= entry.is_dir() and entry.parent != self.path
        if is_table and (near := names.nearest(stem, absent, 0.85)):
            meant = names.nearest(file, self._absent, 0.8) or absent[near]
            cause = _(
                "it would not be read. Is it {meant}.csv? Rename or move it ({endings} are read)"
            ).format(meant=meant, endings=listed(ENDINGS))
            self.findings.refuse(Problem(file, cause))
        elif (is_table and entry.suffix.lower() != ".txt") or stem.lower().startswith((*absent,)):
            self.findings.warn(file, _("not read: no table has this name"))

    def _folders(self, name: str) -> list[Path]:
        if not name:
            return [self.path]
        return [each for each in entries(self.path) if each.is_dir() and each.name.lower() == name]

    def _series_files(self, folder: Path) -> list[str]:
        files = []
        for entry in entries(folder):
            if entry.suffix.lower() in ENDINGS and entry.stem.lower() != "readme":
                files.append(self._relative(entry))
            elif entry.suffix.lower() in _OTHER_TABLE_ENDINGS or entry.is_dir():
                text = _("it cannot be read; a series is a file ending in {endings}")
                cause = text.format(endings=listed(ENDINGS))
                raise InputError([Problem(self._relative(entry), cause)])
        if not files:
            raise InputError([Problem(self._relative(folder), _("the folder holds no series"))])
        limits.ASSETS.enforce(len(files), self._relative(folder))
        return files

    def _relative(self, path: Path) -> str:
        """Return a path from the case's folder, or the absolute path of a file outside it."""
        return (path.relative_to(self.path) if path.is_relative_to(self.path) else path).as_posix()


def weather_parts(declared: SourceSettings) -> tuple[str, ...]:
    """Return the path below `weather/` of a source whose file is in a folder there, or nothing."""
    parts = PurePosixPath((declared.file or "").replace("\\", "/")).parts
    return parts[1:] if len(parts) > 2 and parts[0] == WEATHER else ()


def is_table(entry: Path) -> bool:
    """Whether a file's ending is that of a table. A text file may be a note instead."""
    return entry.suffix.lower() in {*ENDINGS, *_OTHER_TABLE_ENDINGS} - {".txt"}


def read_bytes(path: Path, file: str, limit: limits.Limit) -> bytes:
    try:
        limit.enforce(path.stat().st_size, file)
        if not path.is_file():
            raise InputError([Problem(file, _("it is not an ordinary file"))])
        return path.read_bytes()
    except OSError as error:
        cause = _("it cannot be read: {reason}").format(reason=os_reason(error))
        raise InputError([Problem(file, cause)]) from None


def entries(folder: Path) -> list[Path]:
    """Return what a folder holds, less hidden files and the locks of open workbooks."""
    try:
        return sorted(each for each in folder.iterdir() if not each.name.startswith((".", "~$")))
    except OSError as error:
        cause = _("it cannot be read: {reason}").format(reason=os_reason(error))
        raise InputError([Problem(str(folder), cause)]) from None
