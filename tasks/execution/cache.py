"""The cache of the jobs' results, and how its folder is kept sound and small."""

import os
import pickle
import re
import stat
import sys
import tempfile
import zlib
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Self

from tieline.model.jobs import Done, Job
from tieline.schemas.errors import InputError, Problem
from tieline.schemas.language import _
from tieline.schemas.library_messages import os_reason
from tieline.tasks.execution.cache_key import code_digest, job_digest

DEFAULT_LIMIT_MB = 1000
ENTRY_NAME = re.compile(r"tieline-[0-9a-f]{64}")
WRITABLE_BY_OTHERS = stat.S_IWGRP | stat.S_IWOTH


@dataclass(frozen=True)
class Cache:
    folder: Path
    limit_bytes: float
    code: str = field(default_factory=code_digest)
    stand_in: tempfile.TemporaryDirectory[str] | None = None  # deleted when the cache is let go
    warning: str | None = None  # why there is a stand-in

    @classmethod
    def from_environment(cls) -> Self:
        """Return the user's cache, or with a warning a temporary one if that cannot be used."""
        folder = configured_folder()
        limit = os.environ.get("TIELINE_CACHE_MB") or str(DEFAULT_LIMIT_MB)
        if not re.fullmatch(r"\d+(\.\d*)?", limit):
            cause = _("{limit!r} is not a number of MB").format(limit=limit)
            raise InputError([Problem("TIELINE_CACHE_MB", cause)])
        try:
            _make_private(folder)
        except OSError as error:
            warning = _(
                "The cache folder {folder} cannot be used: {reason}. Every month is solved anew."
                " Set TIELINE_CACHE_DIR to a folder of your own."
            ).format(folder=folder, reason=os_reason(error))
            stand_in = tempfile.TemporaryDirectory(prefix="tieline-", ignore_cleanup_errors=True)
            return cls(Path(stand_in.name), float(limit) * 1e6, stand_in=stand_in, warning=warning)
        return cls(folder, float(limit) * 1e6)

    def key(self, job: Job[Any]) -> str:
        """Return the name under which a job's result is kept."""
        return f"tieline-{job_digest(job, self.code)}"

    def get(self, key: str) -> Done[Any] | None:
        """Return an entry, if it is whole and under its own name. Asking counts as a use."""
        entry = self.folder / key
        try:
            name, value = pickle.loads(zlib.decompress(entry.read_bytes()))  # zlib has a checksum
        except Exception:  # damage can show as any error
            return None
        with suppress(OSError):
            os.utime(entry)
        return Done(value, seconds=0, cached=True) if name == key else None

    def put(self, key: str, value: object) -> None:
        """Keep a result. An entry that a full disk or a kill cuts short is not read again."""
        with suppress(OSError):
            (self.folder / key).write_bytes(zlib.compress(pickle.dumps((key, value)), level=1))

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
    default = Path(os.environ.get("PREFECT_HOME") or "~/.prefect", "storage", "tieline")
    return Path(os.environ.get("TIELINE_CACHE_DIR") or default).expanduser().resolve()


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
            raise PermissionError(_("it belongs to another user"))
        if folder.stat().st_mode & 0o077:
            # A folder that has other uses keeps its permissions.
            if all(ENTRY_NAME.fullmatch(file.name) for file in folder.iterdir()):
                folder.chmod(0o700)
            if folder.stat().st_mode & WRITABLE_BY_OTHERS:
                raise PermissionError(_("other users can write to it"))
            for entry in _entries(folder):
                if entry.lstat().st_uid != user or entry.lstat().st_mode & WRITABLE_BY_OTHERS:
                    entry.unlink()
    with tempfile.TemporaryFile(dir=folder, buffering=0) as trial:
        trial.write(b"there is room")
