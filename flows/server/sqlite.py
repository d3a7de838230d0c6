"""Reads a SQLite file without changing it, and tells what is wrong with one."""

import shutil
import sqlite3
import time
from contextlib import closing
from math import inf
from pathlib import Path

import sqlalchemy

from tieline.schemas.language import N_, _

DAMAGED = N_(
    "The database {file} is damaged. It holds only Prefect's records, and no results. Move or"
    " delete it, with any -wal and -shm files beside it."
)
FULL_BYTES = 10_000_000  # A disk with less room than this is called full.


def file_of(url: str) -> Path | None:
    """Return the file of a database's URL, or None for a server or a database in memory."""
    parts = sqlalchemy.make_url(url)
    if parts.get_backend_name() != "sqlite" or not parts.database:
        return None
    in_memory = parts.database.endswith(":memory:") or parts.query.get("mode") == "memory"
    return None if in_memory else Path(parts.database)


def is_damaged(file: Path, seconds: float = inf) -> bool:
    """Return True if SQLite's check of the file's pages finds damage within this time."""
    deadline = time.monotonic() + seconds
    try:
        with read_only(file) as database:
            database.set_progress_handler(lambda: time.monotonic() > deadline, 1000)
            return database.execute("PRAGMA quick_check(1)").fetchall() != [("ok",)]
    except sqlite3.OperationalError:  # Time is up, or the file is locked or cannot be opened.
        return False
    except sqlite3.DatabaseError:
        return True


def diagnosis(url: str) -> str:
    """Return a sentence on why a database takes no more records, or nothing if that is unknown."""
    if not (file := file_of(url)) or not file.exists():
        return ""
    if is_damaged(file):
        return " " + DAMAGED.format(file=file)
    return " " + _("Its disk is full.") if shutil.disk_usage(file.parent).free < FULL_BYTES else ""


def read_only(file: Path) -> closing[sqlite3.Connection]:
    """Open a SQLite file so that it cannot be changed."""
    uri = file.absolute().as_uri().replace("file://", "file:////" if _is_share(file) else "file://")
    return closing(sqlite3.connect(f"{uri}?mode=ro", timeout=60, uri=True))


def _is_share(file: Path) -> bool:
    """Return True for a Windows network path. Its URI would have a host, which SQLite refuses."""
    return file.absolute().drive.startswith("\\\\")
