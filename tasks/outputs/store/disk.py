"""Two things that publishing needs of a file system, and the standard library lacks."""

import ctypes
import os
import sys
from pathlib import Path

AT_FDCWD = -100
RENAME_EXCHANGE = 2  # on Linux; macOS gives RENAME_SWAP the same number


def flush(folder: Path) -> None:
    """Have the folder's files reach the disk, so that a power cut cannot leave them empty."""
    for file in folder.iterdir():
        with file.open("rb+") as content:
            os.fsync(content.fileno())


def exchange(new: Path, place: Path, aside: Path) -> None:
    """Swap two folders in one step.

    Where the system cannot (Windows, most network drives), what was in `place` goes `aside`, and
    `place` is absent for an instant.
    """
    if not _exchanged(os.fsencode(new), os.fsencode(place)):
        place.rename(aside)
        new.rename(place)


def _exchanged(one: bytes, other: bytes) -> bool:
    if sys.platform == "win32":
        return False
    libc = ctypes.CDLL(None)
    if hasattr(libc, "renameat2"):
        return not libc.renameat2(AT_FDCWD, one, AT_FDCWD, other, RENAME_EXCHANGE)
    return hasattr(libc, "renamex_np") and not libc.renamex_np(one, other, RENAME_EXCHANGE)
