"""The case folder: which file holds each table, and its bytes."""

import hashlib
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from tieline.schemas.errors import InputError, Problem
from tieline.schemas.settings import Settings
from tieline.tasks.inputs import limits, names
from tieline.tasks.inputs.findings import Findings, Source, listed

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".parquet")
_OTHER_TABLE_ENDINGS = (".xls", ".xlsb", ".ods", ".et", ".numbers", ".json", ".gz", ".zip", ".pq")


@dataclass
class CaseFolder:
    path: Path
    settings: Settings
    findings: Findings
    hashes: dict[str, str] = field(default_factory=dict)
    _found: set[str] = field(default_factory=set)
    _absent: list[str] = field(default_factory=list)

    def find(self, table: str) -> list[str]:
        """The file of a table such as `profiles/load`, or the files in the folder of that name."""
        wanted = PurePosixPath(table)
        matches = [
            entry
            for parent in self._folders(wanted.parent.name)
            for entry in _entries(parent)
            if (wanted.parent.name and entry.is_dir() and names.fold(entry.name) == wanted.name)
            or (entry.suffix.lower() in ENDINGS and names.fold(entry.stem) == wanted.name)
        ]
        found = [self._relative(entry) for entry in matches]
        self._found.update(found)
        if len(matches) > 1:
            raise InputError([Problem(found[0], f"{' and '.join(found)} are one table; keep one")])
        if not matches:
            self._absent.append(table)
        return self._series_files(matches[0]) if matches and matches[0].is_dir() else found

    def open(self, file: str) -> tuple[Source, bytes]:
        content = read_bytes(self.path / file, file, limits.FILE_BYTES)
        self.hashes[file] = hashlib.sha256(content).hexdigest()
        return Source(file, self.settings.input, self.findings), content

    def report_unread(self) -> None:
        """A table under a wrong name would otherwise be left out of the study without a word."""
        for parent in [self.path, *self._folders("profiles"), *self._folders("profile")]:
            for entry in _entries(parent):
                if self._relative(entry) not in self._found:
                    self._report(entry)

    def _report(self, entry: Path) -> None:
        file, stem = self._relative(entry), entry.name.split(".")[0]
        absent = {PurePosixPath(table).name: table for table in self._absent}
        is_table = entry.suffix.lower() in ENDINGS + _OTHER_TABLE_ENDINGS
        is_table |= entry.is_dir() and entry.parent != self.path
        if is_table and (near := names.nearest(stem, absent, 0.85)):
            meant = names.nearest(file, self._absent, 0.8) or absent[near]
            cause = f"it would not be read. Is it {meant}.csv? Rename or move it"
            self.findings.refuse(Problem(file, f"{cause} ({listed(ENDINGS)} are read)"))
        elif (is_table and entry.suffix.lower() != ".txt") or stem.lower().startswith(
            tuple(absent)
        ):
            self.findings.warn(file, "not read: no table has this name")

    def _folders(self, name: str) -> list[Path]:
        if not name:
            return [self.path]
        return [each for each in _entries(self.path) if each.is_dir() and each.name.lower() == name]

    def _series_files(self, folder: Path) -> list[str]:
        files = []
        for entry in _entries(folder):
            if entry.suffix.lower() in ENDINGS and entry.stem.lower() != "readme":
                files.append(self._relative(entry))
            elif entry.suffix.lower() in _OTHER_TABLE_ENDINGS or entry.is_dir():
                cause = f"it cannot be read; a series is a file ending in {listed(ENDINGS)}"
                raise InputError([Problem(self._relative(entry), cause)])
        if not files:
            raise InputError([Problem(self._relative(folder), "the folder holds no series")])
        limits.ASSETS.enforce(len(files), self._relative(folder))
        return files

    def _relative(self, path: Path) -> str:
        return path.relative_to(self.path).as_posix()


def read_bytes(path: Path, file: str, limit: limits.Limit) -> bytes:
    try:
        limit.enforce(path.stat().st_size, file)
        if not path.is_file():
            raise InputError([Problem(file, "it is not an ordinary file")])
        return path.read_bytes()
    except OSError as error:
        raise InputError([Problem(file, f"it cannot be read: {error.strerror}")]) from None


def _entries(folder: Path) -> list[Path]:
    """What a folder holds, less hidden files and the locks of open workbooks."""
    try:
        return sorted(each for each in folder.iterdir() if not each.name.startswith((".", "~$")))
    except OSError as error:
        raise InputError([Problem(str(folder), f"it cannot be read: {error.strerror}")]) from None
