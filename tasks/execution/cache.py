"""Where Prefect remembers the results of jobs, and how that folder is kept sound and small."""

import os
import re
import stat
import sys
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from prefect.results import ResultRecord  # type: ignore[attr-defined]
from prefect.serializers import CompressedPickleSerializer
from prefect.settings import get_current_settings

from tieline.model.solver.jobs import Job
from tieline.schemas.errors import InputError, Problem
from tieline.tasks.execution.cache_key import code_digest, job_digest
from tieline.tasks.notices import warn

DEFAULT_LIMIT_MB = 1000
SERIALIZER = CompressedPickleSerializer(compressionlib="zlib")  # zlib carries a checksum
ENTRY_NAME = re.compile(r"tieline-[0-9a-f]{64}")
WRITABLE_BY_OTHERS = stat.S_IWGRP | stat.S_IWOTH


@dataclass(frozen=True)
class Cache:
    folder: Path
    limit_bytes: float
    code: str = field(default_factory=code_digest)
    stand_in: tempfile.TemporaryDirectory[str] | None = None  # deleted when the cache is let go

    @classmethod
    def from_environment(cls) -> Self:
        """Return the user's cache, or with a warning a temporary one if that cannot be used."""
        folder = configured_folder()
        limit = os.environ.get("TIELINE_CACHE_MB") or str(DEFAULT_LIMIT_MB)
        if not re.fullmatch(r"\d+(\.\d*)?", limit):
            raise InputError([Problem("TIELINE_CACHE_MB", f"{limit!r} is not a number of MB")])
        try:
            _make_private(folder)
        except OSError as error:
            warn(
                f"The cache folder {folder} cannot be used: {error.strerror or error}. Every month"
                " is solved anew. Set TIELINE_CACHE_DIR to a folder of your own."
            )
            stand_in = tempfile.TemporaryDirectory(prefix="tieline-", ignore_cleanup_errors=True)
            return cls(Path(stand_in.name), float(limit) * 1e6, stand_in=stand_in)
        return cls(folder, float(limit) * 1e6)

    def key(self, job: Job[Any]) -> str:
        return entry_name(job, self.code)

    def holds(self, key: str) -> bool:
        """Whether the entry is there, whole, and under its own name. Asking counts as a use."""
        entry = self.folder / key
        try:
            record: ResultRecord[Any] = ResultRecord.deserialize(entry.read_bytes())
        except Exception:  # damage can show as any error
            return False
        with suppress(OSError):
            os.utime(entry)
        return Path(record.metadata.storage_key or "").name == key

    def prune(self) -> None:
        """Delete the entries that were used longest ago, until the rest fit the limit."""
        entries = {}
        for entry in _entries(self.folder):
            with suppress(OSError):  # another run may be pruning too
                entries[entry] = entry.stat()
        room = self.limit_bytes
        for entry in sorted(entries, key=lambda entry: -entries[entry].st_mtime_ns):
            room -= entries[entry].st_size
            if room < 0:
                with suppress(OSError):
                    entry.unlink()


def configured_folder() -> Path:
    """Return where the cache is meant to be, whether or not it can be used."""
    default = get_current_settings().results.local_storage_path / "tieline"
    return Path(os.environ.get("TIELINE_CACHE_DIR") or default).expanduser().resolve()


def entry_name(job: Job[Any], code: str) -> str:
    """Return the name under which the job's result is kept, given the digest of the code."""
    return f"tieline-{job_digest(job, code)}"


def _entries(folder: Path) -> list[Path]:
    return [entry for entry in folder.glob("tieline-*") if ENTRY_NAME.fullmatch(entry.name)]


def _make_private(folder: Path) -> None:
    """Leave the folder writable by this user alone, or raise an `OSError`.

    Entries are pickles, and whoever can write a pickle can run code in the program that reads it.
    """
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    if sys.platform != "win32":  # there, a folder in the user's profile is private
        user = os.geteuid()
        if folder.stat().st_uid != user:
            raise PermissionError("it belongs to another user")
        if folder.stat().st_mode & 0o077:
            # A folder that has other uses keeps its permissions.
            if all(ENTRY_NAME.fullmatch(file.name) for file in folder.iterdir()):
                folder.chmod(0o700)
            if folder.stat().st_mode & WRITABLE_BY_OTHERS:
                raise PermissionError("other users can write to it")
            for entry in _entries(folder):
                if entry.lstat().st_uid != user or entry.lstat().st_mode & WRITABLE_BY_OTHERS:
                    entry.unlink()
    with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
        trial.write(b"there is room")
